"""Polyman's text export, which gives each annotation a clock time and the seconds since its file's start."""

from dataclasses import replace
from datetime import datetime, timedelta

from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import DAY, Marks, ReadOptions, time_of_day
from sleepspin.io.annotations.sheet.columns import Layout
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.values import moment, parse_seconds

_ROLES = {"onset": "Recording onset", "duration": "Duration", "label": "Annotation"}
# The clock times are rounded to whole seconds.
_ROUNDING_SECONDS = 2


def recognises(document: Document) -> bool:
    return document.has_header(*_ROLES.values())


def read(document: Document, options: ReadOptions) -> Marks:
    marks = read_table(document.rows, options, Layout("Polyman", _ROLES))
    return replace(marks, origin=_origin(document, options))


def _origin(document: Document, options: ReadOptions) -> datetime | None:
    """When the annotated file starts, which need not be when this recording does."""
    for row in document.top:
        clock, onset = moment(row.cell(1)), parse_seconds(row.cell(2), ".,", 1)
        if clock and onset is not None and abs(onset) < DAY:
            origin, header = clock - timedelta(seconds=onset), options.header_time
            if header and (time_of_day(origin) - time_of_day(header) + _ROUNDING_SECONDS) % DAY < 2 * _ROUNDING_SECONDS:
                return header
            return datetime.combine(clock.date(), origin.time())
    return None
