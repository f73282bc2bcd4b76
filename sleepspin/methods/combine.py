from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np

from sleepspin.analysis.survey import Survey
from sleepspin.core.errors import listing
from sleepspin.core.events import Detection
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice
from sleepspin.dsp.trace import Signal, Trace, Traces
from sleepspin.methods.base import SCORE, Calibration, Grid, Method, meaning
from sleepspin.methods.dda import Dda, ZScore
from sleepspin.methods.decomposing import without_skipping
from sleepspin.methods.releases import RELEASE_KEY, with_earlier_defaults
from sleepspin.methods.single import SINGLE_METHODS
from sleepspin.methods.sumo import Sumo, WeightsDigest, WeightsPath

# The members' measures are brought to this rate, in Hz, to be averaged.
_RATE = 10


class Combine(Method, frozen=True, kw_only=True):
    """The mean of several methods' standardised measures, as the DDA paper proposes.

    Departures from the paper:
    - The threshold is fixed, where the paper picks the best one for its data.
    - Each method runs with its default parameters.
    """

    name: ClassVar[str] = "combine"
    kernel: ClassVar[str] = Dda.kernel
    can_follow: ClassVar[bool] = False
    citation: ClassVar[str] = Dda.citation
    decide_grid: ClassVar[Grid] = Dda.decide_grid

    methods: Annotated[tuple[str, ...], meaning("the methods whose measures are averaged")] = ("dda", "martin")
    threshold: ZScore = 1.2
    members_release: Annotated[
        str | None, meaning("the release whose defaults those methods take; null is this one")
    ] = None
    weights: WeightsPath = None
    weights_sha256: WeightsDigest = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(set(self.methods)) < 2 or not set(self.methods) <= SINGLE_METHODS.keys():
            raise ValueError(f"methods must be two or more of {listing(SINGLE_METHODS)}")
        if (self.weights or self.weights_sha256) and not self.needs_weights:
            raise ValueError("weights are for sumo, which is not among its methods")
        with_earlier_defaults(self.name, (), {RELEASE_KEY: self.members_release})

    @property
    def members(self) -> list[Method]:
        return [self._member(SINGLE_METHODS[name]) for name in self.methods]

    def _member(self, kind: type[Method]) -> Method:
        if kind is Sumo:
            return Sumo(weights=self.weights, weights_sha256=self.weights_sha256)
        values = with_earlier_defaults(kind.name, kind.__struct_fields__, {RELEASE_KEY: self.members_release})
        return without_skipping(kind(**values))

    @property
    def needs_weights(self) -> bool:
        return Sumo.name in self.methods

    @property
    def calibrates(self) -> bool:
        return any(member.calibrates for member in self.members)

    def notes(self, labels: list[str], staged: bool) -> Iterator[Notice]:
        if self.needs_weights:
            yield from self._member(Sumo).notes(labels, staged)

    def survey_traces(self, eeg: Signal) -> Traces:
        return {name: trace for member in self.members for name, trace in member.survey_traces(eeg).items()}

    def calibrate(self, survey: Survey) -> Calibration:
        return {f"{one.name}.{key}": value for one in self.members for key, value in one.calibrate(survey).items()}

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        traces = {}
        for member in self.members:
            own = {key.removeprefix(f"{member.name}."): value for key, value in calibration.items()}
            score = member.measure(eeg, own)[SCORE].at_rate(_RATE)
            traces[member.name] = score.holding(score.values[: len(eeg.values)])
        return traces

    def score(self, traces: Traces, baseline: Intervals) -> Trace:
        members = [trace.standardised(baseline) for trace in traces.values()]
        return members[0].holding(np.mean([member.values for member in members], axis=0))

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        yield self.spindles_above(self.score(traces, baseline), self.threshold)
