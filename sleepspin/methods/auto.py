from typing import Annotated, ClassVar

import numpy as np

from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import WORKING_RATE
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.trace import Signal, Trace, Traces
from sleepspin.methods.base import SCORE, Artifacts, Calibration, about
from sleepspin.methods.decomposing import Level
from sleepspin.methods.detoks import Detoks

_ALPHA = FlatBand(8, 12, 0.5, 0.5)
_POWER_RATE = 10
_CONTEXT_SECONDS = 10
# Teager energy goes with the square of the amplitude, so this is a third of it.
_LONG_RUN_SHARE = 1 / 9


class Auto(Detoks, frozen=True, kw_only=True):
    """The default: DETOKS made independent of the gain, for spindles, and K-complexes by their shape.

    Departures from detoks:
    - Each channel is scaled to a fixed background level in the spindle band.
    - Clipped, movement and muscle stretches are left out.
    - A spindle must stand out from the alpha rhythm around it.
    - A run that is too long, as very large spindles give, is cut to where it exceeds a third of its peak amplitude.
    """

    name: ClassVar[str] = "auto"

    artifacts: Artifacts = True
    sigma_level: Level = 3.0
    alpha_ratio: Annotated[float, about("a spindle's least power, as a multiple of the 8-12 Hz power around it")] = 2.0

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        plain, sigma = eeg.resampled(WORKING_RATE), FlatBand(self.band[0] - 0.5, self.band[1] + 0.5, 0.5, 0.5)
        powers = {"sigma": plain.band_power(sigma, _POWER_RATE), "alpha": plain.band_power(_ALPHA, _POWER_RATE)}
        return super().measure(eeg, calibration) | powers

    def spindle_times(self, traces: Traces) -> Intervals:
        times = super().spindle_times(traces).lasting(self.min_duration)
        long = times.lasting(self.max_duration + 0.001)
        if len(long):
            cores = [core for start, end in long for core in _cores(traces[SCORE].between(start, end))]
            times = Intervals.of([*times.lasting(0, self.max_duration), *cores]).lasting(self.min_duration)
        alpha = traces["alpha"]
        around = alpha.windows(_CONTEXT_SECONDS)[alpha.index(times.centres).clip(0, alpha.length - 1)]
        power = traces["sigma"].reduced(np.add, times) / (times.durations * _POWER_RATE)
        return times[power >= self.alpha_ratio * np.median(around, axis=-1)]


def _cores(run: Trace) -> Intervals:
    return run.above(_LONG_RUN_SHARE * run.values.max())
