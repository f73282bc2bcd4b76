"""How large a wave must be to count as a slow oscillation on each channel."""

from functools import partial

import numpy as np

from sleepspin.analysis import waves
from sleepspin.analysis.wave_criteria import Criteria, criteria_from
from sleepspin.core.intervals import Intervals
from sleepspin.night.opening import Night
from sleepspin.workers.local import Workers
from sleepspin.workers.reading import LeadReader
from sleepspin.workers.tasks import Task


def wave_limits(night: Night, usable: list[Intervals], workers: Workers) -> list[Criteria]:
    """One for each channel, or none without --coupling.

    A percentile takes a pass of its own, since it must see the whole night's waves before it judges one.
    """
    if not night.options.coupling:
        return []
    criteria = criteria_from(night.options.slow_oscillations)
    if not criteria.percentile:
        return [criteria] * len(usable)
    tasks = night.reader.tasks(night.time.staged)
    inputs = [(task, [time.near(*task.window) for time in usable]) for task in tasks]
    by_task = list(workers.map(partial(_swings, night.reader, criteria), inputs, "slow waves"))
    by_channel = [np.concatenate([[], *(swings[row] for swings in by_task)]) for row in range(len(usable))]
    return [waves.settled(criteria, swings) for swings in by_channel]


def _swings(reader: LeadReader, criteria: Criteria, given: tuple[Task, list[Intervals]]) -> list[np.ndarray]:
    """Of each channel's waves that start in the task and lie in usable time."""
    task, usable = given
    slow, each = waves.slow_oscillation_trace(reader.read(task).eeg, criteria.band), []
    for row, time in enumerate(usable):
        found = waves.slow_waves(slow.row(row), criteria)
        own = (found.starts >= task.start) & (found.starts < task.end)
        each.append(found.swings[own & time.contains(found.starts) & time.contains(found.ends)])
    return each
