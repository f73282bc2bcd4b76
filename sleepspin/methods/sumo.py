from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np

from sleepspin.analysis.survey import BLOCK_RATE, Survey
from sleepspin.core.errors import SleepspinError
from sleepspin.core.events import SIGMA, Detection
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import WORKING_RATE
from sleepspin.dsp.filters import Butterworth, Cascade
from sleepspin.dsp.trace import Signal, Trace, Traces
from sleepspin.methods.base import SCORE, Artifacts, Calibration, Grid, Longest, Method, Shortest, about, meaning, steps
from sleepspin.methods.sumo_network import Network

SOURCE = "https://github.com/dslaborg/sumov2"
PUBLISHED_SHA256 = "2f3054ffd12c56e440c00548c38448d1f6e3333b360de50919b7015c02964e79"

WeightsPath = Annotated[str | None, meaning(f"the file with sumo's weights, which is output/final.ckpt at {SOURCE}")]
WeightsDigest = Annotated[str | None, meaning("the SHA-256 that this file must have; null takes any")]

# A high-pass and a low-pass, as its authors filter.
_PASSBAND = Cascade(Butterworth(0.3, WORKING_RATE / 2, order=10), Butterworth(0, 30, order=10))
# In interquartile ranges.
_CLIP = 20
_SMOOTHING_SECONDS = 0.42
# In plain sleep, the published network's output against a spindle leads by about this much. The score is scaled by
# it, to be near 0 there and 1 where the two outputs are equal.
_BACKGROUND_LEAD = 40
_SAMPLES = "sumo_samples"


class Sumo(Method, frozen=True, kw_only=True):
    """SUMOv2, a neural network that learned from the consensus of MODA's experts. It needs its authors' weights.

    Departures from the paper:
    - Each channel is scaled once, over its usable time, where its authors scale over the recording or each run of N2.
    - Clipped, movement and muscle stretches are left out.
    """

    name: ClassVar[str] = "sumo"
    kernel: ClassVar[str] = "convolve"
    can_follow: ClassVar[bool] = False
    citation: ClassVar[str] = "Grieger, Mehrkanoon, Ritter and Bialonski (2025). SUMOv2. arXiv:2505.05371."
    local: ClassVar[bool] = True
    decide_grid: ClassVar[Grid] = {"threshold": steps(0.25, 2, 7)}

    min_duration: Shortest = 0.3
    max_duration: Longest = 2.5
    artifacts: Artifacts = True
    threshold: Annotated[float, about("the score of a spindle; at 1 the network's two outputs are equal", 0.1, 10)] = (
        1.0
    )
    weights: WeightsPath = None
    weights_sha256: WeightsDigest = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.band != SIGMA:
            raise ValueError("band cannot be changed, since the network has learned what a spindle is")

    @property
    def needs_weights(self) -> bool:
        return True

    def notes(self, labels: list[str], staged: bool) -> Iterator[Notice]:
        if self.weights_sha256 != PUBLISHED_SHA256:
            yield notice(
                "other-weights",
                "sumo was given other weights than SUMOv2's published ones, so its measured accuracy does not apply",
            )

    def survey_traces(self, eeg: Signal) -> Traces:
        """A few samples a second are enough for the night's quartiles."""
        samples = eeg.filtered(_PASSBAND).values[:, :: round(eeg.rate / BLOCK_RATE)]
        return {_SAMPLES: Trace(samples.copy(), BLOCK_RATE, eeg.start)}

    def calibrate(self, survey: Survey) -> Calibration:
        """The network's score jumps from no to yes, so the sensitivity enlarges the signal instead."""
        spread = survey.quantile(_SAMPLES, 0.75) - survey.quantile(_SAMPLES, 0.25)
        gain = np.divide(self.sensitivity, spread, out=np.zeros(len(spread)), where=survey.live & (spread > 0))
        return {"median": survey.median(_SAMPLES), "gain": gain}

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        """The calibration also holds the network's tensors."""
        network, filtered = Network(calibration), eeg.filtered(_PASSBAND).values
        score = np.zeros_like(filtered)
        for row in np.flatnonzero(calibration["gain"]):
            scaled = (filtered[row] - float(calibration["median"][row])) * float(calibration["gain"][row])
            with np.errstate(all="ignore"):
                against, in_favour = network(scaled.clip(-_CLIP, _CLIP))
                score[row] = 1 + (in_favour - against) / _BACKGROUND_LEAD
        if not np.isfinite(score).all():
            raise SleepspinError(f"the weights in {self.weights} make the network overflow")
        return {SCORE: Trace(score, eeg.rate, eeg.start).smoothed(_SMOOTHING_SECONDS)}

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        yield self.spindles(traces[SCORE].above(self.threshold), traces[SCORE], self.threshold)
