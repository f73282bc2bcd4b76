from collections.abc import Iterator
from typing import Annotated, ClassVar

import msgspec
import numpy as np

from sleepspin.core.events import Detection
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import WORKING_RATE
from sleepspin.dsp import delay_model
from sleepspin.dsp.trace import Signal, Traces
from sleepspin.methods.base import SCORE, Calibration, Grid, Longest, Method, Rate, Shortest, about, meaning, steps

Power = Annotated[int, about("a power", 0, 3)]
Term = tuple[Power, Power]
Delay = Annotated[int, about("ms", 2, 400), msgspec.Meta(multiple_of=2)]
Weight = Annotated[float, about("a weight", -1e9, 1e9)]
ZScore = Annotated[float, about("the z-score of a spindle", -10, 100)]


class DelayMethod(Method, frozen=True, kw_only=True):
    kernel: ClassVar[str] = "dda_sums"
    citation: ClassVar[str] = (
        "Sampson et al. (2019). Delay differential analysis for dynamical sleep spindle detection. "
        "Journal of Neuroscience Methods 316, 12-21."
    )
    decide_grid: ClassVar[Grid] = {"threshold": steps(0.6, 3, 15), "min_duration": (0.3, 0.5, 0.7)}

    min_duration: Shortest = 0.3
    max_duration: Longest = 10.0
    rate: Rate = WORKING_RATE
    threshold: ZScore = 1.2

    def working_rate(self, native: float) -> int:
        return self.rate or min(round(native), delay_model.RATE)

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        yield self.spindles_above(traces[SCORE].standardised(baseline), self.threshold)


class Dda(DelayMethod, frozen=True, kw_only=True):
    """Spindles from a coefficient of a delay differential model, fitted every 200 ms. `train-dda` finds other models.

    Departures from the paper:
    - Every file goes to 100 Hz and then up to 500 Hz, so that its rate and mains hum do not change the result.
    - The measure is interpolated between windows, and an event over 10 s is dropped.
    """

    name: ClassVar[str] = "dda"
    can_follow: ClassVar[bool] = False

    terms: Annotated[tuple[Term, Term, Term], meaning("each term's powers of the two delayed signals")] = (
        delay_model.PAPER_TERMS
    )
    delays_ms: Annotated[tuple[Delay, Delay], meaning("the two delays, in steps of 2 ms")] = (32, 50)
    weights: Annotated[
        tuple[Weight, Weight, Weight, Weight], meaning("the measure's weights on a1, a2, a3 and the error")
    ] = (0.0, 1.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if len({*self.terms} - {(0, 0)}) < 3:
            raise ValueError("terms must be three different products of the delayed signals")

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        fitted = delay_model.fit(eeg.resampled(delay_model.RATE), model_of(self.terms, self.delays_ms))
        return {SCORE: fitted.holding(np.einsum("f,f...", np.array(self.weights, np.float32), fitted.values))}


def model_of(terms: delay_model.Terms, delays_ms: tuple[int, int]) -> delay_model.Model:
    return delay_model.Model(terms, (delays_ms[0] // 2, delays_ms[1] // 2))
