"""The time that a density is taken over.

An event that touches left-out time is dropped, so its middle cannot lie within half its length of any. Counting that
time would give a restless sleeper a lower density from the same events.
"""

from typing import NamedTuple

import numpy as np

from sleepspin.core.intervals import Intervals
from sleepspin.dsp.quantiles import evenly_spaced

# For a channel without events, in seconds.
_USUAL_DURATION = 1.0


class Exposure(NamedTuple):
    """Where a channel's events count: with their middle in `usable`, and no part of them in `barred`."""

    usable: Intervals
    barred: Intervals

    def for_length(self, seconds: float) -> Intervals:
        """Where the middle of an event of this length could have lain and counted."""
        return self.usable - self.barred.widened(seconds / 2)

    def at_risk(self, durations: np.ndarray) -> Intervals:
        """The same for events of the mean length. `durations` are those of the events that did count."""
        if not len(self.barred) or not len(self.usable):
            return self.usable
        if not len(durations):
            return self.for_length(_USUAL_DURATION)
        return self.for_length(np.average(durations, weights=self._weights(durations)))

    def typical_lengths(self, durations: np.ndarray, count: int) -> np.ndarray:
        """Evenly spaced quantiles of the events' lengths, with those of the dropped ones. One serves if none drops."""
        if not len(self.barred) or not len(self.usable) or not len(durations):
            return np.array([_USUAL_DURATION])
        durations = np.sort(durations)
        return durations[evenly_spaced(self._weights(durations), count)]

    def _weights(self, durations: np.ndarray) -> np.ndarray:
        """Long events are dropped more often, so each that is left stands for more of them."""
        lengths = np.linspace(0, durations.max(), 8)
        seconds = [self.for_length(length).total for length in lengths]
        return 1 / np.maximum(np.interp(durations, lengths, seconds), seconds[0] / 10)


def seconds_before(time: Intervals, moments: np.ndarray) -> np.ndarray:
    """The reading, at each moment, of a clock that runs only during this time."""
    time = time.merged()
    if not len(time):
        return np.zeros(moments.shape)
    return np.interp(moments, time.edges, np.repeat(np.r_[0, np.cumsum(time.durations)], 2)[1:-1])
