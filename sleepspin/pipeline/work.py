"""What a worker does with one task."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sleepspin.analysis.features import describe, passband
from sleepspin.analysis.survey import Traces, survey_traces
from sleepspin.analysis.waves import SLOW_BAND, slow_oscillations, slow_part
from sleepspin.core.events import KCOMPLEX, SLOW_OSCILLATION, Found
from sleepspin.core.stopwatch import timed
from sleepspin.core.table import Table, joined, taken
from sleepspin.dsp.trace import Signal
from sleepspin.methods import kcomplexes
from sleepspin.methods.base import SCORE, Calibration
from sleepspin.pipeline.plan import Task
from sleepspin.pipeline.scope import Scope
from sleepspin.pipeline.settings import Detector
from sleepspin.pipeline.source import Source, Stretch

SAVED_TRACE_RATE = 10
# Two tasks may place an event on their border a little differently. Both report it, and one is dropped later.
_BORDER_SECONDS = 0.25


class Share(NamedTuple):
    """A task with what it needs to know of the night. `found` is None if the task is to decide for itself."""

    task: Task
    scope: Scope
    found: list[Found] | None


@dataclass(frozen=True)
class Work:
    source: Source
    detector: Detector
    calibration: Calibration = field(default_factory=dict)
    coupling: bool = False
    keep_trace: bool = False

    @property
    def rate(self) -> int:
        return self.detector.method.working_rate(self.source.native_rate)

    @property
    def measures_with_survey(self) -> bool:
        """Such a method saves a pass over the file."""
        return not self.detector.method.local and not any(step.calibrates for step in self.detector.steps)

    def survey(self, task: Task) -> tuple[Traces, Traces]:
        stretch = Stretch(self.source, task)
        with timed("survey"):
            surveyed = survey_traces(stretch.eeg, self.detector.method.artifacts) | stretch.faults()
        return task.own(surveyed), task.own(self._measure(stretch)) if self.measures_with_survey else {}

    def measure(self, task: Task) -> Traces:
        return task.own(self._measure(Stretch(self.source, task)))

    def events(self, share: Share) -> tuple[Table, Traces]:
        task, scope, found = share
        stretch, saved = Stretch(self.source, task), {}
        if found is None:
            traces = self._measure(stretch)
            with timed("deciding"):
                found = scope.decide(self.detector.method, traces)
            if self.keep_trace:
                saved = task.own({SCORE: traces[SCORE].at_rate(SAVED_TRACE_RATE)})
        with timed("features"):
            if self.coupling:
                found = found + scope.kept(self._slow_events(stretch.eeg))
            if not (table := joined(list(describe(stretch.eeg, found)))):
                return table, saved
        centres = table["onset"] + table["duration"] / 2
        return taken(table, (centres >= task.start - _BORDER_SECONDS) & (centres < task.end + _BORDER_SECONDS)), saved

    def components(self, task: Task) -> dict[str, Signal]:
        """Parts that add up to the EEG, less its offset. With a pre-processor, `transient` holds what both remove."""
        eeg = Stretch(self.source, task).at(self.rate)
        method, before = self.detector.method, self.detector.preprocess
        parts = before.components(eeg, self.calibration) if before else {}
        if method.decomposes:
            removed = parts["transient"].values if before else np.float32(0)
            parts = method.components(eeg.holding(eeg.values - removed), self.calibration)
            parts["transient"] = eeg.holding(parts["transient"].values + removed)
        parts.setdefault("low", eeg.holding(eeg.values - eeg.broadband.values))
        parts["residual"] = eeg.holding(eeg.values - sum(part.values for part in parts.values()))
        return {name: part.between(task.start, task.end) for name, part in parts.items()}

    @timed("measuring")
    def _measure(self, stretch: Stretch) -> Traces:
        eeg, method, before = stretch.at(self.rate), self.detector.method, self.detector.preprocess
        cleaned = before.clean(eeg, self.calibration) if before else eeg
        return method.measure(cleaned, self.calibration) | method.measure_uncleaned(stretch.eeg)

    def _slow_events(self, eeg: Signal) -> Iterator[Found]:
        slow = slow_part(eeg, passband(SLOW_OSCILLATION, SLOW_BAND))
        for row in range(len(eeg.values)):
            yield Found(row, SLOW_OSCILLATION, SLOW_BAND, slow_oscillations(slow.row(row)))
        if KCOMPLEX not in self.detector.method.events:
            slow = kcomplexes.kcomplex_trace(eeg)
            for row in range(len(eeg.values)):
                yield Found(row, KCOMPLEX, kcomplexes.BAND, kcomplexes.kcomplexes(slow.row(row)))
