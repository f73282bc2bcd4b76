"""Corrections against a night's detections: what they change, and the account of what became of them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from sleepspin.analysis.summary import ALL
from sleepspin.analysis.wave_features import SLOPE
from sleepspin.core.corrections import (
    ACCEPT,
    ACTIONS,
    ADD,
    ALREADY_DETECTED,
    APPLIED,
    CLEAR,
    NOT_ANALYSED,
    NOT_DETECTED,
    SUPERSEDED,
    Correction,
)
from sleepspin.core.events import GLOBAL, KCOMPLEX, SLOW_OSCILLATION, SPINDLE, Band
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, notice
from sleepspin.core.table import Table, length, with_column
from sleepspin.corrections.corrector import Change, Corrector
from sleepspin.corrections.matching import SAME_EDGE_MS, Detections, Match, Span, edges_of, matches
from sleepspin.io.results.tables import Tables
from sleepspin.methods import kcomplexes
from sleepspin.methods.base import Method
from sleepspin.usable.analysed_time import AnalysedTime

_HOUR_SECONDS = 3600
_KIND_NOT_SOUGHT = "correction-kind-not-analysed"
_CAUSES = {
    "accepted-not-detected": "accept an event that matches no detection; it is kept, as the scorer marked it",
    "rejected-not-detected": "reject an event that matches no detection, so there was nothing to remove",
    "correction-superseded": "were not applied, because a later decision is about the same event",
    "correction-channel-not-analysed": "match nothing and were not applied, because their channel was not analysed",
    _KIND_NOT_SOUGHT: "match nothing and were not applied, because this run does not look for a {event}",
    "correction-time-left-out": "match nothing and were not applied, because they lie in time that was not analysed",
}


def usual_bands(method: Method, slow_band: Band) -> dict[str, Band]:
    """Where an event that a person marked is measured."""
    return {
        SPINDLE: method.spindle_band,
        KCOMPLEX: kcomplexes.shape_for(method).band,
        SLOW_OSCILLATION: slow_band,
    }


def counted_span(start: float, end: float, usable: Intervals, recorded: Intervals) -> tuple[float, float] | None:
    """A person's mark counts if its middle lies in the time that densities are taken over. A gap cuts it short."""
    centre = (start + end) / 2
    place = np.searchsorted(usable.starts, centre, side="right") - 1
    if place < 0 or centre >= usable.ends[place]:
        return None
    segment = np.searchsorted(recorded.starts, centre, side="right") - 1
    return max(start, float(recorded.starts[segment])), min(end, float(recorded.ends[segment]))


@dataclass(frozen=True)
class Scope:
    """What a run analysed. `labels` are the channels and then `global`, if the method has that."""

    labels: list[str]
    kinds: Sequence[str]
    time: AnalysedTime

    def counted(self, row: Correction) -> Span | None:
        """The edges that a mark has in the result, if it counts."""
        if row.channel not in self.labels or row.event not in ((SPINDLE,) if row.channel == GLOBAL else self.kinds):
            return None
        span = counted_span(row.onset, row.end, self.time.usable[self.labels.index(row.channel)], self.time.recorded)
        return Span.of(span[0], span[1] - span[0]) if span else None


class Applied:
    """`rows` have their outcomes, and `corrector` is None if they leave every event as it was detected."""

    def __init__(
        self, rows: Sequence[Correction], detections: Detections, scope: Scope, bands: dict[str, Band]
    ) -> None:
        found = matches(rows, detections)
        overruling_a_mark = {match.overruled_by for row, match in zip(rows, found, strict=True) if row.is_mark}
        self._overruled = [(row, rows[by]) for row, (_, by, _) in zip(rows, found, strict=True) if by is not None]
        self._scope = scope
        self.rows: list[Correction] = []
        self._marks: dict[int, Span] = {}
        changes = []
        for number, (row, match) in enumerate(zip(rows, found, strict=True)):
            # Accepting an event as it is changes none of its features, and holds wherever it was detected.
            unmoved = next(filter(edges_of(row).has_edges_of, match.displaced[:1]), None) if row.is_mark else None
            span = unmoved or scope.counted(row)
            mark = span if row.is_mark and match.overruled_by is None else None
            if mark:
                self._marks[number] = mark
            removed, added = (match.displaced[1:], None) if unmoved else (match.displaced, mark)
            if removed or added:
                changes.append(Change(scope.labels.index(row.channel), row.event, removed, added))
            replaced = tuple(span.onset_and_duration for span in match.displaced)
            outcome = _outcome(row, match, is_counted=bool(span), removes_a_mark=number in overruling_a_mark)
            self.rows.append(msgspec.structs.replace(row, outcome=outcome, replaced=replaced))
        self.corrector = Corrector(changes, bands) if changes else None

    def warnings(self, given: Sequence[Correction]) -> list[Notice]:
        """That a row was overruled is news only if it was given now, and is no step in the file's own dated history."""
        said = {row.content for row in given}
        history = {row.content for row in given if row.decided} & {
            row.content for row, later in self._overruled if later.content in said
        }
        news = said - history - {row.content for row in self.rows if row.outcome != SUPERSEDED}
        by_cause: dict[tuple[str, str], list[Correction]] = {}
        for row in self.rows:
            if (
                row.action != CLEAR
                and (row.outcome != SUPERSEDED or row.content in news)
                and (code := self._cause(row))
            ):
                by_cause.setdefault((code, row.event if code == _KIND_NOT_SOUGHT else ""), []).append(row)
        return [
            notice(
                code,
                "{count} of {total} corrections " + _CAUSES[code] + " (at {places:5})",
                dict.fromkeys(row.channel for row in rows),
                count=len(rows),
                total=sum(row.action != CLEAR for row in self.rows),
                event=rows[0].event,
                places=[f"{row.onset:.1f} s on {row.channel}" for row in rows],
            )
            for (code, _), rows in by_cause.items()
        ]

    def _cause(self, row: Correction) -> str | None:
        if row.outcome == NOT_DETECTED:
            return "accepted-not-detected" if row.action == ACCEPT else "rejected-not-detected"
        if row.outcome == SUPERSEDED:
            return "correction-superseded"
        if row.outcome != NOT_ANALYSED:
            return None
        if row.channel not in self._scope.labels:
            return "correction-channel-not-analysed"
        return "correction-time-left-out" if row.event in self._scope.kinds else _KIND_NOT_SOUGHT

    def _places(self, events: Table) -> Iterator[tuple[Correction, np.ndarray]]:
        """Each mark with its rows in the corrected events."""
        starts, ends = 1000 * events["onset"], 1000 * (events["onset"] + events["duration"])
        for number, mark in self._marks.items():
            row = self.rows[number]
            same = np.flatnonzero(np.maximum(abs(starts - mark.start), abs(ends - mark.end)) <= SAME_EDGE_MS + 0.5)
            yield row, same[(events["channel"][same] == row.channel) & (events["event"][same] == row.event)]

    def swallowed(self, events: Table) -> list[Notice]:
        """Of two events in one band, the later is not counted if it starts within the first half of the other."""
        lost = [f"{row.onset:.1f} s on {row.channel}" for row, places in self._places(events) if not len(places)]
        wording = "{count} corrected events lie on top of another, and are counted as one with it (at {places:5})"
        return [notice("corrections-overlap", wording, count=len(lost), places=lost)] if lost else []

    def marked(self, tables: Tables, hypnogram: Hypnogram | None) -> Tables:
        """The corrected tables with a column that says where corrections took effect."""
        events = tables.events
        labels = np.full(length(events), None)
        for row, places in self._places(events):
            labels[places] = ACTIONS[row.action]

        done = [row for row in self.rows if row.took_effect]
        centres = np.array([row.centre for row in done])
        stages = hypnogram.stage_at(centres) if hypnogram else np.full(len(done), ALL)
        cycles = np.zeros(len(done))
        spans = (tables.cycles[name] for name in ("cycle", "start_s", "end_s"))
        for number, start, end in zip(*spans, strict=True):
            cycles[(centres >= start) & (centres < end)] = number
        return replace(
            tables,
            events=with_column(events, "correction", labels, before=SLOPE),
            summary=_with_counts(tables.summary, done, "stage", stages),
            hourly=_with_counts(tables.hourly, done, "hour", centres // _HOUR_SECONDS + 1),
            cycles=_with_counts(tables.cycles, done, "cycle", cycles),
        )


def _outcome(row: Correction, match: Match, *, is_counted: bool, removes_a_mark: bool) -> str:
    if match.overruled_by is not None:
        return SUPERSEDED
    if row.action == CLEAR or (not row.is_mark and (match.displaced or removes_a_mark)):
        return APPLIED
    if not is_counted:
        return NOT_ANALYSED
    if row.action == ADD:
        return ALREADY_DETECTED if match.displaced else APPLIED
    return APPLIED if match.displaced else NOT_DETECTED


def _with_counts(table: Table, done: list[Correction], column: str, places: np.ndarray) -> Table:
    """`places` says in which row of `column` each correction falls."""
    counts = Counter((row.channel, row.event, place) for row, place in zip(done, places.tolist(), strict=True))
    totals = Counter((row.channel, row.event) for row in done)
    rows = zip(table["channel"], table["event"], table[column], strict=True)
    each = [totals[channel, event] if place == ALL else counts[channel, event, place] for channel, event, place in rows]
    return with_column(table, "corrections", np.array(each, int), before="slow_peak_hz")
