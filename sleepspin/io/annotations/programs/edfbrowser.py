"""EDFbrowser's exports, as XML and as text."""

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.programs.xml_values import seconds_of, text_of
from sleepspin.io.annotations.sheet.columns import Layout
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.values import parse_clock, timeline

_HEADERS = (["Onset", "Duration", "Annotation"], ["Onset", "Annotation"])


def recognises(document: Document) -> bool:
    return document.has_root("annotationlist") or document.first_cells in _HEADERS


def read(document: Document, options: ReadOptions) -> Marks:
    if document.xml is None:
        return read_table(document.rows, options, Layout("EDFbrowser", {"onset": "Onset", "label": "Annotation"}))
    elements = list(document.root.iter("annotation"))
    clocks = [clock for element in elements if (clock := parse_clock(text_of(element, "onset")))]
    if len(clocks) < len(elements):
        raise SleepspinError("an <onset> is not a date and time")
    origin, onsets = timeline(clocks, options.start) if clocks else (None, [])
    rows = [
        Mark(onset, seconds_of(element, "duration"), text_of(element, "description"))
        for onset, element in zip(onsets, elements, strict=True)
    ]
    # EDFbrowser writes a duration of -1 for an annotation that has none.
    rows = [row._replace(duration=None) if row.duration == -1 else row for row in rows]
    return Marks("EDFbrowser XML", rows, origin=origin, needs_start=True)
