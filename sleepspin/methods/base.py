"""What a method is: frozen parameters, and the steps `calibrate`, `measure` and `decide`."""

import re
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

import msgspec
import numpy as np
from msgspec.structs import replace

from sleepspin.analysis.spindle_peaks import Peaks
from sleepspin.analysis.survey import Survey
from sleepspin.core.events import SIGMA, SPINDLE, Band, Detection, EventGroup, holding
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice
from sleepspin.core.recording import WORKING_RATE
from sleepspin.dsp.trace import Signal, Trace, Traces
from sleepspin.methods import following
from sleepspin.methods.releases import RULES, Rules

# Whole-night statistics by name, with a row per channel.
Calibration = dict[str, np.ndarray]
Grid = dict[str, tuple[Any, ...]]

# The trace that is higher where a spindle is likelier. `combine` averages it, and ROC areas are taken from it.
SCORE = "score"


def about(description: str, low: float = 0, high: float = 10**6) -> msgspec.Meta:
    return msgspec.Meta(ge=low, le=high, description=description)


def meaning(description: str) -> msgspec.Meta:
    return msgspec.Meta(description=description)


Hertz = Annotated[float, about("a frequency", 4, 35)]
BandOption = Annotated[tuple[Hertz, Hertz], meaning("the spindle band, Hz")]
Shortest = Annotated[float, about("the shortest spindle, s", 0.1, 10)]
Longest = Annotated[float, about("the longest spindle, s", 0.1, 10)]
Artifacts = Annotated[bool, meaning("also leave out saturation, pops, movement and muscle")]
BandRule = Annotated[
    Literal["own", "pinned", "fixed"],
    meaning(
        "own moves the band to the sleeper's peak; pinned moves the gain's band and the guards "
        "with the band's top; fixed moves nothing"
    ),
]
Rate = Annotated[Annotated[int, about("Hz", 50, 2048)] | None, meaning("the rate to work at, Hz; null is the file's")]


class Parameters(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The docstring's first line says what it is, and the rest how it departs from its paper."""

    name: ClassVar[str]
    citation: ClassVar[str]
    # Raise it when the same parameters come to give other events, so that reruns redo their results.
    version: ClassVar[int] = 1
    # What its first run has to compile.
    kernel: ClassVar[str] = "resample"

    @classmethod
    def summary(cls) -> str:
        """Its docstring's first sentence, without the full stop."""
        return re.split(r"\.\s", f"{cls.__doc__} ")[0]

    def calibrate(self, survey: Survey) -> Calibration:
        return {}

    def components(self, eeg: Signal, calibration: Calibration) -> dict[str, Signal]:
        """The parts that it splits the EEG into, in µV."""
        return {}

    @property
    def decomposes(self) -> bool:
        return type(self).components is not Parameters.components

    @property
    def calibrates(self) -> bool:
        return type(self).calibrate is not Parameters.calibrate


class Method(Parameters, frozen=True, kw_only=True):
    version: ClassVar[int] = 3
    # A local method decides from a few seconds around each event, so its traces never leave the worker.
    local: ClassVar[bool] = False
    # The stages that set a whole-night threshold, if the analysed time has any of them.
    baseline_stages: ClassVar[tuple[str, ...]] = ()
    # Whether it can be told to search another band.
    can_follow: ClassVar[bool] = True
    # What `tune` tries: parameters that change the traces, and those that only change the decision.
    measure_grid: ClassVar[Grid] = {}
    decide_grid: ClassVar[Grid] = {}

    band: BandOption = SIGMA
    min_duration: Shortest = 0.5
    max_duration: Longest = 3.0
    artifacts: Artifacts = False
    sensitivity: Annotated[
        float, about("divides the spindle threshold, taken as an amplitude; above 1 finds more", 0.1, 10)
    ] = 1.0
    frequency_rule: Annotated[
        Literal["peak", "mean"], meaning("a spindle's frequency is its spectrum's peak, or the mean over the band")
    ] = "peak"
    artifact_rules: Annotated[
        Literal[1, 2, 3],
        meaning("2 knows no spikes; 1 also no pops or loose leads, leaves out all clipping, and follows --stages"),
    ] = 3
    band_rule: BandRule = "fixed"
    slow_spindles: Annotated[bool, meaning("widen the band downwards, to hold slow spindles too")] = False
    split: Annotated[
        Hertz | Literal["own"], meaning("spindles from this frequency up are fast, Hz; own follows the sleeper's peaks")
    ] = "own"
    minutes_rule: Annotated[
        Literal["at-risk", "usable"],
        meaning("at-risk takes from a density's minutes the time so near to an artifact that no event could count"),
    ] = "at-risk"

    def __post_init__(self) -> None:
        if self.min_duration > self.max_duration:
            raise ValueError("min_duration is above max_duration")
        if any(low + 0.5 > high for low, high in [self.band, *self.bands]):
            raise ValueError("a band is [low, high] in Hz, and at least 0.5 Hz wide")
        if not self.can_follow and (self.band_rule != "fixed" or self.slow_spindles):
            raise ValueError("it cannot be moved to another band, so leave out --band and --slow-spindles")

    @property
    def rules(self) -> Rules:
        return RULES[self.artifact_rules]

    @property
    def bands(self) -> Sequence[Band]:
        return [self.band]

    @property
    def usual_band(self) -> Band:
        return self.__struct_defaults__[self.__struct_fields__.index("band")]

    @property
    def follows(self) -> bool:
        """Whether its band is yet to be moved to the sleeper's."""
        return self.band_rule == "own" and self.bands == [self.band]

    @property
    def pitch(self) -> float:
        """The factor on each frequency that it names besides its band."""
        return self.top_hertz / self.usual_band[1] if self.band_rule == "pinned" else 1.0

    @property
    def sigma(self) -> Band:
        """What 11-16 Hz is to an adult."""
        return SIGMA[0] * self.pitch, SIGMA[1] * self.pitch

    @property
    def spindle_band(self) -> Band:
        """Where its spindles are measured."""
        return holding(self.sigma, self.band)

    @property
    def split_hertz(self) -> float:
        return following.USUAL_SPLIT if self.split == "own" else self.split

    def for_sleeper(self, peaks: Peaks) -> Self:
        """With numbers in place of all that was left to the sleeper's own spindles."""
        method = self
        if self.follows:
            method = replace(method, band=following.own_band(self.band, peaks), band_rule="pinned")
        if self.slow_spindles:
            method = method.reaching_down_to(following.slow_edge(peaks, method.pitch))
        elif self.band_rule == "pinned" and following.holds_slow(self.band, self.usual_band):
            # So that pinning the band of a run with slow spindles repeats that run.
            method = method.reaching_down_to(self.band[0])
        if self.split == "own":
            edges = sorted(low for low, _ in self.bands)
            method = replace(method, split=edges[1] if len(edges) > 1 else following.own_split(peaks))
        return method

    def reaching_down_to(self, hertz: float) -> Self:
        return replace(self, band=(min(hertz, self.band[0]), self.band[1]))

    @property
    def top_hertz(self) -> float:
        return max(high for _, high in self.bands)

    @property
    def events(self) -> tuple[str, ...]:
        return (SPINDLE,)

    @property
    def needs_weights(self) -> bool:
        """Whether it has the parameters `weights` and `weights_sha256`, and needs the tensors that they name."""
        return False

    def working_rate(self, native: float) -> int:
        return WORKING_RATE

    def has_global(self, channels: int) -> bool:
        """Whether it finds events across so many channels."""
        return False

    def notes(self, labels: list[str], staged: bool) -> Iterator[Notice]:
        """What the method wants that this recording lacks, and what it does without."""
        yield from ()

    def survey_traces(self, eeg: Signal) -> Traces:
        """What `calibrate` needs beyond the survey's usual traces."""
        return {}

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        """Traces with a row per channel, and then one for `global` if the method measures that."""
        raise NotImplementedError

    def measure_uncleaned(self, eeg: Signal) -> Traces:
        """Traces of events that are transients themselves, which a pre-processor would remove."""
        return {}

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        """One row's events. Thresholds come from the time in `baseline`."""
        raise NotImplementedError

    def score(self, traces: Traces, baseline: Intervals) -> Trace:
        return traces[SCORE]

    def across(self, found: list[EventGroup], channels: int) -> Iterator[EventGroup]:
        """Global events that follow from the channels' own."""
        yield from ()

    def lowered(self, threshold: float, power: int = 1) -> float:
        """The threshold at this sensitivity, for a measure that goes with this power of the amplitude."""
        return threshold / self.sensitivity**power

    def spindles(self, times: Intervals, measure: Trace, threshold: float, power: int = 1) -> Detection:
        """Those of these times that last as long as a spindle, each with its strength."""
        times = times.lasting(self.min_duration, self.max_duration)
        return Detection(SPINDLE, self.spindle_band, times, strength_of(times, measure, threshold, power))

    def spindles_above(self, measure: Trace, threshold: float, power: int = 1) -> Detection:
        """The runs in which the measure exceeds the threshold, once the sensitivity has moved that."""
        threshold = self.lowered(threshold, power)
        return self.spindles(measure.crossing(threshold), measure, threshold, power)


def strength_of(times: Intervals, measure: Trace, threshold: float, power: int = 1) -> np.ndarray:
    """The peak of each event over the threshold, as a ratio of amplitudes. A threshold of zero or less gives NaN."""
    if threshold <= 0:
        return np.full(len(times), np.nan)
    peaks = measure.reduced(np.maximum, times).astype(float)
    return np.maximum(peaks / threshold, 1) ** (1 / power)


def steps(low: float, high: float, count: int) -> tuple[float, ...]:
    """Values at equal ratios, rounded as a person would write them."""
    return tuple(float(f"{value:.3g}") for value in np.geomspace(low, high, count))
