"""From traces to the events that count: inside the recording, in the chosen time, and clear of what is left out."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from sleepspin.core.events import EventGroup
from sleepspin.core.intervals import TICK, Intervals
from sleepspin.dsp.trace import Traces, row_of, rows_in
from sleepspin.methods.base import Method


@dataclass(frozen=True)
class AnalysedTime:
    """The lists have an entry per channel, and then one for `global` if the method has that.

    An event's middle must be outside `left_out`, and all of it outside `barred`.
    """

    channels: int
    recorded: Intervals
    chosen: Intervals
    left_out: list[Intervals]
    barred: list[Intervals]
    baseline: list[Intervals]
    # The time in which each channel is off the head. It has no entry for `global`.
    absent: list[Intervals]
    # Whether any channel has usable time.
    live: bool

    @property
    def usable(self) -> list[Intervals]:
        """The time that each row's densities are taken over."""
        return [self.chosen - time for time in self.left_out]

    def near(self, start: float, end: float) -> "AnalysedTime":
        return AnalysedTime(
            channels=self.channels,
            recorded=self.recorded.near(start, end),
            chosen=self.chosen.near(start, end),
            left_out=[time.near(start, end) for time in self.left_out],
            barred=[time.near(start, end) for time in self.barred],
            baseline=[time.near(start, end) for time in self.baseline],
            absent=[time.near(start, end) for time in self.absent],
            live=self.live,
        )

    def kept(self, groups: Iterable[EventGroup], shortest_cut: float = np.inf) -> list[EventGroup]:
        """An event that a gap or the recording's end cuts stays if enough of it is left."""
        kept = []
        for group in groups:
            here, there, shared = group.times.pairs(self.recorded)
            enough = shared >= np.minimum(group.times.durations[here], shortest_cut) - TICK
            here, there = here[enough], there[enough]
            starts = np.maximum(group.times.starts[here], self.recorded.starts[there])
            ends = np.minimum(group.times.ends[here], self.recorded.ends[there])
            order = np.lexsort((ends, starts))
            strength = None if group.strength is None else group.strength[here[order]]
            cut = replace(group, times=Intervals(starts, ends), strength=strength)
            clear = cut.times.overlap(self.barred[group.row]) <= TICK
            clear &= ~self.left_out[group.row].contains(cut.times.centres)
            kept.append(cut.taken(self.chosen.contains(cut.times.centres) & clear))
        return kept

    def decide_row(self, method: Method, traces: Traces, row: int) -> list[EventGroup]:
        if not len(self.baseline[row]):
            return []
        detections = method.decide(row_of(traces, row), self.baseline[row])
        return self.kept((EventGroup(row, *detection) for detection in detections), method.min_duration)

    def decide(self, method: Method, traces: Traces) -> list[EventGroup]:
        found = [group for row in range(rows_in(traces)) for group in self.decide_row(method, traces, row)]
        return found + self.kept(method.across(found, self.channels), method.min_duration)
