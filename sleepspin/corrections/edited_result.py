"""The edits that someone made to a result's events table, as a corrections file."""

from pathlib import Path

import numpy as np

from sleepspin.core.corrections import Correction
from sleepspin.core.errors import naming
from sleepspin.core.events import GLOBAL
from sleepspin.core.table import Table, from_rows
from sleepspin.corrections.applying import spelled_as
from sleepspin.corrections.edited_events import differences
from sleepspin.corrections.file import COLUMNS, read_corrections
from sleepspin.io.annotations.formats import read_marks
from sleepspin.io.annotations.marks import ReadOptions
from sleepspin.io.files import csv_bytes
from sleepspin.io.results import store, tables


def corrections_from_edit(result: store.Result) -> bytes:
    """The result's own corrections and then the edits. It must not have been redone since, or the original is gone."""
    record, edited = result.record(), result.path(tables.EVENTS)
    with naming(edited):
        listed = spelled_as(read_corrections(edited).rows, record.channels, record.rows)
    edits = differences(listed, _as_written(result.path("annotations.edf")), record.events)
    latest: dict[tuple[float, float, str, str], Correction] = {}
    for one in [*record.corrections, *edits]:
        event = (round(one.onset, 3), round(one.duration, 3), one.event, one.channel)
        latest.pop(event, None)
        latest[event] = one
    rows = (dict(zip(COLUMNS, (*event, one.action), strict=True)) for event, one in latest.items())
    return csv_bytes(from_rows(rows, COLUMNS))


def _as_written(annotations: Path) -> Table:
    """Every result holds its events a second time as EDF+ annotations, where a global one has no channel."""
    marks = sorted(read_marks(annotations, ReadOptions()).rows)
    return {
        "onset": np.array([mark.onset for mark in marks]),
        "duration": np.array([mark.duration for mark in marks]),
        "event": np.array([mark.label for mark in marks], object),
        "channel": np.array([mark.channel or GLOBAL for mark in marks], object),
    }
