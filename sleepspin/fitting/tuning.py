"""Fitting a method's parameters to scored data by grid search, and testing the fit on data that it did not see."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Any

import msgspec
import numpy as np

from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.events import SPINDLE
from sleepspin.core.intervals import Intervals, covered_by
from sleepspin.dsp.trace import rows_in
from sleepspin.evaluation import metrics
from sleepspin.fitting.scored_nights import ScoredNight
from sleepspin.io.config import config_text
from sleepspin.methods.base import Grid, Method
from sleepspin.methods.detector import Detector
from sleepspin.night.measuring import measure_night
from sleepspin.workers.local import Workers

_FOLDS = 5
LEVELS = ("sample", "event")


@dataclass(frozen=True)
class Tuned:
    """`before` and `after` are F1 by sample and by event on time that had no say in `after`'s parameters."""

    detector: Detector
    changed: dict[str, Any]
    before: list[float]
    after: list[float]
    held_out: str

    def lines(self) -> list[str]:
        return [
            f"F1 on data that was not tuned on ({self.held_out}):",
            *(
                f"  by {level + ':':8}{after:.3f} tuned, {before:.3f} before"
                for level, before, after in zip(LEVELS, self.before, self.after, strict=True)
            ),
        ]

    def config(self) -> str:
        method, before = self.detector.method, self.detector.preprocess
        config = {"method": method.name} | msgspec.json.decode(msgspec.json.encode(method))
        if before:
            config |= {"preprocess": before.name, before.name: msgspec.to_builtins(before)}
        return config_text(config, self.lines())


def tune(
    cases: list[ScoredNight], start: Detector, level: str, workers: Workers, rival: Detector | None = None
) -> Tuned:
    """`rival` is what the result is compared with, if not `start`."""
    set_aside = any(len(case.testing) for case in cases)
    if set_aside:
        parts, held_out = [[case.tuning, case.testing] for case in cases], "the time set aside"
    elif len(cases) > 1:
        parts, held_out = [[case.tuning] for case in cases], "each recording in turn, tuned on the others"
    else:
        parts, held_out = [_in_folds(cases[0].tuning)], f"each of {_FOLDS} stretches in turn, tuned on the others"
    grid = [
        [*_varied(measuring, start.method.decide_grid)]
        for measuring in _varied(start.method, start.method.measure_grid)
    ]
    candidates = [method for group in grid for method in group]

    def counted(detector: Detector, groups: list[list[Method]]) -> np.ndarray:
        """Shaped (parts, candidates, levels, 3)."""
        each = [_counts(case, detector, groups, own, workers) for case, own in zip(cases, parts, strict=True)]
        return np.sum(each, axis=0) if set_aside else np.concatenate(each)

    def best(counts: np.ndarray) -> int:
        """Of equals the first, which is the one that the search started from."""
        return int(np.argmax(_f1(counts)[:, LEVELS.index(level)]))

    counts = counted(start, grid)
    before = (counted(rival, [[rival.method]]) if rival else counts)[:, 0]
    if set_aside:
        chosen = best(counts[0])
        before, after = before[1], counts[1, chosen]
    else:
        total = counts.sum(axis=0)
        chosen = best(total)
        before, after = before.sum(axis=0), np.sum([part[best(total - part)] for part in counts], axis=0)
    old, new = (msgspec.to_builtins(method) for method in ((rival or start).method, candidates[chosen]))
    changed = {name: value for name, value in new.items() if value != old[name]}
    return Tuned(replace(start, method=candidates[chosen]), changed, [*_f1(before)], [*_f1(after)], held_out)


def _varied(method: Method, grid: Grid) -> Iterator[Method]:
    """The method as it is, and then at every point of the grid."""
    yield method
    for values in product(*grid.values()) if grid else ():
        changes = dict(zip(grid, values, strict=True))
        if changes.get("min_duration", 0) <= method.max_duration:
            yield msgspec.structs.replace(method, **changes)


def _in_folds(time: Intervals) -> list[Intervals]:
    edges = np.column_stack([time.starts, time.ends]).ravel()
    so_far = np.repeat(np.r_[0, np.cumsum(time.durations)], 2)[1:-1]
    cuts = np.interp(np.linspace(0, time.total, _FOLDS + 1), so_far, edges)
    return [time & Intervals(start, end) for start, end in pairwise(cuts)]


def _counts(
    case: ScoredNight, start: Detector, groups: list[list[Method]], parts: list[Intervals], workers: Workers
) -> np.ndarray:
    """The methods of a group share their traces, so the decomposition is done once for all of them."""
    with naming(case.night.recording.path):
        surveyed = case.surveyed(start, workers)
        analysed = surveyed.analysed
        if not len(analysed.baseline[case.row]):
            raise SleepspinError("the scored channel has no usable time")
        counts = []
        for group in groups:
            own = replace(start, method=group[0]).calibrated(surveyed.survey)
            traces = surveyed.measured if group is groups[0] else {}
            traces = traces or measure_night(case.night.reader, case.night.time, own, workers)
            for method in group:
                single = case.row < rows_in(traces)
                found = analysed.decide_row(method, traces, case.row) if single else analysed.decide(method, traces)
                times = covered_by([one.times for one in found if (one.row, one.event) == (case.row, SPINDLE)], 1)
                counts.append([_against(times, case, part) for part in parts])
    return np.swapaxes(counts, 0, 1)


def _against(times: Intervals, case: ScoredNight, part: Intervals) -> list[list[float]]:
    rate = case.night.reader.native_rate
    sample = metrics.by_sample(times, case.gold, part, rate)
    event = metrics.by_event(metrics.inside(times, part), metrics.inside(case.gold, part))
    # Samples are counted as seconds, so that recordings at different rates weigh alike.
    return [[(scores[name] or 0) / per for name in ("tp", "fp", "fn")] for scores, per in ((sample, rate), (event, 1))]


def _f1(counts: np.ndarray) -> np.ndarray:
    return 2 * counts[..., 0] / np.maximum(counts[..., 0] + counts.sum(axis=-1), 1e-9)
