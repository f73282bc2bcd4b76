"""How far a score might move if other epochs of the same night had been scored."""

from functools import lru_cache

import numpy as np

from sleepspin.evaluation.epoch_counts import LEVELS

CONFIDENCE = 0.95
MEASURES = ("recall", "precision", "f1")
# The ends of an interval then move by less than 0.01 from one seed to another.
_RESAMPLES = 2000
_SEED = 0
# Fewer epochs than this vary too little among themselves to show how others would.
FEWEST_EPOCHS = 5

Interval = tuple[float, float]


def resampled_sums(counts: np.ndarray) -> np.ndarray:
    """The counts summed over their first axis, once for each draw of as many epochs with replacement."""
    return np.tensordot(_weights(len(counts)), counts, axes=1)


@lru_cache(maxsize=1)
def _weights(epochs: int) -> np.ndarray:
    draws = np.random.default_rng(_SEED).integers(epochs, size=(_RESAMPLES, epochs))
    return np.array([np.bincount(draw, minlength=epochs) for draw in draws], float)


def score_intervals(counts: np.ndarray) -> dict[str, dict[str, Interval | None]]:
    """From `epoch_counts`, the percentile interval of each measure, by sample and by event."""
    if len(counts) < FEWEST_EPOCHS:
        return {f"by_{level}": dict.fromkeys(MEASURES) for level in LEVELS}
    intervals = {}
    for level, (tp, fp, fn) in zip(LEVELS, np.moveaxis(resampled_sums(counts), 0, -1), strict=True):
        each = _interval(tp, tp + fn), _interval(tp, tp + fp), _interval(2 * tp, 2 * tp + fp + fn)
        intervals[f"by_{level}"] = dict(zip(MEASURES, each, strict=True))
    return intervals


def _interval(parts: np.ndarray, wholes: np.ndarray) -> Interval | None:
    """Draws in which the measure is undefined are passed over."""
    defined = wholes > 0
    if not defined.any():
        return None
    low, high = np.quantile(parts[defined] / wholes[defined], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return round(float(low), 4), round(float(high), 4)
