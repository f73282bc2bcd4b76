"""The settings that `tune` tries, and how each agrees with the marks in every scored epoch."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import msgspec
import numpy as np

from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.events import SPINDLE
from sleepspin.core.intervals import Intervals, covered_by
from sleepspin.dsp.trace import rows_in
from sleepspin.evaluation.epoch_counts import epoch_counts
from sleepspin.fitting.scored_nights import ScoredNight
from sleepspin.methods.base import Grid, Method
from sleepspin.methods.detector import Detector
from sleepspin.night.measuring import measure_night
from sleepspin.workers.local import Workers

# Methods in one list share their traces, so the costly part is done once for all of them.
Candidates = list[list[Method]]

# Factors on the starting sensitivity: steps of 9 %, which a few dozen marks cannot tell apart, up to fourfold.
_FACTORS = 2 ** (np.arange(-16, 17) / 8)
_SENSITIVITY_LIMITS = (0.1, 10)


def sensitivities(method: Method) -> Candidates:
    """The method at rising sensitivities, among them its own."""
    low, high = _SENSITIVITY_LIMITS
    values = [method.sensitivity if one == 1 else float(f"{method.sensitivity * one:.3g}") for one in _FACTORS]
    return at_sensitivities(method, [value for value in values if low <= value <= high])


def at_sensitivities(method: Method, values: list[float]) -> Candidates:
    methods = [msgspec.structs.replace(method, sensitivity=value) for value in values]
    # A local method takes its sensitivity as a gain, before it measures.
    return [[one] for one in methods] if method.local else [methods]


def grid(method: Method) -> Candidates:
    """The method at every point of its grids of thresholds, if it has any."""
    if not (method.measure_grid or method.decide_grid):
        return []
    return [list(_varied(measuring, method.decide_grid)) for measuring in _varied(method, method.measure_grid)]


def _varied(method: Method, values: Grid) -> Iterator[Method]:
    for point in product(*values.values()):
        changes = dict(zip(values, point, strict=True))
        if changes.get("min_duration", 0) <= method.max_duration:
            yield msgspec.structs.replace(method, **changes)


def flat(candidates: Candidates) -> list[Method]:
    return [method for sharing in candidates for method in sharing]


@dataclass(frozen=True)
class Counts:
    """Each candidate's `epoch_counts`.

    `tuning` is shaped (epochs, candidates, levels, 3), and `recordings` says whose each epoch is. `testing` is the sum
    over the time that is set aside, if any is.
    """

    tuning: np.ndarray
    recordings: np.ndarray
    testing: np.ndarray | None


def count(cases: list[ScoredNight], start: Detector, candidates: Candidates, workers: Workers) -> Counts:
    tuning, testing = [], []
    for case in cases:
        found = spindles(case, start, candidates, workers)
        tuning.append(_counted(case, found, case.tuning))
        if len(case.testing):
            testing.append(_counted(case, found, case.testing).sum(axis=0))
    recordings = np.repeat(np.arange(len(cases)), [len(own) for own in tuning])
    return Counts(np.concatenate(tuning), recordings, np.sum(testing, axis=0) if testing else None)


def spindles(case: ScoredNight, start: Detector, candidates: Candidates, workers: Workers) -> list[Intervals]:
    """Each candidate's spindles on the scored channel."""
    with naming(case.night.recording.path):
        surveyed = case.surveyed(start, workers)
        analysed = surveyed.analysed
        if not len(analysed.baseline[case.row]):
            raise SleepspinError("the scored channel has no usable time")
        each = []
        for sharing in filter(None, candidates):
            own = replace(start, method=sharing[0]).calibrated(surveyed.survey)
            traces = {} if start.method.measure_grid else surveyed.measured
            traces = traces or measure_night(case.night.reader, case.night.time, own, workers, analysed.absent)
            for method in (candidate.for_sleeper(surveyed.survey.peaks) for candidate in sharing):
                single = case.row < rows_in(traces)
                found = analysed.decide_row(method, traces, case.row) if single else analysed.decide(method, traces)
                each.append(covered_by([one.times for one in found if (one.row, one.event) == (case.row, SPINDLE)], 1))
    return each


def _counted(case: ScoredNight, found: list[Intervals], time: Intervals) -> np.ndarray:
    rate = case.night.reader.native_rate
    return np.stack([epoch_counts(times, case.gold, time, rate) for times in found], axis=1)
