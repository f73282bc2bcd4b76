from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np

from sleepspin.analysis.survey import Survey
from sleepspin.core.events import Detection
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, notice
from sleepspin.dsp.filters import Equiripple
from sleepspin.dsp.trace import Signal, Trace, Traces
from sleepspin.methods.base import SCORE, Calibration, Grid, Method, about, steps
from sleepspin.methods.classic.shared import occipital_row

# Each run's envelope cut-off in Hz and its offset in µV.
_RUNS = ((2.25, 3.0), (1.0, 8.0))
_ALPHA_UP_TO_HZ = 13.0


class Wendt(Method, frozen=True, kw_only=True):
    """Two runs of a rectified sigma signal against its own envelope plus an offset, with an occipital alpha test.

    Departures from the reference: the alpha test takes the mean frequency, not a spectrum's peak; and cut points
    stay in step whatever their number. The filters keep their ripple, since the offsets were chosen with it.
    """

    name: ClassVar[str] = "wendt"
    citation: ClassVar[str] = "Wendt et al. (2012), as implemented by Warby et al. (2014), detector a6."
    local: ClassVar[bool] = True
    decide_grid: ClassVar[Grid] = {"offset_scale": steps(0.5, 3, 15)}

    offset_scale: Annotated[float, about("multiplies the two offsets, 3 and 8 µV")] = 1.0
    max_amplitude: Annotated[float, about("an event with EEG beyond this many µV is dropped")] = 85.0

    def notes(self, labels: list[str], staged: bool) -> Iterator[Notice]:
        if occipital_row(labels) is None:
            yield notice("no-occipital", "wendt wants an occipital channel; with none it skipped its alpha test")

    def calibrate(self, survey: Survey) -> Calibration:
        return {"occipital": np.arange(len(survey.labels)) == occipital_row(survey.labels)}

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        sigma = eeg.analytic(Equiripple(*self.band), eeg.rate).values
        rectified = eeg.holding(np.abs(sigma.real))
        traces: Traces = {f"{hertz}": rectified.filtered(Equiripple(0, hertz)) for hertz, _ in _RUNS}
        power = rectified.values**2
        return traces | {
            SCORE: traces[f"{_RUNS[0][0]}"],
            "rectified": rectified,
            "size": eeg.holding(np.abs(eeg.broadband.values)),
            "occipital_excess": eeg.holding(power[calibration["occipital"] > 0].sum(axis=0) - power),
            "turn": eeg.holding(sigma * np.roll(sigma, 1, axis=-1).conj()),
        }

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        found, clearances = Intervals(), []
        rectified = traces["rectified"]
        for hertz, offset in _RUNS:
            envelope = traces[f"{hertz}"]
            threshold = envelope.values + self.lowered(offset * self.offset_scale)
            clearances.append(rectified.values / np.maximum(threshold, 1e-6))
            pieces = _pieces(envelope).touching(envelope.where(rectified.values > threshold))
            frequency = np.angle(traces["turn"].reduced(np.add, pieces)) * envelope.rate / (2 * np.pi)
            alpha = (frequency <= _ALPHA_UP_TO_HZ) & (traces["occipital_excess"].reduced(np.add, pieces) > 0)
            times = pieces[~alpha].merged().avoiding(traces["size"].above(self.max_amplitude))
            found |= times.lasting(self.min_duration, self.max_duration)
        yield self.spindles(found, rectified.holding(np.max(clearances, axis=0)), threshold=1)


def _pieces(envelope: Trace) -> Intervals:
    """Cut at extremes and inflections. Of three inflections between two extremes, the middle one is skipped."""
    slope = np.gradient(envelope.values)
    extremes, inflections = (np.flatnonzero(np.diff(values > 0)) + 1 for values in (slope, np.gradient(slope)))
    _, first, counts = np.unique(np.searchsorted(extremes, inflections), return_index=True, return_counts=True)
    cuts = envelope.start + np.union1d(extremes, np.delete(inflections, first[counts == 3] + 1)) / envelope.rate
    return Intervals(cuts[:-1], cuts[1:])
