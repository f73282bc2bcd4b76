"""How well stages agree with the EEG's depth. Both have a value for each 30 s, and NaN where they have none."""

from itertools import permutations

import numpy as np

from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.recording import EPOCH

LEVELS = {"W": 0.0, "N1": 0.5, "REM": 0.5, "N2": 1.5, "NREM": 1.5, "N3": 2.5}
FEWEST_EPOCHS = 20
# Neighbouring epochs are alike, so that slow trends agree by chance. Most of each one's surroundings is taken off it.
_SURROUNDING_EPOCHS, _SURROUNDING_SHARE = 8, 0.6
_HIGHEST_CORRELATION = 0.97
# One stage is clearly deeper than another if its median is this much higher, and so are this many pairs of epochs.
_CLEAR_DEPTH, _CLEAR_SHARE, _CLEAR_Z = 0.7, 0.75, 2.3


def middles(count: int, first: int = 0) -> np.ndarray:
    return (first + np.arange(count) + 0.5) * EPOCH


def levels_at(hypnogram: Hypnogram, seconds: np.ndarray) -> np.ndarray:
    """The stages as depths."""
    levels = np.full(len(seconds), np.nan)
    for stage, time in hypnogram.stages.items():
        levels[time.contains(seconds)] = LEVELS.get(stage, np.nan)
    return levels


def paired(depth: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    both = np.isfinite(depth + levels)
    return depth[both], levels[both]


def rank_correlation(depth: np.ndarray, levels: np.ndarray) -> float | None:
    depth, levels = paired(depth, levels)
    if len(depth) < FEWEST_EPOCHS // 2 or not np.ptp(levels) or not np.ptp(depth):
        return None
    return float(np.corrcoef(_ranks(depth), _ranks(levels))[0, 1])


def share_of_best(depth: np.ndarray, levels: np.ndarray) -> float:
    """The rank correlation over the highest that these stages allow, which is low if most epochs have one stage."""
    correlation, levels = rank_correlation(depth, levels), paired(depth, levels)[1]
    if correlation is None:
        return 0.0
    shares = np.unique(levels, return_counts=True)[1] / len(levels)
    return correlation / float(np.sqrt(1 - np.sum(shares**3)))


def evidence(depth: np.ndarray, levels: np.ndarray) -> float:
    """The log likelihood that the stages add to the depth. Unlike a correlation, it grows with the epochs covered."""
    both = np.isfinite(depth + levels)
    if both.sum() < FEWEST_EPOCHS // 2 or not np.ptp(levels[both]) or not np.ptp(depth[both]):
        return 0.0
    changes = [local_changes(np.where(both, values, np.nan))[both] for values in (depth, levels)]
    return float(_log_likelihood(both.sum(), np.corrcoef(changes)[0, 1]))


def evidence_by_shift(depth: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Close to `evidence`, for every overlap of the two: at first the last of `levels` lies on the first of `depth`."""
    has_depth, has_level = np.isfinite(depth).astype(float), np.isfinite(levels).astype(float)
    x, y = np.nan_to_num(local_changes(depth)), np.nan_to_num(local_changes(levels))

    def total(of_depth: np.ndarray, of_levels: np.ndarray) -> np.ndarray:
        return np.correlate(of_depth, of_levels, "full")

    count = np.maximum(total(has_depth, has_level), 1)
    sum_x, sum_y = total(x, has_level), total(has_depth, y)
    spread_x = np.maximum(total(x * x, has_level) - sum_x**2 / count, 1e-6)
    spread_y = np.maximum(total(has_depth, y * y) - sum_y**2 / count, 1e-6)
    correlation = (total(x, y) - sum_x * sum_y / count) / np.sqrt(spread_x * spread_y)
    return np.where(count >= FEWEST_EPOCHS, _log_likelihood(count, correlation), 0)


def local_changes(values: np.ndarray) -> np.ndarray:
    known = np.isfinite(values)
    centred = np.where(known, values - values[known].mean(), 0)
    window = np.ones(2 * _SURROUNDING_EPOCHS + 1)
    sums, counts = (np.convolve(each, window)[_SURROUNDING_EPOCHS:-_SURROUNDING_EPOCHS] for each in (centred, known))
    return np.where(known, centred - _SURROUNDING_SHARE * sums / np.maximum(counts, 1), np.nan)


def depth_by_stage(depth: np.ndarray, hypnogram: Hypnogram) -> dict[str, np.ndarray]:
    seconds, known = middles(len(depth)), np.isfinite(depth)
    each = {stage: depth[time.contains(seconds) & known] for stage, time in hypnogram.stages.items()}
    return {stage: values for stage, values in each.items() if stage in LEVELS and len(values)}


def out_of_order(by_stage: dict[str, np.ndarray]) -> tuple[str, str] | None:
    """A lighter stage and a deeper one whose EEG is clearly the other way round.

    Wake is never the lighter one, since its artifacts can look like any depth.
    """
    for lighter, deeper in permutations(by_stage, 2):
        if lighter == "W" or LEVELS[lighter] >= LEVELS[deeper]:
            continue
        light, deep = by_stage[lighter], by_stage[deeper]
        share = np.searchsorted(np.sort(deep), light).mean() / len(deep)
        by_chance = np.sqrt((len(light) + len(deep) + 1) / (12 * len(light) * len(deep)))
        if share >= max(_CLEAR_SHARE, 0.5 + _CLEAR_Z * by_chance) and np.median(light) - np.median(deep) > _CLEAR_DEPTH:
            return lighter, deeper
    return None


def _ranks(values: np.ndarray) -> np.ndarray:
    ordered = np.sort(values)
    return np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")


def _log_likelihood(count: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    return -count / 2 * np.log(1 - np.clip(correlation, 0, _HIGHEST_CORRELATION) ** 2)
