"""Drawing the epochs for blind scoring."""

import numpy as np

from sleepspin.core.intervals import TICK, Intervals
from sleepspin.core.recording import EPOCH


def epoch_times(indices: np.ndarray) -> Intervals:
    return Intervals(indices * EPOCH, (indices + 1) * EPOCH)


def sampled_epochs(usable: Intervals, count: int, seed: int) -> np.ndarray:
    """Indices from 0 of up to `count` epochs that lie wholly in `usable`.

    One comes from each of `count` equal runs of such epochs, so that every part of the night has its share.
    """
    indices = np.arange(int(usable.ends.max(initial=0) // EPOCH))
    whole = indices[epoch_times(indices).overlap(usable) >= EPOCH - TICK]
    if count >= len(whole):
        return whole
    bounds = np.arange(count + 1) * len(whole) // count
    return whole[np.random.default_rng(seed).integers(bounds[:-1], bounds[1:])]
