"""Choosing among candidates from their counts by epoch, and telling whether the choice is better than the start.

`counts` is shaped (epochs, candidates, levels, 3) throughout. docs/tuning.md has the trials behind the constants.
"""

from dataclasses import dataclass

import numpy as np

from sleepspin.evaluation.bootstrap import FEWEST_EPOCHS
from sleepspin.evaluation.epoch_counts import LEVELS, f1_of

# F1 jumps about from one sensitivity to the next, so each is averaged with its neighbours. This is the SD, in steps.
_SMOOTHING_STEPS = 2
# A smaller gain in F1 is not worth settings of one's own, however sure it is.
_LEAST_GAIN = 0.02
# In standard errors: chance gives such a gain once in ten. The grid has far more ways to be lucky, so once in 100.
_CLEAR_FOR_SENSITIVITY = 1.28
_CLEAR_FOR_GRID = 2.33
# Fewer marks than this cannot tell apart the hundred or so points of a grid.
FEWEST_MARKS_FOR_GRID = 100


@dataclass(frozen=True)
class Trial:
    """A way of choosing, tried on epochs that had no say in the choice.

    `best` is the candidate that all epochs choose. `held_out` has each epoch's counts under the choice of the other
    folds, and `gain` and `error` are its gain in F1 over the settings that it would replace, and the standard error.
    """

    best: int
    held_out: np.ndarray
    gain: float
    error: float
    clear: bool


def try_sensitivities(counts: np.ndarray, start: int, folds: np.ndarray, level: str) -> Trial:
    """The candidates are in order of sensitivity, and `start` is the place of the one to beat."""
    steps = np.arange(counts.shape[1])
    weights = np.exp(-0.5 * ((steps[:, None] - steps) / _SMOOTHING_STEPS) ** 2)
    return _tried(counts, weights / weights.sum(axis=0), counts[:, start], folds, level, _CLEAR_FOR_SENSITIVITY)


def try_grid(counts: np.ndarray, to_beat: np.ndarray, folds: np.ndarray, level: str) -> Trial:
    """A lucky point stays the best when one epoch is left out, so here each half is scored on the other's choice."""
    halves = 2 * folds // (folds.max() + 1)
    return _tried(counts, np.eye(counts.shape[1]), to_beat, halves, level, _CLEAR_FOR_GRID)


def marks_in(counts: np.ndarray) -> int:
    hits, _, misses = counts[:, 0, LEVELS.index("event")].sum(axis=0)
    return round(hits + misses)


def folds_for(recordings: np.ndarray) -> np.ndarray:
    """Each epoch's fold, from its recording: with several, settings must carry over from one to another."""
    distinct, folds = np.unique(recordings, return_inverse=True)
    return folds if len(distinct) > 1 else np.arange(len(recordings))


def _tried(
    counts: np.ndarray, smoothing: np.ndarray, to_beat: np.ndarray, folds: np.ndarray, level: str, errors: float
) -> Trial:
    place = LEVELS.index(level)
    own = counts[:, :, place]
    total, by_fold = own.sum(axis=0), np.zeros((folds.max() + 1, *own.shape[1:]))
    np.add.at(by_fold, folds, own)
    chosen_without = np.argmax(f1_of(total - by_fold) @ smoothing, axis=-1)
    held_out = counts[np.arange(len(counts)), chosen_without[folds]]
    gain, error = _gain(held_out[:, place], to_beat[:, place])
    clear = len(counts) >= FEWEST_EPOCHS and gain > max(_LEAST_GAIN, errors * error)
    return Trial(int(np.argmax(f1_of(total) @ smoothing)), held_out, gain, error, clear)


def _gain(after: np.ndarray, before: np.ndarray) -> tuple[float, float]:
    """The difference in F1, and its jackknife standard error over the epochs."""
    all_after, all_before = after.sum(axis=0), before.sum(axis=0)
    without_each = f1_of(all_after - after) - f1_of(all_before - before)
    return float(f1_of(all_after) - f1_of(all_before)), float(np.sqrt((len(after) - 1) * without_each.var()))


@dataclass(frozen=True)
class Choice:
    """`chosen` counts through the sensitivities and then the grid. `trial` is the one that settled it."""

    chosen: int
    trial: Trial


def choose(ladder: np.ndarray, start: int, grid: np.ndarray | None, folds: np.ndarray, level: str) -> Choice:
    """The start, unless a sensitivity is clearly better. A point of the grid must be clearly better than both."""
    trial = try_sensitivities(ladder, start, folds, level)
    if grid is not None and marks_in(ladder) >= FEWEST_MARKS_FOR_GRID:
        further = try_grid(grid, trial.held_out if trial.clear else ladder[:, start], folds, level)
        if further.clear:
            return Choice(ladder.shape[1] + further.best, further)
    return Choice(trial.best if trial.clear else start, trial)
