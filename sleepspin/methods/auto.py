from typing import ClassVar

from sleepspin.core.intervals import Intervals
from sleepspin.dsp.trace import Trace, Traces
from sleepspin.methods.base import SCORE, Artifacts, BandRule
from sleepspin.methods.decomposing import BetaRatio, Level
from sleepspin.methods.detoks import Detoks

# Teager energy goes with the square of the amplitude, so this is a third of it.
_LONG_RUN_SHARE = 1 / 9


class Auto(Detoks, frozen=True, kw_only=True):
    """The default: DETOKS made independent of the gain, for spindles, and K-complexes by their shape.

    Departures from detoks:
    - The band, and all that names a frequency, move to the sleeper's own spindles.
    - Each channel is scaled to a fixed background level in the spindle band, which follows the night.
    - Saturation, pops, movement and muscle are left out.
    - A run that is too long, as very large spindles give, is cut to where it exceeds a third of its peak amplitude.
    """

    name: ClassVar[str] = "auto"

    artifacts: Artifacts = True
    band_rule: BandRule = "own"
    sigma_level: Level = 3.0
    beta_ratio: BetaRatio = 3.0

    def spindle_times(self, traces: Traces) -> Intervals:
        times = super().spindle_times(traces).lasting(self.min_duration)
        long = times.lasting(self.max_duration + 0.001)
        if len(long):
            cores = [core for start, end in long for core in _cores(traces[SCORE].between(start, end))]
            times = Intervals.of([*times.lasting(0, self.max_duration), *cores]).lasting(self.min_duration)
        return times


def _cores(run: Trace) -> Intervals:
    return run.above(_LONG_RUN_SHARE * run.values.max())
