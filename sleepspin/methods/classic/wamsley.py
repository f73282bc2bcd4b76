from collections.abc import Iterator
from typing import Annotated, ClassVar

from sleepspin.core.events import Detection
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import Morlet
from sleepspin.dsp.trace import Signal, Traces
from sleepspin.methods.base import SCORE, Calibration, Grid, about, steps
from sleepspin.methods.classic.shared import ENVELOPE_RATE, Classic, mean_and_sd

_WAVELET_SECONDS = 0.0962
_REFRACTORY_SECONDS = 1.0


class Wamsley(Classic, frozen=True, kw_only=True):
    """The fourth power of a 13.5 Hz Morlet wavelet above 4.5 times its mean in N2.

    Departures from the reference: the fourth power is that of the envelope, without the ripple of each cycle; the
    smoothing is centred; and the last event is not exempt from the one-second rule.
    """

    name: ClassVar[str] = "wamsley"
    citation: ClassVar[str] = "Wamsley et al. (2012), as implemented by Warby et al. (2014), detector a5."
    baseline_stages: ClassVar[tuple[str, ...]] = ("N2",)
    decide_grid: ClassVar[Grid] = {"threshold": steps(0.2, 10, 18)}

    threshold: Annotated[float, about("a multiple of the mean")] = 4.5

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        power = eeg.band_power(Morlet(sum(self.band) / 2, _WAVELET_SECONDS), 50)
        return {SCORE: power.holding(power.values**2).smoothed(0.1).block_mean(ENVELOPE_RATE)}

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        mean, _ = mean_and_sd(traces[SCORE], baseline)
        threshold = self.lowered(self.threshold * mean, power=4)
        kept: list[tuple[float, float]] = []
        for start, end in traces[SCORE].crossing(threshold).lasting(self.min_duration, self.max_duration):
            if not kept or end - kept[-1][1] > _REFRACTORY_SECONDS:
                kept.append((start, end))
        yield self.spindles(Intervals.of(kept), traces[SCORE], threshold, power=4)
