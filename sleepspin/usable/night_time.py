"""The time that a run is asked to analyse, before the EEG has been looked at."""

from dataclasses import dataclass

from sleepspin.core.intervals import Intervals


@dataclass(frozen=True)
class NightTime:
    """Thresholds and gains come from `staged`, and events are reported in `chosen`, which --epochs may narrow.

    `excluded` is what the user ruled out on each lead.
    """

    recorded: Intervals
    staged: Intervals
    chosen: Intervals
    excluded: list[Intervals]
