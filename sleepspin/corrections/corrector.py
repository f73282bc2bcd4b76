"""Changing a task's events as the corrections say.

This happens before events are measured, so features, trains, spread and coupling all follow from the corrected ones.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sleepspin.core.events import Band, EventGroup
from sleepspin.core.intervals import Intervals
from sleepspin.corrections.matching import Span, Spans

# Two tasks may place a detection on their border a little differently, but never by this much.
_LEAST_FIT = 0.5


class Change(NamedTuple):
    """On one row, `removed` go and `mark` comes, with the band and the strength of the first of them."""

    row: int
    event: str
    removed: list[Span]
    mark: Span | None


@dataclass(frozen=True)
class Corrector:
    """`bands` says where each kind of event is measured if no detection says so."""

    changes: list[Change]
    bands: dict[str, Band]

    def near(self, start: float, end: float) -> "Corrector | None":
        window = Span.of(start, end - start)
        nearby = [
            change
            for change in self.changes
            if any(span and span.shared(window) > 0 for span in (change.mark, *change.removed))
        ]
        return replace(self, changes=nearby) if nearby else None

    def corrected(self, groups: list[EventGroup]) -> list[EventGroup]:
        by_kind: dict[tuple[int, str], list[Change]] = defaultdict(list)
        for change in self.changes:
            by_kind[change.row, change.event].append(change)
        corrected = [group for group in groups if (group.row, group.event) not in by_kind]
        for (row, event), changes in by_kind.items():
            by_band = {group.band: group for group in groups if (group.row, group.event) == (row, event)}
            by_band.setdefault(self.bands[event], EventGroup(row, event, self.bands[event], Intervals()))
            corrected += _changed(by_band, self.bands[event], changes)
        return corrected


def _changed(groups: dict[Band, EventGroup], usual_band: Band, changes: list[Change]) -> list[EventGroup]:
    places: dict[Span, list[tuple[Band, int]]] = defaultdict(list)
    for band, group in groups.items():
        for index, (start, end) in enumerate(group.times):
            places[Span(round(start * 1000), round(end * 1000))].append((band, index))
    detections = Spans(places)
    stays = {band: np.ones(len(group.times), bool) for band, group in groups.items()}
    marks: dict[Band, list[tuple[float, float, float]]] = defaultdict(list)
    for change in changes:
        best = (like for span in change.removed for like in detections.like(span)[:1] if span.fit(like) >= _LEAST_FIT)
        removed = [place for span in best for place in places[span]]
        for band, index in removed:
            stays[band][index] = False
        if change.mark:
            band, index = removed[0] if removed else (usual_band, -1)
            strength = _strengths(groups[band])[index] if removed else np.nan
            marks[band].append((change.mark.start / 1000, change.mark.end / 1000, strength))
    return [_with_marks(group.taken(stays[band]), marks[band]) for band, group in groups.items()]


def _strengths(group: EventGroup) -> np.ndarray:
    return np.full(len(group.times), np.nan) if group.strength is None else group.strength


def _with_marks(group: EventGroup, marks: list[tuple[float, float, float]]) -> EventGroup:
    detected = np.column_stack([group.times.starts, group.times.ends, _strengths(group)])
    starts, ends, strength = np.vstack([detected, np.reshape(marks, (-1, 3))]).T
    return replace(group, times=Intervals(starts, ends), strength=strength[np.lexsort((ends, starts))])
