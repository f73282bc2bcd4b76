"""EDFbrowser's exports, as XML and as text."""

from xml.etree.ElementTree import Element

from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import Notice
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.programs.xml_values import seconds_of, text_of
from sleepspin.io.annotations.sheet.columns import Layout
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.slips import without_slips
from sleepspin.io.annotations.values import Clock, at_clock_times, parse_clock

_HEADERS = (["Onset", "Duration", "Annotation"], ["Onset", "Annotation"])


def recognises(document: Document) -> bool:
    return document.has_root("annotationlist") or document.first_cells in _HEADERS


def read(document: Document, options: ReadOptions) -> Marks:
    if document.xml is None:
        return read_table(document.rows, options, Layout("EDFbrowser", {"onset": "Onset", "label": "Annotation"}))
    warnings: list[Notice] = []
    timed = without_slips(document.root.iter("annotation"), _annotation, warnings)
    return at_clock_times("EDFbrowser XML", timed, options, warnings)


def _annotation(element: Element) -> tuple[Clock, Mark]:
    clock, duration = parse_clock(text_of(element, "onset")), seconds_of(element, "duration")
    if not clock:
        raise SleepspinError("an <onset> is not a date and time")
    # EDFbrowser writes a duration of -1 for an annotation that has none.
    return clock, Mark(0.0, None if duration == -1 else duration, text_of(element, "description"))
