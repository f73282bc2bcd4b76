"""From any file's marks to the events that it scores."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np

from sleepspin.core.electrodes import site_of
from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.events import EVENTS
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, about, notice
from sleepspin.core.scoring import Scored, Scoring, overlapping
from sleepspin.io.annotations.formats import read_marks
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.sheet.verdicts import unclear
from sleepspin.io.annotations.slips import are_few, skipped
from sleepspin.io.annotations.vocabulary import BOOKKEEPING, VIEWED, event_named, stage_named

# The middle length of an expert's marks; outside this, the column is in another unit or holds something else.
_PLAUSIBLE_SECONDS = (0.1, 10.0)
# One mark this long would outweigh dozens of true ones in a score by sample.
_ABSURD_SECONDS = 60.0
# No file has this many marks on one channel at each moment.
_PILED_UP = 10
_EVENT_WORDS = re.compile(r"(sleep.?)?spind(le|el)[sn]?|fuseaux?|k.?[ck]omplex(es?)?|slow.?(wave|oscillation)s?", re.I)
_EXPERT = re.compile(r"^e\d$|expert|scorer|rater", re.IGNORECASE)


@dataclass(frozen=True)
class ScoringOptions:
    """`labels` are texts that count as `event`, and `point_duration` the length of a mark that has none."""

    event: str | None = None
    labels: tuple[str, ...] = ()
    point_duration: float | None = None


def read_scoring(path: Path, options: ReadOptions, wanted: ScoringOptions) -> Scoring:
    options = options.for_file("gold", path.name)
    with naming(path):
        return to_scoring(path.name, timed(read_marks(path, options), options), wanted)


def timed(marks: Marks, options: ReadOptions) -> Marks:
    if marks.sequence and not marks.rows:
        raise SleepspinError("it has one value per line and no times, like a hypnogram; add the header line 'onset'")
    return marks.aligned(options)


def to_scoring(name: str, marks: Marks, wanted: ScoringOptions) -> Scoring:
    warnings = list(marks.warnings)
    viewed = [row for row in marks.rows if row.label.lower() == VIEWED]
    rows = [row for row in marks.rows if row.label.lower() != VIEWED and not BOOKKEEPING.match(row.label)]
    labelled = any(event_named(row.label) for row in rows)
    chosen = {label.casefold() for label in wanted.labels}

    def event_of(row: Mark) -> str | None:
        if chosen:
            return "" if row.label.casefold() in chosen else None
        if not row.label or (row.label.startswith("stage: ") and (row.duration or 0) < _PLAUSIBLE_SECONDS[1]):
            return None if labelled else ""
        return event_named(row.label)

    named = [(row, event_of(row)) for row in rows]
    kept = [(row, event) for row, event in named if event is not None]
    unused = dict.fromkeys(row.label for row, event in named if event is None)
    others = [label for label in unused if not stage_named(label) and not label.startswith("stage: ")]
    # A recording's free-text notes may be about the patient, so only single words are repeated.
    shown = [label or "(blank)" for label in others if " " not in label or marks.is_table]
    if rows and not kept:
        raise SleepspinError(
            f"no label is one of {listing(EVENTS)} (found: {listing(shown, 8)}); name it with --gold-label"
        )
    if others and not chosen and marks.is_table:
        wording = "rows labelled {labels:8} are not scored; see --gold-label"
        warnings.append(notice("labels-not-scored", wording, labels=shown))
    kept = [(row, event) for row, event in kept if wanted.event is None or event in ("", wanted.event)]
    if undecided := [row for row, _ in kept if row.accepted is None]:
        raise unclear(f"the mark at {undecided[0].onset:g} s", marks.columns["accepted"])
    kept = [(row, event) for row, event in kept if row.accepted]
    kept = kept if chosen else _without_peaks(kept)
    absurd = [row for row, _ in kept if (row.duration or 0) > _ABSURD_SECONDS]
    if absurd and are_few(len(absurd), len(kept)):
        warnings.append(skipped(f"the mark at {absurd[0].onset:g} s lasts {absurd[0].duration:g} s", len(absurd)))
        kept = [(row, event) for row, event in kept if (row.duration or 0) <= _ABSURD_SECONDS]

    lengths = [row.duration for row, _ in kept if row.duration]
    if len(lengths) < len(kept) and wanted.point_duration is None:
        raise SleepspinError(
            f"{len(kept) - len(lengths)} marks have no duration; give one with --gold-duration, "
            "or name its column with --columns"
        )
    _check_lengths([row for row, _ in kept if row.duration], marks.columns)
    if (longest := max(lengths, default=0)) > _PLAUSIBLE_SECONDS[1] * 1.5:
        warnings.append(notice("long-mark", "one mark lasts {duration_s:g} s, which may be a slip", duration_s=longest))
    if any(not row.duration and re.search(r"\b(end|stop|offset)$", row.label.lower()) for row, _ in kept):
        raise SleepspinError("starts and ends are on rows of their own; give each event one row, with onset and end")
    events, scorers = [], _scorers_in_labels(kept, warnings)
    for row, event in kept:
        length = row.duration or wanted.point_duration or 0.0
        start = row.onset if row.duration else row.onset - length / 2
        events.append(Scored(start, start + length, event, row.channel, row.scorer or scorers.get(row.label, "")))
    if repeated := len(events) - len(set(events)):
        warnings.append(notice("repeated-marks", "{rows} rows repeat another and count once", rows=repeated))
    window = _intervals(viewed) if viewed else None
    if marks.format != "sleepspin" and (crowded := overlapping(set(events))):
        wording = "{marks} of its marks overlap another and are joined; if two experts made them, add a column 'scorer'"
        warnings.append(notice("marks-overlap", wording, marks=crowded))
    channels = tuple(dict.fromkeys(row.channel for row in viewed))
    return Scoring(name, tuple(dict.fromkeys(events)), window, tuple(about(name, warnings)), channels)


def _without_peaks(kept: list[tuple[Mark, str]]) -> list[tuple[Mark, str]]:
    """Luna follows each spindle with its peaks: labels that mark only moments, all within the other marks."""
    timed = [row for row, _ in kept if row.duration]
    within = _intervals(timed).widened(1e-3).contains(np.array([row.onset for row, _ in kept]))
    events = {row.label for (row, _), inside in zip(kept, within, strict=True) if row.duration or not inside}
    kinds = {event for row, event in kept if row.duration}
    return [(row, event) for row, event in kept if row.label in events or event not in kinds]


def _check_lengths(rows: list[Mark], columns: dict[str, str]) -> None:
    usual = median([row.duration or 0 for row in rows] or [1])
    # Onsets and lengths in one unit leave time between one expert's marks, whichever unit that is.
    alike = {(row.onset, row.end) for row in rows if row[2:5] == rows[0][2:5]}
    depth = len(alike) / max(len(Intervals.of(alike).merged(gap=-1e-3)), 1)
    if _PLAUSIBLE_SECONDS[0] <= usual <= _PLAUSIBLE_SECONDS[1] and depth < _PILED_UP:
        return
    remedy = "name the columns and their units in a header line, or give --time-unit"
    if columns.keys() >= {"onset", "duration"} and depth >= 2:
        onset, duration = (columns[role].removeprefix("column ") for role in ("onset", "duration"))
        remedy = f'name each unit, as in --columns "gold:onset_s={onset},duration_ms={duration}"'
    cause = "and lie on top of each other" if depth >= _PILED_UP else "which no spindle or K-complex does"
    raise SleepspinError(f"its marks typically last {usual:g} s, {cause}; {remedy}")


def _scorers_in_labels(kept: list[tuple[Mark, str]], warnings: list[Notice]) -> dict[str, str]:
    """Labels such as `spindle_E1` and `spindle_AB` name experts if they say so, or mark the same events again."""
    events = {row.label: event for row, event in kept if not row.scorer}
    names = {label: _EVENT_WORDS.sub("", label).strip(" _-:()") or label for label in events}
    if len(events) == len({*events.values()}):
        return {}
    if not all(map(_EXPERT.search, names.values())):
        if any(site_of(name).on_scalp or name.lower() in ("slow", "fast") for name in names.values()):
            return {}
        apart = [Scored(row.onset, row.end, event, row.channel, row.label) for row, event in kept]
        if overlapping(apart) or not overlapping([mark._replace(scorer="") for mark in apart]):
            return {}
    wording = "its labels {labels} are taken as those of different experts; --gold-label chooses among them"
    warnings.append(notice("scorers-in-labels", wording, labels=sorted(names)))
    return names


def _intervals(rows: Sequence[Mark]) -> Intervals:
    return Intervals.of((row.onset, row.end) for row in rows).merged()
