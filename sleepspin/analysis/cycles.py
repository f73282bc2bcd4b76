"""Sleep cycles: a period of NREM sleep and the REM period after it, with Feinberg and Floyd's least lengths."""

from typing import NamedTuple

import numpy as np

from sleepspin.analysis.sleep_statistics import NREM_STAGES, SLEEP_STAGES
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.intervals import TICK, Intervals

_LEAST_NREM_SECONDS = 15 * 60 - TICK
# The night's first REM period is often brief, so it may have any length.
_LEAST_REM_SECONDS = 5 * 60 - TICK


class Cycle(NamedTuple):
    """In seconds. A night's last cycle is not `complete` if no REM period ends it."""

    start: float
    end: float
    complete: bool


def sleep_cycles(hypnogram: Hypnogram) -> list[Cycle]:
    nrem, rem = hypnogram.time_in(NREM_STAGES), hypnogram.time_in(["REM"])
    cycles: list[Cycle] = []
    ahead = nrem
    for period in _rem_periods(rem, nrem):
        enough_nrem = (ahead & Intervals(0, period.starts[0])).total >= _LEAST_NREM_SECONDS
        if enough_nrem and (not cycles or period.total >= _LEAST_REM_SECONDS):
            cycles.append(Cycle(float(ahead.starts[0]), float(period.ends[-1]), complete=True))
            ahead = nrem[nrem.starts >= period.ends[-1] - TICK]
    if ahead.total >= _LEAST_NREM_SECONDS:
        last_sleep = hypnogram.time_in(SLEEP_STAGES).ends[-1]
        cycles.append(Cycle(float(ahead.starts[0]), float(last_sleep), complete=False))
    return cycles


def _rem_periods(rem: Intervals, nrem: Intervals) -> list[Intervals]:
    """Runs of REM belong together unless enough NREM sleep for a new cycle lies between them."""
    if not len(rem):
        return []
    between = Intervals(rem.ends[:-1], rem.starts[1:]).overlap(nrem)
    return [rem[runs] for runs in np.split(np.arange(len(rem)), np.flatnonzero(between >= _LEAST_NREM_SECONDS) + 1)]
