"""The programs whose XML is a plain list of events, and the reading of values in any XML."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import Notice, notice
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.slips import without_slips
from sleepspin.io.annotations.values import Clock, at_clock_times, moment, parse_clock, parse_seconds

_NSRR_START = "Recording Start Time"


def nsrr(document: Document, options: ReadOptions) -> Marks | None:
    """The National Sleep Research Resource."""
    if (root := document.root("PSGAnnotation")) is None:
        return None
    starts = [event for event in root.iter("ScoredEvent") if text_of(event, "EventConcept") == _NSRR_START]
    # The date before the time is a dummy.
    origin = moment(text_of(starts[0], "ClockTime").rpartition(" ")[2]) if starts else None
    scored = (event for event in root.iter("ScoredEvent") if text_of(event, "EventConcept") != _NSRR_START)
    rows, warnings = _events(scored, label="EventConcept", channel="SignalLocation")
    return Marks("NSRR XML", rows, origin=origin, warnings=warnings)


def profusion(document: Document, options: ReadOptions) -> Marks | None:
    """Compumedics Profusion, which lists a code for each epoch beside its events."""
    if (root := document.root("CMPStudyConfig")) is None:
        return None
    rows, warnings = _events(root.iter("ScoredEvent"), label="Name", channel="Input")
    codes, epoch = [(stage.text or "").strip() for stage in root.iter("SleepStage")], seconds_of(root, "EpochLength")
    return Marks("Profusion XML", rows, codes, epoch, stage_codes="nsrr", certain=True, warnings=warnings)


def alice(document: Document, options: ReadOptions) -> Marks | None:
    """Philips Alice's .rml files, which list each change of stage."""
    if (root := document.root("PatientStudy")) is None:
        return None
    events, warnings = _events(root.findall(".//Events/Event"), label="Type", channel="Channel")
    stages = root.findall(".//UserStaging//Stage")
    if not stages and (stages := root.findall(".//MachineStaging//Stage")):
        warnings.append(notice("machine-stages", "it has no scorer's stages, so Alice's automatic ones were used"))
    changes, slips = without_slips(stages, _alice_stage)
    origin = moment((root.findtext(".//Session/RecordingStart") or "").strip())
    return Marks("Alice XML", changes + events, origin=origin, warnings=warnings + slips)


def _alice_stage(element: Element) -> Mark:
    return Mark(onset_of(element, "Start"), None, f"stage: {text_of(element, 'Type')}")


def edfbrowser(document: Document, options: ReadOptions) -> Marks | None:
    if (root := document.root("annotationlist")) is None:
        return None

    def annotation(element: Element) -> tuple[Clock, Mark]:
        clock, duration = parse_clock(text_of(element, "onset")), seconds_of(element, "duration")
        if not clock:
            raise SleepspinError("an <onset> is not a date and time")
        # EDFbrowser writes a duration of -1 for an annotation that has none.
        return clock, Mark(0.0, None if duration == -1 else duration, text_of(element, "description"))

    timed, warnings = without_slips(root.iter("annotation"), annotation)
    return at_clock_times("EDFbrowser XML", timed, options, warnings)


def _events(elements: Iterable[Element], *, label: str, channel: str) -> tuple[list[Mark], list[Notice]]:
    def mark(item: Element) -> Mark:
        return Mark(onset_of(item, "Start"), seconds_of(item, "Duration"), text_of(item, label), text_of(item, channel))

    return without_slips(elements, mark)


def text_of(element: Element, name: str) -> str:
    """A child's text, or else an attribute's."""
    return (element.findtext(name) or element.get(name) or "").strip()


def seconds_of(element: Element, name: str) -> float | None:
    text = text_of(element, name)
    value = parse_seconds(text, ".,", 1)
    if text and value is None:
        raise SleepspinError(f"<{name}> is '{text[:30]}', not a number")
    return value


def onset_of(element: Element, name: str) -> float:
    onset = seconds_of(element, name)
    if onset is None:
        raise SleepspinError(f"a <{element.tag}> has no <{name}>")
    return onset
