"""Fitting as little of a method as the marks can support, and testing the fit on data that it did not see."""

import json
from dataclasses import dataclass, replace
from typing import Any

import msgspec
import numpy as np

from sleepspin.core.errors import listing
from sleepspin.evaluation import metrics
from sleepspin.evaluation.epoch_counts import LEVELS, f1_of
from sleepspin.fitting import candidates
from sleepspin.fitting.choosing import FEWEST_MARKS_FOR_GRID, Trial, choose, folds_for, marks_in
from sleepspin.fitting.scored_nights import ScoredNight
from sleepspin.io.config import config_text
from sleepspin.methods.base import Method
from sleepspin.methods.detector import Detector
from sleepspin.methods.releases import CURRENT, RELEASE_KEY
from sleepspin.workers.local import Workers

SET_ASIDE = "the time set aside"


@dataclass(frozen=True)
class Tuned:
    """`before` and `after` are F1 by sample and by event on time that had no say in `after`'s parameters.

    `verdict` says in sentences why the settings were changed or kept.
    """

    detector: Detector
    changed: dict[str, Any]
    before: np.ndarray
    after: np.ndarray
    held_out: str
    verdict: tuple[str, ...] = ()

    def lines(self) -> list[str]:
        return [
            f"F1 on data that was not tuned on ({self.held_out}):",
            *(
                f"  by {level + ':':8}{after:.3f} tuned, {before:.3f} before"
                for level, before, after in zip(LEVELS, self.before, self.after, strict=True)
            ),
            *self.verdict,
            f"Changed: {listing(f'{name} {json.dumps(value)}' for name, value in self.changed.items())}",
        ]

    def config(self) -> str:
        """It lists every parameter and the release, so that it keeps its meaning in a later one."""
        method, before = self.detector.method, self.detector.preprocess
        config = {"method": method.name, RELEASE_KEY: CURRENT} | msgspec.json.decode(msgspec.json.encode(method))
        if before:
            config |= {"preprocess": before.name, before.name: msgspec.to_builtins(before)}
        return config_text(config, self.lines())


def changes(old: Method, new: Method) -> dict[str, Any]:
    before = msgspec.to_builtins(old)
    return {name: value for name, value in msgspec.to_builtins(new).items() if value != before[name]}


def tune(cases: list[ScoredNight], start: Detector, level: str, workers: Workers) -> Tuned:
    """Time that is set aside has no say in the fit, nor in whether it is kept."""
    ladder = candidates.sensitivities(start.method)
    marks = sum(len(metrics.inside(case.gold, case.tuning)) for case in cases)
    tried = ladder + (candidates.grid(start.method) if marks >= FEWEST_MARKS_FOR_GRID else [])
    methods, rungs = candidates.flat(tried), len(candidates.flat(ladder))
    first = methods.index(start.method)
    counts = candidates.count(cases, start, tried, workers)

    grid = counts.tuning[:, rungs:] if len(methods) > rungs else None
    choice = choose(counts.tuning[:, :rungs], first, grid, folds_for(counts.recordings), level)
    if counts.testing is not None:
        before, after, held_out = counts.testing[first], counts.testing[choice.chosen], SET_ASIDE
    else:
        before, after = counts.tuning[:, first].sum(axis=0), choice.trial.held_out.sum(axis=0)
        fold = "half" if choice.chosen >= rungs else "recording" if len(cases) > 1 else "epoch"
        held_out = f"each {fold} in turn, tuned on the rest"

    method = methods[choice.chosen]
    changed = changes(start.method, method)
    verdict = [_evidence(counts.tuning, choice.trial, level)]
    if not changed:
        verdict.append("That is no clear gain, so the starting settings are kept.")
    elif choice.chosen >= rungs:
        verdict.append("That is a clear gain over the best that the sensitivity alone does, so the fit is taken.")
    else:
        verdict.append("That is a clear gain, so the fit is taken.")
        if choice.chosen in (0, rungs - 1):
            verdict.append("No sensitivity beyond this was tried. Check the marks, and tune again from this config.")
    return Tuned(replace(start, method=method), changed, f1_of(before), f1_of(after), held_out, tuple(verdict))


def _evidence(counts: np.ndarray, trial: Trial, level: str) -> str:
    return (
        f"On {len(counts)} epochs with {marks_in(counts)} marks, the cross-validated gain in F1 by {level} is "
        f"{trial.gain:+z.3f}, with a standard error of {trial.error:.3f}."
    )
