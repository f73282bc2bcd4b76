from collections.abc import Iterator
from typing import Annotated, ClassVar

from sleepspin.core.events import Detection
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import Butterworth
from sleepspin.dsp.trace import Signal, Traces
from sleepspin.methods.base import SCORE, BandOption, Calibration, Grid, Longest, about, steps
from sleepspin.methods.classic.shared import ENVELOPE_RATE, Classic, around_peaks, mean_and_sd


class Andrillon(Classic, frozen=True, kw_only=True):
    """A 9-16 Hz envelope above its mean plus 3 SD, out to the mean plus 1 SD, unless 20-30 Hz rises with it.

    Departures from the paper: channels are not pre-selected by their sigma peak.
    """

    name: ClassVar[str] = "andrillon"
    citation: ClassVar[str] = "Andrillon et al. (2011)."
    decide_grid: ClassVar[Grid] = {"peak": steps(1.5, 5, 8), "edge": (0.5, 0.75, 1.0, 1.5), "max_gap": (0.1, 0.3, 1.0)}

    band: BandOption = (9.0, 16.0)
    max_duration: Longest = 2.0
    peak: Annotated[float, about("the z-score that a spindle reaches")] = 3.0
    edge: Annotated[float, about("the z-score at which it starts and ends")] = 1.0
    max_gap: Annotated[float, about("spindles this close are joined, s", 0, 3)] = 1.0
    muscle: Annotated[float, about("the z-score of 20-30 Hz that rejects it")] = 5.0

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        muscle = eeg.envelope(Butterworth(20, 30), 20).block_mean(10)
        return {SCORE: eeg.envelope(Butterworth(*self.band), ENVELOPE_RATE), "muscle": muscle}

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        envelope = traces[SCORE]
        mean, deviation = mean_and_sd(envelope, baseline)
        edge, peak = (self.lowered(mean + z * deviation) for z in (self.edge, self.peak))
        times = around_peaks(envelope, edge, peak).merged(self.max_gap)
        muscle = traces["muscle"].standardised(baseline).above(self.muscle)
        yield self.spindles(times.avoiding(muscle), envelope, peak)
