"""A night's corrections: from their file to the rows that are analysed, and the account of what became of them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec
import numpy as np

from sleepspin.analysis.features import spindle_band
from sleepspin.analysis.summary import ALL
from sleepspin.analysis.waves import SLOW_BAND
from sleepspin.core.corrections import ACCEPT, ACTIONS, NOT_ANALYSED, NOT_DETECTED, REJECT, SUPERSEDED, Correction
from sleepspin.core.electrodes import same_site
from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.events import GLOBAL, KCOMPLEX, SLOW_OSCILLATION, SPINDLE, Band
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, about, notice
from sleepspin.core.table import Table, length
from sleepspin.corrections.edited_events import differences, wholly_absent
from sleepspin.corrections.file import CorrectionsFile, read_corrections
from sleepspin.corrections.matching import Corrector, Outcomes, Placed
from sleepspin.io.results.tables import Tables
from sleepspin.methods import kcomplexes
from sleepspin.methods.base import Method
from sleepspin.usable.analysed_time import AnalysedTime

_HOUR_SECONDS = 3600
_KIND_NOT_SOUGHT = "correction-kind-not-analysed"
_CAUSES = {
    "accepted-not-detected": "accept an event that matches no detection; it is kept, as the scorer marked it",
    "rejected-not-detected": "reject an event that matches no detection, so there was nothing to remove",
    "correction-superseded": "were not applied, because a later row is about the same event",
    "correction-channel-not-analysed": "match nothing and were not applied, because their channel was not analysed",
    _KIND_NOT_SOUGHT: "match nothing and were not applied, because this run does not look for a {event}",
    "correction-time-left-out": "match nothing and were not applied, because they lie in time that was not analysed",
}


def usual_bands(method: Method) -> dict[str, Band]:
    """Where an event that a person marked is measured."""
    return {
        SPINDLE: spindle_band(method.band),
        KCOMPLEX: kcomplexes.shape_for(method).band,
        SLOW_OSCILLATION: SLOW_BAND,
    }


def spelled_as(rows: list[Correction], channels: list[str], labels: list[str]) -> list[Correction]:
    """The rows with their channels spelled as in `labels`, which are the channels and perhaps `global`."""
    names = {row.channel for row in rows}
    if "" in names and len(channels) > 1:
        raise SleepspinError(f"a row names no channel; give each row one of {listing(labels)}")
    spelled = {name: _label_for(name, labels) if name else channels[0] for name in names}
    return [msgspec.structs.replace(row, channel=spelled[row.channel]) for row in rows]


def _label_for(name: str, labels: Sequence[str]) -> str:
    """The only label at the site that a channel cell names, or else the cell itself."""
    if name in labels:
        return name
    like = [label for label in labels if same_site(name, label) or same_site(label, name)]
    if len(like) > 1:
        raise SleepspinError(f"its channel {name} could be any of {listing(like)}; write the label in full")
    return like[0] if like else name


def counted_span(start: float, end: float, usable: Intervals, recorded: Intervals) -> tuple[float, float] | None:
    """A person's mark counts if its middle lies in the time that densities are taken over. A gap cuts it short."""
    centre = (start + end) / 2
    place = np.searchsorted(usable.starts, centre, side="right") - 1
    if place < 0 or centre >= usable.ends[place]:
        return None
    segment = np.searchsorted(recorded.starts, centre, side="right") - 1
    return max(start, float(recorded.starts[segment])), min(end, float(recorded.ends[segment]))


@dataclass(frozen=True)
class NightCorrections:
    """`labels` are the channels and then `global`, if the method has that. The file's channels are spelled as these."""

    name: str
    file: CorrectionsFile
    labels: list[str]
    notes: tuple[Notice, ...] = ()

    @classmethod
    def read(cls, path: Path, channels: list[str], method: Method, duration: float) -> "NightCorrections":
        file = read_corrections(path)
        labels = [*channels, GLOBAL] if method.has_global(len(channels)) else channels
        with naming(path):
            late = sum(row.onset >= duration for row in file.rows)
            if late > len(file.rows) / 2:
                raise SleepspinError(
                    f"{late} of its {len(file.rows)} rows lie after the recording's end at {duration:g} s; "
                    "check that the two belong together, and that the onsets have kept their decimal mark"
                )
            return cls(path.name, replace(file, rows=spelled_as(file.rows, channels, labels)), labels)

    def against(self, detected: Table, method: Method) -> "NightCorrections":
        """For an edited events table: the corrections that turn these detections into it."""
        listed = self.file.rows
        # A table from a run without --coupling says nothing of the events that --coupling adds.
        coupled = "on_slow_oscillation" in self.file.columns
        kinds = {*method.events, *(row.event for row in listed), *(detected["event"] if coupled else ())}
        file = replace(self.file, rows=differences(listed, detected, kinds), complete=False)
        return replace(self, file=file, notes=tuple(wholly_absent(listed, detected, kinds)))

    def corrector(self, analysed: AnalysedTime, method: Method, kinds: Sequence[str]) -> Corrector:
        usable, placed = analysed.usable, []
        for number, one in enumerate(self.file.rows):
            if one.channel not in self.labels or one.event not in ((SPINDLE,) if one.channel == GLOBAL else kinds):
                continue
            row = self.labels.index(one.channel)
            span = counted_span(one.onset, one.end, usable[row], analysed.recorded)
            if span:
                placed.append(Placed(number, row, one.event, one.action, *span))
        return Corrector(placed, usual_bands(method))

    def settled(self, outcomes: Outcomes) -> list[Correction]:
        return [
            msgspec.structs.replace(one, outcome=outcomes.get(number, NOT_ANALYSED))
            for number, one in enumerate(self.file.rows)
        ]

    def warnings(self, outcomes: Outcomes, kinds: Sequence[str]) -> list[Notice]:
        by_cause: dict[tuple[str, str], list[Correction]] = {}
        for row in self.settled(outcomes):
            if code := self._cause(row, kinds):
                by_cause.setdefault((code, row.event if code == _KIND_NOT_SOUGHT else ""), []).append(row)
        said = list(self.notes)
        for (code, _), rows in by_cause.items():
            said.append(
                notice(
                    code,
                    "{count} of {total} corrections " + _CAUSES[code] + " (at {places:5})",
                    dict.fromkeys(row.channel for row in rows),
                    count=len(rows),
                    total=len(self.file.rows),
                    event=rows[0].event,
                    places=[f"{row.onset:.1f} s on {row.channel}" for row in rows],
                )
            )
        return about(self.name, said)

    def _cause(self, row: Correction, kinds: Sequence[str]) -> str | None:
        if row.outcome == NOT_DETECTED:
            return "accepted-not-detected" if row.action == ACCEPT else "rejected-not-detected"
        if row.outcome == SUPERSEDED:
            return "correction-superseded"
        if row.outcome != NOT_ANALYSED:
            return None
        if row.channel not in self.labels:
            return "correction-channel-not-analysed"
        return "correction-time-left-out" if row.event in kinds else _KIND_NOT_SOUGHT

    def marked(self, tables: Tables, corrector: Corrector, outcomes: Outcomes, hypnogram: Hypnogram | None) -> Tables:
        """The tables with a last column that says where corrections took effect."""
        settled = self.settled(outcomes)
        events = tables.events
        labels = np.full(length(events), None)
        for one in corrector.placed:
            if one.action != REJECT and settled[one.number].took_effect:
                same = np.flatnonzero(one.has_edges(events["onset"], events["onset"] + events["duration"]))
                own = (events["channel"][same] == self.labels[one.row]) & (events["event"][same] == one.event)
                labels[same[own]] = ACTIONS[one.action]

        done = [one for one in settled if one.took_effect]
        centres = np.array([one.centre for one in done])
        stages = hypnogram.stage_at(centres) if hypnogram else np.full(len(done), ALL)
        cycles = np.zeros(len(done))
        spans = (tables.cycles[name] for name in ("cycle", "start_s", "end_s"))
        for number, start, end in zip(*spans, strict=True):
            cycles[(centres >= start) & (centres < end)] = number
        return replace(
            tables,
            events=events | {"correction": labels},
            summary=_with_counts(tables.summary, done, "stage", stages),
            hourly=_with_counts(tables.hourly, done, "hour", centres // _HOUR_SECONDS + 1),
            cycles=_with_counts(tables.cycles, done, "cycle", cycles),
        )


def _with_counts(table: Table, done: list[Correction], column: str, places: np.ndarray) -> Table:
    """`places` says in which row of `column` each correction falls."""
    counts = Counter((one.channel, one.event, place) for one, place in zip(done, places.tolist(), strict=True))
    totals = Counter((one.channel, one.event) for one in done)
    rows = zip(table["channel"], table["event"], table[column], strict=True)
    each = [totals[channel, event] if place == ALL else counts[channel, event, place] for channel, event, place in rows]
    return table | {"corrections": np.array(each, int)}
