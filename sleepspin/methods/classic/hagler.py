from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np

from sleepspin.core.events import Detection
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import FlatBand, Morlet
from sleepspin.dsp.quantiles import median
from sleepspin.dsp.trace import Signal, Traces
from sleepspin.methods.base import SCORE, BandOption, Calibration, Grid, about, steps
from sleepspin.methods.classic.shared import Classic

_CYCLES = 6
_SMOOTHING_SECONDS = 0.3


class Hagler(Classic, frozen=True, kw_only=True):
    """Smoothed 11-17 Hz wavelet power, kept where that band outweighs 4-9 Hz.

    Departures from the paper: the description at hand gives no constants, so all of them are this project's.
    """

    name: ClassVar[str] = "hagler"
    citation: ClassVar[str] = "Hagler et al. (2018), as described by Sampson et al. (2019)."
    decide_grid: ClassVar[Grid] = {"threshold": steps(1.5, 10, 12), "min_ratio": steps(0.25, 4, 5)}

    band: BandOption = (11.0, 17.0)
    threshold: Annotated[float, about("a multiple of the median power")] = 3.0
    min_ratio: Annotated[float, about("the least ratio of the band's power to that of 4-9 Hz")] = 1.0

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        wavelets = [Morlet(hertz, _CYCLES / (2 * np.pi * hertz)) for hertz in np.linspace(*self.band, 4)]
        sigma, theta = (eeg.band_power(FlatBand(low, high, 1, 1), 10) for low, high in (self.band, (4, 9)))
        power = sigma.holding(np.mean([eeg.band_power(wavelet, 10).values for wavelet in wavelets], axis=0))
        return {SCORE: power.smoothed(_SMOOTHING_SECONDS), "sigma": sigma, "theta": theta}

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        threshold = self.lowered(self.threshold * median(traces[SCORE].during(baseline)), power=2)
        times = traces[SCORE].crossing(threshold)
        sigma, theta = (traces[name].reduced(np.add, times) for name in ("sigma", "theta"))
        yield self.spindles(times[sigma >= self.min_ratio * theta], traces[SCORE], threshold, power=2)
