"""The names of events, and a group of them as a method reports it."""

from dataclasses import dataclass

from sleepspin.core.intervals import Intervals

SPINDLE = "spindle"
KCOMPLEX = "kcomplex"
SLOW_OSCILLATION = "slow_oscillation"
EVENTS = (SPINDLE, KCOMPLEX, SLOW_OSCILLATION)
GLOBAL = "global"

Band = tuple[float, float]
SIGMA: Band = (11.0, 16.0)


@dataclass(frozen=True)
class EventGroup:
    """Events of one kind on one row. The row after the last channel is the global one."""

    row: int
    event: str
    band: Band
    times: Intervals
