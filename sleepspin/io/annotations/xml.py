"""NSRR, Compumedics Profusion and EDFbrowser XML."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.values import moment, parse_clock, parse_seconds, timeline

_START = "Recording Start Time"


def read_xml(text: str, options: ReadOptions) -> Marks:
    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException as error:
        raise SleepspinError("XML that defines entities is refused; export the annotations again") from error
    except ParseError as error:
        raise SleepspinError(f"the XML is damaged ({error}); export it again") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag == "PSGAnnotation":
        # The date before the time is a dummy.
        first = (one for one in root.iter("ScoredEvent") if _text(one, "EventConcept") == _START)
        origin = next((moment(_text(one, "ClockTime").rpartition(" ")[2]) for one in first), None)
        return Marks("NSRR XML", _events(root.iter("ScoredEvent"), "EventConcept", "SignalLocation"), origin=origin)
    if root.tag == "CMPStudyConfig":
        stages = [(stage.text or "").strip() for stage in root.iter("SleepStage")]
        events = _events(root.iter("ScoredEvent"), "Name", "Input")
        return Marks("Profusion XML", events, stages, _seconds(root, "EpochLength"), "nsrr")
    if root.tag == "annotationlist":
        return _edfbrowser(list(root.iter("annotation")), options)
    raise SleepspinError(f"XML with the root <{root.tag[:40]}> is not NSRR's, Profusion's or EDFbrowser's")


def _text(element: Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def _seconds(element: Element, tag: str) -> float | None:
    text = _text(element, tag)
    value = parse_seconds(text, ".,", 1)
    if text and value is None:
        raise SleepspinError(f"<{tag}> is '{text[:30]}', not a number")
    return value


def _events(elements: Iterable[Element], label: str, channel: str) -> list[Mark]:
    marks = []
    for element in elements:
        if _text(element, label) == _START:
            continue
        if (onset := _seconds(element, "Start")) is None:
            raise SleepspinError("a <ScoredEvent> has no <Start>")
        marks.append(Mark(onset, _seconds(element, "Duration"), _text(element, label), _text(element, channel)))
    return marks


def _edfbrowser(elements: list[Element], options: ReadOptions) -> Marks:
    clocks = [clock for element in elements if (clock := parse_clock(_text(element, "onset")))]
    if len(clocks) < len(elements):
        raise SleepspinError("an <onset> is not a date and time")
    origin, onsets = timeline(clocks, options.start) if clocks else (None, [])
    rows = [
        Mark(onset, _seconds(element, "duration"), _text(element, "description"))
        for onset, element in zip(onsets, elements, strict=True)
    ]
    return Marks("EDFbrowser XML", rows, origin=origin, needs_start=True)
