"""The XML of the National Sleep Research Resource."""

from sleepspin.core.notices import Notice
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.programs.xml_values import events_of, text_of
from sleepspin.io.annotations.values import moment

_START = "Recording Start Time"


def recognises(document: Document) -> bool:
    return document.has_root("PSGAnnotation")


def read(document: Document, options: ReadOptions) -> Marks:
    events = list(document.root.iter("ScoredEvent"))
    starts = [one for one in events if text_of(one, "EventConcept") == _START]
    # The date before the time is a dummy.
    origin = moment(text_of(starts[0], "ClockTime").rpartition(" ")[2]) if starts else None
    warnings: list[Notice] = []
    scored = (one for one in events if text_of(one, "EventConcept") != _START)
    rows = events_of(scored, label="EventConcept", channel="SignalLocation", warnings=warnings)
    return Marks("NSRR XML", rows, origin=origin, warnings=warnings)
