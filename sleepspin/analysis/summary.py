"""Counts, densities and mean features by stage, hour and sleep cycle, and the tables that go with them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sleepspin.analysis import band_power, coupling, cues, sleep_statistics
from sleepspin.analysis.cycles import sleep_cycles
from sleepspin.analysis.event_table import FEATURES, times_of
from sleepspin.analysis.sigma_peak import sigma_peak
from sleepspin.analysis.survey import Survey
from sleepspin.analysis.time_at_risk import Exposure
from sleepspin.analysis.wave_criteria import Criteria
from sleepspin.core.events import GLOBAL, SLOW_OSCILLATION, SPINDLE, Band, holding
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.table import Row, Table, from_rows, joined, length, taken

ALL = "all"
SPINDLE_TYPES = ("slow", "fast")
_HOUR_SECONDS = 3600


def _of_each_type(names: Sequence[str]) -> list[str]:
    return [f"{spindle_type}_{name}" for spindle_type in SPINDLE_TYPES for name in names]


# Columns keep the places that they were released in, so new ones come last.
_FIGURES = [
    "count",
    "minutes",
    "density_per_min",
    "duration_s",
    *FEATURES,
    *_of_each_type(["density_per_min"]),
    "train_density_per_min",
    "in_train_share",
    "spread",
]
_BY_TYPE = _of_each_type(["from_hz", "to_hz", "count", "duration_s", "amplitude_uv", "frequency_hz"])
_COUPLING_BY_TYPE = [*_of_each_type(coupling.PHASE_COLUMNS), "least_swing_uv"]
_PEAKS = _of_each_type(["peak_hz"])
_LATER_WITH_COUPLING = [*coupling.COLUMNS, *_BY_TYPE, *_COUPLING_BY_TYPE, *_PEAKS]
_LATER_WITH_COUPLING += [*coupling.OVERLAP_COLUMNS, *coupling.WAVE_COLUMNS]
_CYCLE = ["start_s", "end_s", "nrem_min", "rem_min", "complete"]


class Group(NamedTuple):
    """One row's events of one kind, and the time that their density is taken over."""

    row: int
    channel: str
    kind: str
    events: Table
    time: Intervals
    exposure: Exposure

    def within(self, span: Intervals) -> "Group":
        events = taken(self.events, span.contains(self.events["onset"] + self.events["duration"] / 2))
        exposure = self.exposure._replace(usable=self.exposure.usable & span)
        return self._replace(events=events, time=self.time & span, exposure=exposure)

    def in_stage(self, stage: str) -> Table:
        return self.events if stage == ALL else taken(self.events, self.events["stage"] == stage)


@dataclass(frozen=True)
class Summariser:
    """`usable` has the time analysed on each channel, and then on `global` if there is such a row.

    Events of the kinds in `dropped_if_touching` count only clear of a row's `barred` time. `types` has the band that
    was searched for slow spindles and for fast ones, and `wave_limits` are each channel's.
    """

    events: Table
    kinds: tuple[str, ...]
    usable: list[Intervals]
    barred: list[Intervals]
    dropped_if_touching: Collection[str]
    minutes_at_risk: bool
    survey: Survey
    stage_source: str
    types: dict[str, Band]
    wave_limits: Sequence[Criteria]

    @cached_property
    def groups(self) -> list[Group]:
        groups = []
        for row, channel in enumerate([*self.survey.labels, GLOBAL][: len(self.usable)]):
            on_row = taken(self.events, np.flatnonzero(self.events["row"] == row))
            for kind in self.kinds if channel != GLOBAL else (SPINDLE,):
                events = taken(on_row, on_row["event"] == kind)
                barred = self.barred[row] if kind in self.dropped_if_touching else Intervals()
                exposure = Exposure(self.usable[row], barred)
                time = exposure.at_risk(events["duration"]) if self.minutes_at_risk else exposure.usable
                groups.append(Group(row, channel, kind, events, time, exposure))
        return groups

    def by_stage(self, stages: dict[str, Intervals], span: Intervals | None = None) -> Table:
        """A row for each stage, and one for all of them together. With `span`, they are of that time alone."""
        rows = []
        for group in self.groups if span is None else (whole.within(span) for whole in self.groups):
            for stage, time in _by_stage(group.time, stages):
                events = group.in_stage(stage)
                figures = self._figures(group, events, time.total)
                figures["stage"] = stage
                usable = group.exposure.usable if stage == ALL else group.exposure.usable & stages[stage]
                if group.kind == SPINDLE:
                    figures.update(self._of_spindles_by_stage(group, events, usable))
                if group.kind == SPINDLE and self._is_coupled:
                    figures.update(coupling.overlap(events, self._waves, stages, group.exposure))
                if group.kind == SLOW_OSCILLATION:
                    figures.update(coupling.of_waves(events))
                if group.kind == SLOW_OSCILLATION and self.wave_limits and len(usable):
                    figures["least_swing_uv"] = self.wave_limits[group.row].swing
                rows.append(figures)
        later = _LATER_WITH_COUPLING if self._is_coupled else [*_BY_TYPE, *_PEAKS]
        return _table(rows, ["channel", "stage", "event", *_FIGURES, "sigma_peak_hz", "stage_source", *later])

    def by_period(self, periods: dict[str, Intervals], stages: dict[str, Intervals]) -> Table:
        tables = []
        for label, span in periods.items():
            summary = self.by_stage(stages, span)
            tables.append({"label": np.full(length(summary), label, object)} | summary)
        return joined(tables)

    def by_marker(self, markers: dict[str, np.ndarray], bin_edges: np.ndarray) -> Table:
        tables = []
        for group in self.groups:
            bins = cues.around_markers(markers, bin_edges, times_of(group.events), group.exposure)
            for name, text in (("channel", group.channel), ("event", group.kind), ("stage_source", self.stage_source)):
                bins[name] = np.full(length(bins), text, object)
            tables.append({name: bins[name] for name in cues.COLUMNS})
        return joined(tables)

    def by_phase(self, stages: dict[str, Intervals]) -> Table:
        """The spindle band's amplitude at each phase of the slow oscillations."""
        rows = []
        for group in self.groups:
            for stage in (*stages, ALL) if group.kind == SLOW_OSCILLATION else ():
                named = {"channel": group.channel, "stage": stage, "stage_source": self.stage_source}
                rows += [named | figures for figures in coupling.phase_rows(group.in_stage(stage))]
        return _table(rows, ["channel", "stage", *coupling.BY_PHASE_COLUMNS, "stage_source"])

    def by_hour(self, duration: float) -> Table:
        starts = np.arange(0, duration, _HOUR_SECONDS)
        hours = [({"hour": hour}, Intervals(start, start + _HOUR_SECONDS)) for hour, start in enumerate(starts, 1)]
        return self.by_span(hours, key="hour")

    def by_cycle(self, hypnogram: Hypnogram | None) -> Table:
        hypnogram, cycles = hypnogram or Hypnogram({}, 0), []
        for number, cycle in enumerate(sleep_cycles(hypnogram), 1):
            span = Intervals(cycle.start, cycle.end)
            about = {
                "cycle": number,
                "start_s": cycle.start,
                "end_s": cycle.end,
                "nrem_min": (span & hypnogram.time_in(sleep_statistics.NREM_STAGES)).total / 60,
                "rem_min": (span & hypnogram.time_in(["REM"])).total / 60,
                "complete": int(cycle.complete),
            }
            cycles.append((about, span))
        return self.by_span(cycles, key="cycle", described_by=_CYCLE)

    def by_span(self, spans: Sequence[tuple[Row, Intervals]], *, key: str, described_by: Sequence[str] = ()) -> Table:
        """The figures of the events centred in each span. Its row starts from the cells that come with it."""
        rows = []
        for group in self.groups:
            centres = group.events["onset"] + group.events["duration"] / 2
            for about, span in spans:
                events = taken(group.events, span.contains(centres))
                rows.append(about | self._figures(group, events, span.merged().overlap(group.time).sum()))
        return _table(rows, ["channel", key, "event", *described_by, *_FIGURES, "stage_source", *_BY_TYPE])

    def band_power(self, stages: dict[str, Intervals], rates: Sequence[float]) -> Table:
        """Over the usable time. `rates` are the channels' in the file."""
        rows = []
        for row, rate in enumerate(rates):
            for stage, time in _by_stage(self.usable[row], stages):
                figures = {
                    "channel": self.survey.labels[row],
                    "stage": stage,
                    "minutes": time.total / 60,
                    "top_hz": band_power.top_hertz(rate),
                    "stage_source": self.stage_source,
                }
                if len(time):
                    figures.update(band_power.mean_powers(self.survey.traces["bands"].row(row), time))
                rows.append(figures)
        return _table(rows, ["channel", "stage", "minutes", *band_power.COLUMNS, "top_hz", "stage_source"])

    @cached_property
    def _waves(self) -> dict[int, Intervals]:
        return {group.row: times_of(group.events) for group in self.groups if group.kind == SLOW_OSCILLATION}

    @property
    def _is_coupled(self) -> bool:
        return "on_slow_oscillation" in self.events

    def _of_spindles_by_stage(self, group: Group, spindles: Table, usable: Intervals) -> Row:
        figures: Row = {"slow_peak_hz": self.survey.peaks.slow, "fast_peak_hz": self.survey.peaks.fast}
        if group.channel != GLOBAL:
            figures["sigma_peak_hz"] = sigma_peak(self.survey.spectrum(group.row, usable))
        if self._is_coupled:
            figures.update(coupling.coupling(spindles))
            for name, of_type in self._by_type(spindles):
                figures.update(_prefixed(name, coupling.mean_phase(of_type)))
        return figures

    def _by_type(self, spindles: Table) -> Iterator[tuple[str, Table]]:
        for name in self.types:
            yield name, taken(spindles, spindles["spindle_type"] == name)

    def _figures(self, group: Group, events: Table, seconds: float) -> Row:
        minutes = seconds / 60
        figures = {"channel": group.channel, "event": group.kind, "stage_source": self.stage_source, "minutes": minutes}
        figures.update(_counts_and_means(events, minutes, FEATURES))
        if group.kind != SPINDLE:
            return figures
        for name, spindles in self._by_type(events):
            of_type = _counts_and_means(spindles, minutes, ["amplitude_uv", "frequency_hz"])
            of_type["from_hz"], of_type["to_hz"] = self.types[name]
            figures.update(_prefixed(name, of_type))
        in_train = ~np.isnan(events["train"])
        if minutes:
            figures["train_density_per_min"] = len(np.unique(events["train"][in_train])) / minutes
        if length(events):
            figures["in_train_share"] = in_train.mean()
            figures["spread"] = events["spread"].mean()
        return figures


def type_bands(searched: Sequence[Band], split_hertz: float) -> dict[str, Band]:
    """The part of the searched bands that each type of spindle covers. A type that has none is missing."""
    low, high = holding(*searched)
    bands = [(low, min(high, split_hertz)), (max(low, split_hertz), high)]
    return {name: band for name, band in zip(SPINDLE_TYPES, bands, strict=True) if band[0] < band[1]}


def sleep_table(hypnogram: Hypnogram | None) -> Table:
    rows = [sleep_statistics.sleep_statistics(hypnogram)] if hypnogram else []
    return _table(rows, sleep_statistics.COLUMNS)


def _by_stage(time: Intervals, stages: dict[str, Intervals]) -> Iterator[tuple[str, Intervals]]:
    for stage, staged in stages.items():
        yield stage, time & staged
    yield ALL, time


def _counts_and_means(events: Table, minutes: float, features: Sequence[str]) -> Row:
    """With no time analysed, a density is unknown and not zero."""
    figures: Row = {"count": length(events)}
    if minutes:
        figures["density_per_min"] = length(events) / minutes
    if length(events):
        figures["duration_s"] = events["duration"].mean()
        figures.update({name: events[name].mean() for name in features})
    return figures


def _prefixed(spindle_type: str, figures: Row) -> Row:
    return {f"{spindle_type}_{name}": value for name, value in figures.items()}


def _table(rows: list[Row], columns: Sequence[str]) -> Table:
    def rounded(value: object) -> object:
        return round(float(value), 4) if isinstance(value, float | np.floating) else value

    return from_rows(({name: rounded(value) for name, value in row.items()} for row in rows), columns)
