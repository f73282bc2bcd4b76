"""Counts, densities and mean features, by stage and by hour."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sleepspin.analysis import coupling
from sleepspin.analysis.event_table import FEATURES
from sleepspin.analysis.sigma_peak import sigma_peak
from sleepspin.analysis.survey import Survey
from sleepspin.core.events import GLOBAL, SPINDLE
from sleepspin.core.intervals import Intervals
from sleepspin.core.table import Row, Table, from_rows, length, taken

ALL = "all"
_FIGURES: tuple[str, ...] = ("count", "minutes", "density_per_min", "duration_s", *FEATURES)
_FIGURES += ("slow_density_per_min", "fast_density_per_min", "train_density_per_min", "in_train_share", "spread")
_HOUR_SECONDS = 3600


@dataclass(frozen=True)
class Summariser:
    """`usable` has the time analysed on each channel, and then on `global` if there is such a row."""

    events: Table
    kinds: tuple[str, ...]
    usable: list[Intervals]
    survey: Survey
    stage_source: str

    def by_stage(self, stages: dict[str, Intervals]) -> Table:
        """A row for each stage, and one for all of them together."""
        coupled = "on_slow_oscillation" in self.events
        rows = []
        for row, named, events in self._groups():
            for stage in (*stages, ALL):
                time = self.usable[row] & stages[stage] if stage != ALL else self.usable[row]
                own = taken(events, events["stage"] == stage) if stage != ALL else events
                figures = named | {"stage": stage} | _figures(own, time.total, named["event"])
                if named["event"] == SPINDLE and named["channel"] != GLOBAL:
                    figures["sigma_peak_hz"] = sigma_peak(self.survey.spectrum(row, time))
                if named["event"] == SPINDLE and coupled:
                    figures |= coupling.coupling(own)
                rows.append(figures)
        columns = ("channel", "stage", "event", *_FIGURES, "sigma_peak_hz", "stage_source")
        return _table(rows, columns + coupling.COLUMNS if coupled else columns)

    def by_hour(self, duration: float) -> Table:
        starts = np.arange(0, duration, _HOUR_SECONDS)
        rows = []
        for row, named, events in self._groups():
            hours = (events["onset"] + events["duration"] / 2) // _HOUR_SECONDS
            for hour, seconds in enumerate(Intervals(starts, starts + _HOUR_SECONDS).overlap(self.usable[row])):
                figures = _figures(taken(events, hours == hour), seconds, named["event"])
                rows.append(named | {"hour": hour + 1} | figures)
        return _table(rows, ("channel", "hour", "event", *_FIGURES, "stage_source"))

    def _groups(self) -> Iterator[tuple[int, Row, Table]]:
        for row, channel in enumerate([*self.survey.labels, GLOBAL][: len(self.usable)]):
            own = taken(self.events, self.events["row"] == row)
            for kind in self.kinds if channel != GLOBAL else (SPINDLE,):
                named = {"channel": channel, "event": kind, "stage_source": self.stage_source}
                yield row, named, taken(own, own["event"] == kind)


def _figures(events: Table, seconds: float, kind: str) -> Row:
    """With no time analysed, a density is unknown and not zero."""
    count, minutes = length(events), seconds / 60
    counts = {"density_per_min": count}
    means = {"duration_s": events["duration"]} | {name: events[name] for name in FEATURES}
    if kind == SPINDLE:
        in_train = ~np.isnan(events["train"])
        counts |= {f"{one}_density_per_min": np.sum(events["spindle_type"] == one) for one in ("slow", "fast")}
        counts["train_density_per_min"] = len(np.unique(events["train"][in_train]))
        means |= {"in_train_share": in_train, "spread": events["spread"]}
    return (
        {"count": count, "minutes": minutes}
        | {name: number / minutes for name, number in counts.items() if minutes}
        | {name: values.mean() for name, values in means.items() if count}
    )


def _table(rows: list[Row], columns: tuple[str, ...]) -> Table:
    def rounded(value: object) -> object:
        return round(float(value), 4) if isinstance(value, float | np.floating) else value

    return from_rows(({name: rounded(value) for name, value in row.items()} for row in rows), columns)
