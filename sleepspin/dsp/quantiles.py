"""Quantiles. The median and the percentile cost a tenth of NumPy's, which is slow at placing more than one rank."""

from typing import Any

import numpy as np


def percentile(values: np.ndarray, percent: float) -> Any:
    """Along the last axis. Of no values, it is NaN."""
    if not values.shape[-1]:
        return np.full(values.shape[:-1], np.nan)[()]
    rank, share = divmod(percent / 100 * (values.shape[-1] - 1), 1)
    parted = np.partition(values, int(rank))
    below = parted[..., int(rank)][()]
    return below + share * (parted[..., int(rank) + 1 :].min(axis=-1) - below) if share else below


def median(values: np.ndarray) -> Any:
    return percentile(values, 50)


def evenly_spaced(weights: np.ndarray, count: int) -> np.ndarray:
    """With the weights laid end to end, the indices of those that hold the middles of so many equal parts."""
    so_far = np.cumsum(weights)
    return np.searchsorted(so_far, (np.arange(count) + 0.5) / count * so_far[-1])
