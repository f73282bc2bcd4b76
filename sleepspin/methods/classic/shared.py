"""The classic detectors' building blocks."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from sleepspin.core.electrodes import site_of
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, notice
from sleepspin.dsp.trace import Trace
from sleepspin.methods.base import Method

# The rate of an envelope that is kept for the whole night.
ENVELOPE_RATE = 25


class Classic(Method, frozen=True, kw_only=True):
    """A detector whose threshold is a statistic of NREM sleep."""

    baseline_stages: ClassVar[tuple[str, ...]] = ("N2", "N3", "NREM")

    def notes(self, labels: list[str], staged: bool) -> Iterator[Notice]:
        if not staged:
            stages = " and ".join(self.baseline_stages[:2])
            wording = "{method} sets its threshold on {stages}; with no hypnogram it used the whole recording"
            yield notice("unstaged-threshold", wording, method=self.name, stages=stages)


def occipital_row(labels: list[str]) -> int | None:
    return next((row for row, label in enumerate(labels) if site_of(label).electrode in ("O1", "O2", "OZ")), None)


def root(power: Trace) -> Trace:
    return power.holding(np.sqrt(np.maximum(power.values, 0)))


def around_peaks(trace: Trace, edge: float, peak: float) -> Intervals:
    """The runs above `edge` that somewhere exceed `peak`."""
    return trace.crossing(edge).touching(trace.above(peak))


def mean_and_sd(trace: Trace, time: Intervals) -> tuple[float, float]:
    values = trace.during(time)
    return float(values.mean(dtype=float)), float(values.std(dtype=float))
