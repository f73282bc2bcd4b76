"""The time that a density is taken over.

An event that touches left-out time is dropped, so its middle cannot lie within half its length of any. Counting that
time would give a restless sleeper a lower density from the same events.
"""

import numpy as np

from sleepspin.core.intervals import Intervals

# For a channel without events, in seconds.
_USUAL_DURATION = 1.0


def time_at_risk(usable: Intervals, barred: Intervals, durations: np.ndarray) -> Intervals:
    """Where the middle of an event could have lain and counted. `durations` are those of the events that did."""
    if not len(barred) or not len(usable):
        return usable
    if not len(durations):
        return usable - barred.widened(_USUAL_DURATION / 2)
    # Long events are dropped more often, so each that is left stands for more of them.
    lengths = np.linspace(0, durations.max(), 8)
    seconds = [(usable - barred.widened(length / 2)).total for length in lengths]
    weights = 1 / np.maximum(np.interp(durations, lengths, seconds), seconds[0] / 10)
    return usable - barred.widened(np.average(durations, weights=weights) / 2)
