"""Counts, densities and mean features by stage, hour and sleep cycle, and the tables that go with them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sleepspin.analysis import band_power, coupling, sleep_statistics
from sleepspin.analysis.cycles import sleep_cycles
from sleepspin.analysis.event_table import FEATURES
from sleepspin.analysis.features import FAST_FROM_HZ
from sleepspin.analysis.sigma_peak import sigma_peak
from sleepspin.analysis.survey import Survey
from sleepspin.analysis.waves import Limits
from sleepspin.core.events import GLOBAL, SLOW_OSCILLATION, SPINDLE, Band
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.table import Row, Table, from_rows, length, taken

ALL = "all"
SPINDLE_TYPES = ("slow", "fast")
_HOUR_SECONDS = 3600


def _of_each_type(names: Sequence[str]) -> tuple[str, ...]:
    return tuple(f"{one}_{name}" for one in SPINDLE_TYPES for name in names)


_FIGURES: tuple[str, ...] = ("count", "minutes", "density_per_min", "duration_s", *FEATURES)
_FIGURES += ("slow_density_per_min", "fast_density_per_min", "train_density_per_min", "in_train_share", "spread")
# These come last, so that the columns of release 0.1 keep their places.
_BY_TYPE = _of_each_type(["from_hz", "to_hz", "count", "duration_s", "amplitude_uv", "frequency_hz"])
_LATER_COUPLING = (*_of_each_type(coupling.PHASE_COLUMNS), "least_swing_uv")
_CYCLE = ("start_s", "end_s", "nrem_min", "rem_min", "complete")


@dataclass(frozen=True)
class Summariser:
    """`usable` has the time analysed on each channel, and then on `global` if there is such a row.

    `searched` are the bands in which spindles were looked for, and `wave_limits` are each channel's.
    """

    events: Table
    kinds: tuple[str, ...]
    usable: list[Intervals]
    survey: Survey
    stage_source: str
    searched: Sequence[Band]
    wave_limits: Sequence[Limits]

    def by_stage(self, stages: dict[str, Intervals]) -> Table:
        """A row for each stage, and one for all of them together."""
        coupled = "on_slow_oscillation" in self.events
        rows = []
        for row, named, events in self._groups():
            for stage, time in self._stage_times(row, stages):
                own = taken(events, events["stage"] == stage) if stage != ALL else events
                figures = named | {"stage": stage} | self._figures(own, time.total, named["event"])
                if named["event"] == SPINDLE and named["channel"] != GLOBAL:
                    figures["sigma_peak_hz"] = sigma_peak(self.survey.spectrum(row, time))
                if named["event"] == SPINDLE and coupled:
                    figures |= coupling.coupling(own)
                    for name, _, of_type in self._by_type(own):
                        figures |= _prefixed(name, coupling.mean_phase(of_type))
                if named["event"] == SLOW_OSCILLATION and self.wave_limits and len(time):
                    figures["least_swing_uv"] = self.wave_limits[row].swing
                rows.append(figures)
        columns = ("channel", "stage", "event", *_FIGURES, "sigma_peak_hz", "stage_source")
        later = (*coupling.COLUMNS, *_BY_TYPE, *_LATER_COUPLING) if coupled else _BY_TYPE
        return _table(rows, columns + later)

    def by_hour(self, duration: float) -> Table:
        starts = np.arange(0, duration, _HOUR_SECONDS)
        hours: list[Row] = [{"hour": number + 1} for number in range(len(starts))]
        rows = self._by_span(Intervals(starts, starts + _HOUR_SECONDS), hours)
        return _table(rows, ("channel", "hour", "event", *_FIGURES, "stage_source", *_BY_TYPE))

    def by_cycle(self, hypnogram: Hypnogram | None) -> Table:
        rows = []
        if hypnogram:
            cycles = sleep_cycles(hypnogram)
            spans = Intervals.of((cycle.start, cycle.end) for cycle in cycles)
            nrem = spans.overlap(hypnogram.time_in(sleep_statistics.NREM_STAGES))
            rem = spans.overlap(hypnogram.time_in(["REM"]))
            described = [
                {"cycle": index + 1, "start_s": cycle.start, "end_s": cycle.end, "complete": int(cycle.complete)}
                | {"nrem_min": nrem[index] / 60, "rem_min": rem[index] / 60}
                for index, cycle in enumerate(cycles)
            ]
            rows = self._by_span(spans, described)
        return _table(rows, ("channel", "cycle", "event", *_CYCLE, *_FIGURES, "stage_source", *_BY_TYPE))

    def band_power(self, stages: dict[str, Intervals], rates: Sequence[float]) -> Table:
        """Over the same time as the densities. `rates` are the channels' in the file."""
        rows = []
        for row, rate in enumerate(rates):
            for stage, time in self._stage_times(row, stages):
                figures = {"channel": self.survey.labels[row], "stage": stage, "minutes": time.total / 60}
                if len(time):
                    figures |= band_power.mean_powers(self.survey.traces["bands"].row(row), time)
                rows.append(figures | {"top_hz": band_power.top_hertz(rate), "stage_source": self.stage_source})
        return _table(rows, ("channel", "stage", "minutes", *band_power.COLUMNS, "top_hz", "stage_source"))

    def _stage_times(self, row: int, stages: dict[str, Intervals]) -> Iterator[tuple[str, Intervals]]:
        for stage, time in stages.items():
            yield stage, self.usable[row] & time
        yield ALL, self.usable[row]

    def _by_span(self, spans: Intervals, described: list[Row]) -> list[Row]:
        rows = []
        for row, named, events in self._groups():
            centres = events["onset"] + events["duration"] / 2
            for (start, end), about, seconds in zip(spans, described, spans.overlap(self.usable[row]), strict=True):
                own = taken(events, (centres >= start) & (centres < end))
                rows.append(named | about | self._figures(own, seconds, named["event"]))
        return rows

    def _groups(self) -> Iterator[tuple[int, Row, Table]]:
        for row, channel in enumerate([*self.survey.labels, GLOBAL][: len(self.usable)]):
            own = taken(self.events, np.flatnonzero(self.events["row"] == row))
            for kind in self.kinds if channel != GLOBAL else (SPINDLE,):
                named = {"channel": channel, "event": kind, "stage_source": self.stage_source}
                yield row, named, taken(own, own["event"] == kind)

    def _by_type(self, spindles: Table) -> Iterator[tuple[str, Band, Table]]:
        for name, band in type_bands(self.searched).items():
            yield name, band, taken(spindles, spindles["spindle_type"] == name)

    def _figures(self, events: Table, seconds: float, kind: str) -> Row:
        minutes = seconds / 60
        figures = {"minutes": minutes} | _counts_and_means(events, minutes, FEATURES)
        if kind != SPINDLE:
            return figures
        for name, (low, high), own in self._by_type(events):
            of_type = _counts_and_means(own, minutes, ["amplitude_uv", "frequency_hz"])
            figures |= _prefixed(name, of_type | {"from_hz": low, "to_hz": high})
        in_train = ~np.isnan(events["train"])
        if minutes:
            figures["train_density_per_min"] = len(np.unique(events["train"][in_train])) / minutes
        if length(events):
            figures |= {"in_train_share": in_train.mean(), "spread": events["spread"].mean()}
        return figures


def type_bands(searched: Sequence[Band]) -> dict[str, Band]:
    """The part of the searched bands that each type of spindle covers. A type that has none is missing."""
    low, high = min(low for low, _ in searched), max(high for _, high in searched)
    bands = [(low, min(high, FAST_FROM_HZ)), (max(low, FAST_FROM_HZ), high)]
    return {name: band for name, band in zip(SPINDLE_TYPES, bands, strict=True) if band[0] < band[1]}


def sleep_table(hypnogram: Hypnogram | None) -> Table:
    rows = [sleep_statistics.sleep_statistics(hypnogram)] if hypnogram else []
    return _table(rows, sleep_statistics.COLUMNS)


def _counts_and_means(events: Table, minutes: float, features: Sequence[str]) -> Row:
    """With no time analysed, a density is unknown and not zero."""
    figures: Row = {"count": length(events)}
    if minutes:
        figures["density_per_min"] = length(events) / minutes
    if length(events):
        figures |= {"duration_s": events["duration"].mean()} | {name: events[name].mean() for name in features}
    return figures


def _prefixed(spindle_type: str, figures: Row) -> Row:
    return {f"{spindle_type}_{name}": value for name, value in figures.items()}


def _table(rows: list[Row], columns: tuple[str, ...]) -> Table:
    def rounded(value: object) -> object:
        return round(float(value), 4) if isinstance(value, float | np.floating) else value

    return from_rows(({name: rounded(value) for name, value in row.items()} for row in rows), columns)
