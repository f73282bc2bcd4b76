from collections.abc import Iterator
from typing import Annotated, ClassVar

from sleepspin.core.events import Detection
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import TruncatedSinc
from sleepspin.dsp.quantiles import percentile
from sleepspin.dsp.trace import Signal, Traces
from sleepspin.methods.base import SCORE, BandOption, Calibration, Grid, about
from sleepspin.methods.classic.shared import Classic, root


class Martin(Classic, frozen=True, kw_only=True):
    """Sigma RMS over 0.25 s above its 95th percentile.

    Departures from the reference: the RMS window slides, so events do not depend on where the file starts.
    """

    name: ClassVar[str] = "martin"
    citation: ClassVar[str] = "Martin et al. (2013), as implemented by Warby et al. (2014), detector a4."
    decide_grid: ClassVar[Grid] = {"percentile": (85, 88, 90, 92, 93, 94, 95, 96, 97, 98, 99)}

    band: BandOption = (11.08, 14.92)
    percentile: Annotated[float, about("the percentile of the RMS that a spindle exceeds", 0, 100)] = 95.0

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        return {SCORE: root(eeg.band_power(TruncatedSinc(*self.band, 2.56), 20).smoothed(0.25))}

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        yield self.spindles_above(traces[SCORE], percentile(traces[SCORE].during(baseline), self.percentile))
