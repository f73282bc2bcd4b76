"""How far a score might move if other epochs of the same night had been scored."""

from functools import lru_cache
from statistics import NormalDist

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
    hits, false, missed = counts.sum(axis=0)[LEVELS.index("event")]
    for measure, binomial in zip(MEASURES, _if_independent(hits, false, missed), strict=True):
        # Every draw from events without an error scores 1, however few they are.
        if binomial and intervals["by_event"][measure] in ((0, 0), (1, 1)):
            intervals["by_event"][measure] = round(binomial[0], 4), round(binomial[1], 4)
    return intervals


def _if_independent(hits: float, false: float, missed: float) -> tuple[Interval | None, ...]:
    """Wilson's interval of each measure. F1 follows from the share of all events that are hits."""
    shared = _wilson(hits, hits + false + missed)
    f1 = shared and (2 * shared[0] / (1 + shared[0]), 2 * shared[1] / (1 + shared[1]))
    return _wilson(hits, hits + missed), _wilson(hits, hits + false), f1


def _wilson(part: float, whole: float) -> Interval | None:
    if not whole:
        return None
    z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    middle, reach = part + z**2 / 2, z * np.sqrt(part * (whole - part) / whole + z**2 / 4)
    return float(max(0, middle - reach) / (whole + z**2)), float((middle + reach) / (whole + z**2))


def _interval(parts: np.ndarray, wholes: np.ndarray) -> Interval | None:
    """Draws in which the measure is undefined are passed over."""
    defined = wholes > 0
    if not defined.any():
        return None
    low, high = np.quantile(parts[defined] / wholes[defined], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return round(float(low), 4), round(float(high), 4)
