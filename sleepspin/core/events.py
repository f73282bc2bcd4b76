"""The names of events, and a group of them as a method reports it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sleepspin.core.intervals import Intervals

SPINDLE = "spindle"
KCOMPLEX = "kcomplex"
SLOW_OSCILLATION = "slow_oscillation"
EVENTS = (SPINDLE, KCOMPLEX, SLOW_OSCILLATION)
GLOBAL = "global"

Band = tuple[float, float]
SIGMA: Band = (11.0, 16.0)


class Detection(NamedTuple):
    """Events of one kind, as a method reports them. `strength` is each one's measure over its threshold."""

    event: str
    band: Band
    times: Intervals
    strength: np.ndarray


@dataclass(frozen=True)
class EventGroup:
    """Events of one kind on one row. The row after the last channel is the global one.

    `strength` is None for events that no threshold found, such as a scorer's.
    """

    row: int
    event: str
    band: Band
    times: Intervals
    strength: np.ndarray | None = None

    def taken(self, chosen: np.ndarray) -> "EventGroup":
        """`chosen` is a mask, or indices in rising order."""
        strength = None if self.strength is None else self.strength[chosen]
        return replace(self, times=self.times[chosen], strength=strength)


def holding(*bands: Band) -> Band:
    """The narrowest band that holds these."""
    return min(low for low, _ in bands), max(high for _, high in bands)
