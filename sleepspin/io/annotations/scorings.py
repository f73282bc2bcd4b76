"""From any file's marks to the events that it scores, or the time that it rules out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.events import EVENTS
from sleepspin.core.hypnogram import STAGES
from sleepspin.core.intervals import Intervals
from sleepspin.core.limits import MAX_SECONDS
from sleepspin.core.scoring import Scored, Scoring
from sleepspin.io.annotations.formats import read_marks
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.vocabulary import event_named, names_an_artifact, stage_named

_VIEWED = "segmentviewed"
_CLEAN = re.compile(r"clean|good|ok|valid|normal|keep|accept.*|0|no|false|no .*|.*free", re.IGNORECASE)
_NOT_EEG = re.compile(r"s[ap]o2|resp|flow|pleth|pulse|ecg|ekg|co2|pressure|limb|leg|\btemp\b|\bph\b", re.IGNORECASE)
_BOOKKEEPING = re.compile(r"recording (starts|ends)|lights|automatic sleep", re.IGNORECASE)
# The middle length of an expert's marks; outside this, the column is in another unit or holds something else.
_PLAUSIBLE_SECONDS = (0.1, 10.0)


@dataclass(frozen=True)
class ScoringOptions:
    """`labels` are texts that count as `event`, and `point_duration` the length of a mark that has none."""

    event: str | None = None
    labels: tuple[str, ...] = ()
    point_duration: float | None = None


def read_scoring(path: Path, options: ReadOptions, wanted: ScoringOptions) -> Scoring:
    with naming(path):
        return to_scoring(path.name, _timed(read_marks(path, options), options), wanted)


def _timed(marks: Marks, options: ReadOptions) -> Marks:
    if marks.sequence and not marks.rows:
        raise SleepspinError("it has one value per line and no times, like a hypnogram; add the header line 'onset'")
    return marks.aligned(options)


def to_scoring(name: str, marks: Marks, wanted: ScoringOptions) -> Scoring:
    warnings = list(marks.warnings)
    viewed = [row for row in marks.rows if row.label.lower() == _VIEWED]
    rows = [row for row in marks.rows if row.label.lower() != _VIEWED and not _BOOKKEEPING.match(row.label)]
    labelled = any(event_named(row.label) for row in rows)
    chosen = {label.casefold() for label in wanted.labels}

    def event_of(row: Mark) -> str | None:
        if chosen:
            return "" if row.label.casefold() in chosen else None
        if not row.label or (row.label.startswith("stage: ") and (row.duration or 0) < _PLAUSIBLE_SECONDS[1]):
            return None if labelled else ""
        return event_named(row.label)

    kept = [(row, event) for row in rows if (event := event_of(row)) is not None]
    others = dict.fromkeys(row.label for row in rows if event_of(row) is None and not stage_named(row.label))
    # A recording's free-text notes may be about the patient, so only single words are repeated.
    shown = listing([label or "(blank)" for label in others if " " not in label or marks.format == "table"], 8)
    if rows and not kept:
        raise SleepspinError(f"no label is one of {listing(EVENTS)} (found: {shown}); name it with --gold-label")
    if others and not chosen and marks.format == "table":
        warnings.append(f"rows labelled {shown} are not scored; see --gold-label")
    kept = [(row, event) for row, event in kept if wanted.event is None or event in ("", wanted.event)]

    lengths = [row.duration for row, _ in kept if row.duration]
    if len(lengths) < len(kept) and wanted.point_duration is None:
        raise SleepspinError(f"{len(kept) - len(lengths)} marks have no duration; give one with --gold-duration")
    if lengths and not _PLAUSIBLE_SECONDS[0] <= median(lengths) <= _PLAUSIBLE_SECONDS[1]:
        raise SleepspinError(
            f"its marks typically last {median(lengths):g} s, which no spindle or K-complex does; "
            "name the columns and their units in a header line, or give --time-unit"
        )
    if (longest := max(lengths, default=0)) > _PLAUSIBLE_SECONDS[1] * 1.5:
        warnings.append(f"one mark lasts {longest:g} s, which may be a slip")
    if any(not row.duration and re.search(r"\b(end|stop|offset)$", row.label.lower()) for row, _ in kept):
        raise SleepspinError("starts and ends are on rows of their own; give each event one row, with onset and end")
    events = []
    for row, event in kept:
        length = row.duration or wanted.point_duration or 0.0
        start = row.onset if row.duration else row.onset - length / 2
        events.append(Scored(start, start + length, event, row.channel, row.scorer))
    if repeated := len(events) - len(set(events)):
        warnings.append(f"{repeated} rows repeat another and count once")
    window = _intervals(viewed) if viewed else None
    return Scoring(name, tuple(dict.fromkeys(events)), window, tuple(f"{name}: {text}" for text in warnings))


def read_exclusions(path: Path, options: ReadOptions) -> tuple[list[Mark], list[str]]:
    """The rows that mark EEG artifacts. Among stages or events they must say so; in a file of their own, need not."""
    with naming(path):
        marks = _timed(read_marks(path, options), options)
        rows = [
            row
            for row in marks.rows
            if not (
                _NOT_EEG.search(f"{row.label} {row.channel}")
                or _BOOKKEEPING.match(row.label)
                or _CLEAN.fullmatch(row.label)
            )
        ]
        if any(event_named(row.label) or stage_named(row.label) in STAGES for row in marks.rows):
            rows = [row for row in rows if names_an_artifact(row.label)]
        timed = [row for row in rows if row.duration]
        if rows and not timed:
            raise SleepspinError("its artifacts have no duration or end, so there is no time to leave out")
        late = sum(row.onset >= (options.duration or MAX_SECONDS) for row in timed)
        if late > len(timed) / 2:
            raise SleepspinError(
                f"{late} of its {len(timed)} artifacts start after the recording's end; see --time-unit"
            )
    warnings = list(marks.warnings)
    if len(timed) < len(marks.rows):
        warnings.append(f"{len(timed)} of its {len(marks.rows)} rows mark EEG artifacts with a length, and were used")
    return timed, [f"{path.name}: {text}" for text in warnings]


def _intervals(rows: Sequence[Mark]) -> Intervals:
    return Intervals.of((row.onset, row.onset + (row.duration or 0)) for row in rows).merged()
