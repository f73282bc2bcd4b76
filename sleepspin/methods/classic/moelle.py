from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np

from sleepspin.core.events import Detection
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.trace import Signal, Traces
from sleepspin.methods.base import SCORE, BandOption, Calibration, Grid, about, steps
from sleepspin.methods.classic.shared import ENVELOPE_RATE, Classic, root


class Moelle(Classic, frozen=True, kw_only=True):
    """Sigma RMS over 0.1 s above 1.5 standard deviations of the filtered signal in N2.

    Departures from the reference: the filter has cosine edges and no ripple, and short stretches of N2 count too.
    """

    name: ClassVar[str] = "moelle"
    citation: ClassVar[str] = "Mölle et al. (2002), as implemented by Warby et al. (2014), detector a3."
    baseline_stages: ClassVar[tuple[str, ...]] = ("N2",)
    decide_grid: ClassVar[Grid] = {"threshold": steps(0.8, 3, 15)}

    band: BandOption = (11.3, 15.7)
    threshold: Annotated[float, about("standard deviations of the filtered signal")] = 1.5

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        return {SCORE: root(eeg.band_power(FlatBand(*self.band, 1.0, 1.0), 50).smoothed(0.1).block_mean(ENVELOPE_RATE))}

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        deviation = np.sqrt(np.mean(traces[SCORE].during(baseline) ** 2, dtype=float))
        yield self.spindles_above(traces[SCORE], self.threshold * deviation)
