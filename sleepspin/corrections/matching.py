"""Matching a scorer's corrections with detected events, and changing the events to suit.

This happens before events are measured, so features, trains, spread and coupling all follow from the corrected ones.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sleepspin.core.corrections import ADD, ALREADY_DETECTED, APPLIED, NOT_DETECTED, REJECT, SUPERSEDED
from sleepspin.core.events import Band, EventGroup
from sleepspin.core.intervals import Intervals

# Two spans are one event if they share this much of the shorter. Less is a neighbour that an edge has grazed.
SAME_EVENT_SHARE = 0.25
# Files hold an onset and a duration to the millisecond, so edges this close have not been moved.
SAME_EDGE_SECONDS = 0.002

# By a correction's place in its file.
Outcomes = dict[int, str]


class Placed(NamedTuple):
    """A correction on a row that is analysed. `number` is its place in the file."""

    number: int
    row: int
    event: str
    action: str
    start: float
    end: float

    @property
    def times(self) -> Intervals:
        return Intervals(self.start, self.end)

    def has_edges(self, start: np.ndarray | float, end: np.ndarray | float) -> np.ndarray:
        return np.maximum(np.abs(start - self.start), np.abs(end - self.end)) <= SAME_EDGE_SECONDS


class _Verdict(NamedTuple):
    """A correction with the band, the edges and the strength that its event has."""

    placed: Placed
    band: Band
    start: float
    end: float
    strength: float


@dataclass(frozen=True)
class Corrector:
    """`bands` says where each kind of event is measured if no detection says so."""

    placed: list[Placed]
    bands: dict[str, Band]

    def near(self, start: float, end: float) -> "Corrector | None":
        nearby = [one for one in self.placed if one.end > start and one.start < end]
        return replace(self, placed=nearby) if nearby else None

    def corrected(self, groups: list[EventGroup], start: float, end: float) -> tuple[list[EventGroup], Outcomes]:
        """The events as corrected, and the outcomes of the corrections whose middle lies from `start` to `end`."""
        by_kind: dict[tuple[int, str], list[Placed]] = defaultdict(list)
        for one in self.placed:
            by_kind[one.row, one.event].append(one)
        corrected = [group for group in groups if (group.row, group.event) not in by_kind]
        outcomes: Outcomes = {}
        for (row, event), placed in by_kind.items():
            own = {group.band: group for group in groups if (group.row, group.event) == (row, event)}
            own.setdefault(self.bands[event], EventGroup(row, event, self.bands[event], Intervals()))
            corrected += _corrected(own, self.bands[event], placed, outcomes)
        inside = (one.number for one in self.placed if start <= (one.start + one.end) / 2 < end)
        return corrected, {number: outcomes[number] for number in inside}


def _corrected(
    groups: dict[Band, EventGroup], usual_band: Band, placed: list[Placed], outcomes: Outcomes
) -> list[EventGroup]:
    """One row's events of one kind. Every detection that a correction matches goes, and the scorer's marks come in.

    With split bands a slow and a fast spindle may overlap, so a correction keeps to the band that it fits best.
    """
    matched = {band: np.zeros(len(group.times), bool) for band, group in groups.items()}
    verdicts: list[_Verdict] = []
    for one in placed:
        fits = {band: _fits(group.times, one) for band, group in groups.items()}
        band = max(fits, key=lambda band: fits[band].max(initial=0))
        if fits[band].any():
            matched[band] |= fits[band] > 0
            verdict = _on_detection(one, groups[band], int(fits[band].argmax()))
            outcomes[one.number] = ALREADY_DETECTED if one.action == ADD else APPLIED
        else:
            verdict = _Verdict(one, usual_band, one.start, one.end, strength=np.nan)
            outcomes[one.number] = APPLIED if one.action == ADD else NOT_DETECTED
        for earlier in [other for other in verdicts if _supersedes(verdict, other)]:
            verdicts.remove(earlier)
            outcomes[earlier.placed.number] = SUPERSEDED
            if one.action == REJECT and earlier.placed.action != REJECT:
                outcomes[one.number] = APPLIED
        verdicts.append(verdict)
    marks = [verdict for verdict in verdicts if verdict.placed.action != REJECT]
    return [
        _with_marks(group.taken(~matched[band]), [mark for mark in marks if mark.band == band])
        for band, group in groups.items()
    ]


def _fits(times: Intervals, placed: Placed) -> np.ndarray:
    """Each event's intersection over union with the correction, or 0 if it is another event."""
    shared = times.overlap(placed.times)
    union = times.durations + (placed.end - placed.start) - shared
    return np.where(times.sharing(placed.times, SAME_EVENT_SHARE), shared / union, 0)


def _on_detection(placed: Placed, group: EventGroup, index: int) -> _Verdict:
    """Edges that were not moved keep their unrounded times, so that accepting an event changes none of its features."""
    edges = float(group.times.starts[index]), float(group.times.ends[index])
    start, end = edges if placed.has_edges(*edges) else (placed.start, placed.end)
    return _Verdict(placed, group.band, start, end, np.nan if group.strength is None else group.strength[index])


def _supersedes(later: _Verdict, earlier: _Verdict) -> bool:
    """A scorer may reject an event and draw another over it, so a rejection contradicts only its own edges."""
    if later.band != earlier.band:
        return False
    if REJECT in (later.placed.action, earlier.placed.action):
        return bool(later.placed.has_edges(earlier.placed.start, earlier.placed.end))
    shared = min(later.end, earlier.end) - max(later.start, earlier.start)
    return shared >= SAME_EVENT_SHARE * min(later.end - later.start, earlier.end - earlier.start)


def _with_marks(group: EventGroup, marks: list[_Verdict]) -> EventGroup:
    starts = np.r_[group.times.starts, [mark.start for mark in marks]]
    ends = np.r_[group.times.ends, [mark.end for mark in marks]]
    known = np.full(len(group.times), np.nan) if group.strength is None else group.strength
    strength = np.r_[known, [mark.strength for mark in marks]]
    return replace(group, times=Intervals(starts, ends), strength=strength[np.lexsort((ends, starts))])
