"""What the methods that rest on a sparse decomposition share."""

from typing import Annotated, ClassVar

import numpy as np

from sleepspin.analysis.survey import Survey
from sleepspin.core.recording import WORKING_RATE
from sleepspin.dsp.sparse import Penalty
from sleepspin.dsp.trace import Signal
from sleepspin.methods.base import Calibration, Method, Rate, about, meaning

Sparsity = Annotated[float, about("the weight that keeps the transient part near zero")]
Variation = Annotated[float, about("the weight that keeps the transient part piecewise constant")]
Oscillation = Annotated[float, about("the weight that keeps the oscillatory part sparse")]
Step = Annotated[float, about("the ADMM step size", 0.01, 100)]
Iterations = Annotated[int, about("ADMM iterations", 1, 10_000)]
Teager = Annotated[float, about("the Teager energy of a spindle in the oscillatory part")]
Level = Annotated[
    Annotated[float, about("µV", 0.01, 1000)] | None,
    meaning("scale each channel so that its median 11-16 Hz envelope is this many µV; null keeps real µV"),
]


class SparseMethod(Method, frozen=True, kw_only=True):
    local: ClassVar[bool] = True

    rate: Rate = WORKING_RATE
    sigma_level: Level = None
    lambda0: Sparsity = 0.6
    lambda1: Variation = 7.0
    lambda2: Oscillation = 8.0
    mu: Step = 0.5
    iterations: Iterations = 14
    sweeps: Annotated[int, about("total-variation sweeps in each iteration", 1, 1000)] = 2
    threshold: Teager = 0.3

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rate and self.rate < 2.5 * self.top_hertz:
            raise ValueError("rate is too low for the band")

    def working_rate(self, native: float) -> int:
        return self.rate or round(native)

    def calibrate(self, survey: Survey) -> Calibration:
        """A channel without usable time gets a gain of zero."""
        gain = survey.live * self.sensitivity
        if self.sigma_level is None:
            return {"gain": gain}
        return {"gain": gain * self.sigma_level / np.maximum(survey.median("sigma"), 1e-6)}

    def penalty(self, oscillation_scale: float = 1.0) -> Penalty:
        weights = (self.lambda0, self.lambda1, self.lambda2 * oscillation_scale)
        sparsity, variation, oscillation = (float(weight / self.mu) for weight in weights)
        return Penalty(sparsity, variation, oscillation, self.iterations, self.sweeps)


def scaled(signal: Signal, gain: np.ndarray) -> Signal:
    return signal.holding(signal.values * gain.astype(np.float32)[:, None])


def inverse(gain: np.ndarray) -> np.ndarray:
    return np.divide(1, gain, out=np.zeros(len(gain)), where=gain > 0)
