"""What the methods that rest on a sparse decomposition share."""

from typing import Annotated, ClassVar, Self

import numpy as np
from msgspec.structs import replace

from sleepspin.analysis import bursts
from sleepspin.analysis.survey import Survey
from sleepspin.core.events import Band, Detection, holding
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import WORKING_RATE
from sleepspin.dsp.filters import Butterworth
from sleepspin.dsp.sparse import Penalty
from sleepspin.dsp.trace import Signal, Trace, Traces
from sleepspin.methods import guards
from sleepspin.methods.base import Calibration, Method, Rate, about, meaning
from sleepspin.methods.gain import gain_course, night_gain

_SLOW_VARIATION = 8 / 7
# A slower spindle of as many cycles fills more of a window. With this, real EEG keeps its count when played slower.
_PITCH_POWER = 0.15
# It holds a spindle's weak flanks, and the solver's edge effects beyond them.
SKIP_MARGIN_SECONDS = 1.4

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
GainMinutes = Annotated[float, about("that median is taken over so many minutes; 0 is the whole night", 0, 1440)]
AlphaRatio = Annotated[float, about("a spindle's least power, as a multiple of the 8-12 Hz power around it")]
BetaRatio = Annotated[float, about("a spindle's least power, as a multiple of the power just above the band")]
BandMargin = Annotated[
    Annotated[float, about("Hz", 0, 10)] | None,
    meaning("how many Hz outside the band a spindle's own frequency may lie; null is any"),
]
EdgeShare = Annotated[
    float, about("a spindle ends where its envelope falls to this share of its peak; 0 keeps the run's edges", 0, 0.7)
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
    gain_minutes: GainMinutes = 10.0
    alpha_ratio: AlphaRatio = 2.0
    beta_ratio: BetaRatio = 5.0
    band_margin: BandMargin = None
    edge_share: EdgeShare = 0.3
    skip_quiet: Annotated[
        bool, meaning("save time by solving only near where the EEG could pass the tests against alpha and beta")
    ] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rate and self.rate < 2.5 * self.top_hertz:
            raise ValueError("rate is too low for the band")

    def working_rate(self, native: float) -> int:
        return self.rate or round(native)

    def calibrate(self, survey: Survey) -> Calibration:
        """A channel without usable time gets a gain of zero."""
        if self.sigma_level is None:
            return {"gain": survey.live * self.sensitivity}
        calibration = {"gain": night_gain(survey, self.sigma_level * self.sensitivity)}
        if self.pitch != 1:
            calibration["gain"] /= survey.background_ratio(self.sigma)
        return calibration | gain_course(survey, self.gain_minutes) if self.gain_minutes else calibration

    def reaching_down_to(self, hertz: float) -> Self:
        """A slow rhythm passes for a transient more easily, so transients are made dearer."""
        wider = super().reaching_down_to(hertz)
        return replace(wider, lambda1=round(self.lambda1 * _SLOW_VARIATION, 2), band_margin=0.0)

    def energy(self, oscillatory: Signal, band: Band) -> Trace:
        """The Teager energy in this band, which goes with the square of the frequency, as if at the usual pitch."""
        energy = oscillatory.filtered(Butterworth(*band)).teager()
        return energy if self.pitch == 1 else energy.holding(energy.values / np.float32(self.pitch**2))

    def burst_traces(self, eeg: Signal) -> Traces:
        """What `spindles_among` needs of the EEG."""
        plain = eeg.resampled(WORKING_RATE)
        traces = guards.powers(
            plain, self._whole_band, self.pitch, alpha=bool(self.alpha_ratio), beta=bool(self.beta_ratio)
        )
        if self._looks_at_bursts:
            traces["analytic"] = bursts.analytic_signal(plain, self._searched_band)
        return traces

    def worth_solving(self, traces: Traces, margin: float = SKIP_MARGIN_SECONDS) -> Trace | None:
        """From `burst_traces`, where each row could hold a spindle, with so many seconds more. None is everywhere."""
        if not self.skip_quiet or not (self.alpha_ratio or self.beta_ratio):
            return None
        cores = guards.passable(traces, self.min_duration, alpha_ratio=self.alpha_ratio, beta_ratio=self.beta_ratio)
        return cores.holding(cores.smoothed(self.min_duration + 2 * margin).values > 0)

    def spindles_among(self, runs: Intervals, energy: Trace, traces: Traces) -> Detection:
        """From the runs in which `energy` is above the threshold to those that are spindles, with their own edges."""
        times = runs.lasting(self.min_duration, self.max_duration)
        times = times[guards.standing_out(times, traces, alpha_ratio=self.alpha_ratio, beta_ratio=self.beta_ratio)]
        if not len(times) or not self._looks_at_bursts:
            return self.spindles(times, energy, self.threshold, power=2)

        hertz = bursts.peak_frequencies(traces["analytic"], times, self._searched_band)
        if self.band_margin is not None:
            low, high = holding(self.sigma, *self.bands)
            inside = (hertz >= low - self.band_margin) & (hertz <= high + self.band_margin)
            times, hertz = times[inside], hertz[inside]
        found = self.spindles(times, energy, self.threshold, power=2)
        if not len(times) or not self.edge_share:
            return found
        own = bursts.own_edges(traces["analytic"], times, hertz, share=self.edge_share, shortest=self.min_duration)
        return found._replace(times=own)

    @property
    def _looks_at_bursts(self) -> bool:
        return bool(self.edge_share) or self.band_margin is not None

    @property
    def _whole_band(self) -> Band:
        return holding(*self.bands)

    @property
    def _searched_band(self) -> Band:
        return bursts.searched_band(holding(self.sigma, *self.bands))

    def penalty(self, oscillation_scale: float = 1.0) -> Penalty:
        weights = (
            self.lambda0,
            self.lambda1,
            self.lambda2 * oscillation_scale / self.pitch**_PITCH_POWER,
        )
        sparsity, variation, oscillation = (float(weight / self.mu) for weight in weights)
        return Penalty(sparsity, variation, oscillation, self.iterations, self.sweeps)


def without_skipping(method: Method) -> Method:
    """The method as it must be for its score to be right at all times, and not only near spindles."""
    return replace(method, skip_quiet=False) if isinstance(method, SparseMethod) else method
