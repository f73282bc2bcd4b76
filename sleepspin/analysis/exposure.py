"""The time in which an event could have been counted."""

from typing import NamedTuple

import numpy as np

from sleepspin.core.intervals import Intervals


class Exposure(NamedTuple):
    """Where a channel's events count: with their middle in `usable`, and no part of them in `barred`."""

    usable: Intervals
    barred: Intervals

    def for_length(self, seconds: float) -> Intervals:
        """The time in which the middle of an event of this length would have been counted."""
        return self.usable - self.barred.widened(seconds / 2)


def seconds_before(time: Intervals, moments: np.ndarray) -> np.ndarray:
    """The reading, at each moment, of a clock that runs only during this time."""
    time = time.merged()
    if not len(time):
        return np.zeros(moments.shape)
    return np.interp(moments, time.edges, np.repeat(np.r_[0, np.cumsum(time.durations)], 2)[1:-1])
