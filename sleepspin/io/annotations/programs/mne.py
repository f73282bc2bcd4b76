"""The text and CSV files that MNE-Python saves annotations in."""

import re
from dataclasses import replace

from sleepspin.core.notices import notice
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.sheet.columns import Layout
from sleepspin.io.annotations.sheet.reader import read_table

_TEXT_HEADER = re.compile(r"#\s*(MNE-Annotations|onset, duration, description)")


def read(document: Document, options: ReadOptions) -> Marks | None:
    is_text = any(_TEXT_HEADER.match(row.cells[0]) for row in document.top[:5])
    is_dated = any(re.match(r"\d{4}-\d\d-\d\d ", row.cells[0]) for row in document.top)
    if not (is_text or (is_dated and document.first_cells[:3] == ["onset", "duration", "description"])):
        return None
    marks = read_table(document.rows, options, Layout("MNE", unquoted=is_text))
    # Colons part the channels; one inside a name is still hidden here.
    rows = [row._replace(channel=row.channel.replace(":", ";")) for row in marks.rows]
    if marks.needs_start and options.start and options.first_record:
        # The CSV's dates are the header's time plus the seconds since the first sample.
        rows = [row._replace(onset=row.onset + options.first_record) for row in rows]
    if options.gapped and marks.origin:
        wording = (
            "MNE closes a recording's gaps, and these times are read as true times, gaps counted; marks that were "
            "drawn in MNE after a gap are early by its length"
        )
        marks.warnings.append(notice("mne-closes-gaps", wording))
    origin = marks.origin if marks.needs_start else options.first_sample_for(marks.origin)
    return replace(marks, rows=rows, origin=origin)
