from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np

from sleepspin.core.events import Detection
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import ChebyshevBand
from sleepspin.dsp.trace import Signal, Traces
from sleepspin.methods.base import SCORE, BandOption, Calibration, Grid, about, steps
from sleepspin.methods.classic.shared import ENVELOPE_RATE, Classic, mean_and_sd

_BINS = 120


class Ferrarelli(Classic, frozen=True, kw_only=True):
    """Envelope peaks above 8 times the mean rectified signal, bounded by troughs below twice the commonest peak.

    Departures from the reference: the envelope is Hilbert's, not a line through the rectified signal's maxima; and
    the histogram ends at the 99th percentile, so that one artifact cannot widen its bins.
    """

    name: ClassVar[str] = "ferrarelli"
    citation: ClassVar[str] = "Ferrarelli et al. (2007), as implemented by Warby et al. (2014), detector a2."
    decide_grid: ClassVar[Grid] = {"upper": steps(3, 12, 10), "lower": (1.0, 1.5, 2.0, 3.0)}

    band: BandOption = (11.0, 15.0)
    upper: Annotated[float, about("a multiple of the mean rectified signal")] = 8.0
    lower: Annotated[float, about("a multiple of the commonest height of an envelope peak")] = 2.0

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        return {SCORE: eeg.envelope(ChebyshevBand(*self.band), ENVELOPE_RATE)}

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        envelope = traces[SCORE]
        values = envelope.values
        bend = np.diff(np.sign(np.diff(values, prepend=values[0], append=values[-1])))
        heights = values[(bend < 0) & envelope.mask(baseline)]
        if not len(heights):
            return
        counts, edges = np.histogram(heights, _BINS, (heights.min(), np.percentile(heights, 99)))
        commonest = edges[counts.argmax() : counts.argmax() + 2].mean()
        troughs = (
            envelope.start + (np.flatnonzero((bend > 0) & (values < self.lower * commonest)) + 0.5) / envelope.rate
        )
        rectified_mean = 2 / np.pi * mean_and_sd(envelope, baseline)[0]
        upper = self.lowered(self.upper * rectified_mean)
        yield self.spindles(Intervals(troughs[:-1], troughs[1:]).touching(envelope.above(upper)), envelope, upper)
