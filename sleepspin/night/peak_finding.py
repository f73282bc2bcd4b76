"""A short pass over a sample of the night's clean NREM sleep, for the sleeper's own spindle frequencies."""

from functools import partial

import numpy as np

from sleepspin.analysis.quality.measures import looks_asleep
from sleepspin.analysis.spindle_peaks import Peaks, find_peaks, relative_powers
from sleepspin.analysis.survey import Survey
from sleepspin.core.electrodes import positions
from sleepspin.core.intervals import Intervals
from sleepspin.core.stopwatch import timed
from sleepspin.dsp.quantiles import evenly_spaced
from sleepspin.dsp.trace import row_of
from sleepspin.workers.local import Workers
from sleepspin.workers.reading import LeadReader
from sleepspin.workers.tasks import Task

_MOST_LEADS = 4
# Stretches of this length are taken all through the night, up to this many.
_STRETCH_SECONDS, _MOST_STRETCHES = 300, 10
# Places on the scalp, from the back at -1 to the front at 1. Behind the first alpha is large and spindles are small.
_OCCIPITAL, _FRONTAL = -0.7, 0.4


def sleepers_peaks(reader: LeadReader, survey: Survey, nrem: Intervals | None, workers: Workers) -> Peaks:
    """`nrem` is None if there are no stages. The time that looks like NREM sleep then stands in for it."""
    forward = [place and place[1] for place in positions(reader.labels)]
    rows = _telling_rows(survey, forward)
    times = []
    for row in rows:
        rate = float(reader.leads[row].rate)
        times.append(survey.reference[row] & (looks_asleep(row_of(survey.traces, row), rate) if nrem is None else nrem))
    if not any(times):
        return Peaks()
    reader = reader.only(rows)
    tasks = reader.tasks(_sample(max(times, key=lambda time: time.total)))
    by_task = workers.map(partial(_powers, reader, times), tasks, "spindle frequency")
    by_channel = [np.hstack(parts) for parts in zip(*by_task, strict=True)]
    with timed("survey"):
        return find_peaks(by_channel, frontal=[(forward[row] or 0) > _FRONTAL for row in rows])


def _telling_rows(survey: Survey, forward: list[float | None]) -> list[int]:
    """Sound leads: the most central and a frontal one, or evenly spread ones where the labels tell no places."""
    seconds = np.array([time.total for time in survey.reference])
    sound = np.flatnonzero(survey.live & (seconds >= seconds.max() / 2)).tolist()
    placed = {row: place for row in sound if (place := forward[row]) is not None and place > _OCCIPITAL}
    if placed:
        central = sorted(placed, key=lambda row: abs(placed[row]))
        frontal = [row for row in central if placed[row] > _FRONTAL][:1]
        return sorted([*dict.fromkeys([*frontal, *central])][:_MOST_LEADS])
    return sound[:: -(-len(sound) // (2 * _MOST_LEADS)) or 1]


def _sample(time: Intervals) -> Intervals:
    starts = np.arange(0, time.ends[-1], _STRETCH_SECONDS)
    stretches = Intervals(starts, starts + _STRETCH_SECONDS)
    seconds = stretches.overlap(time)
    if seconds.sum() <= _MOST_STRETCHES * _STRETCH_SECONDS:
        return time
    return stretches[evenly_spaced(seconds, _MOST_STRETCHES)] & time


def _powers(reader: LeadReader, times: list[Intervals], task: Task) -> list[np.ndarray]:
    eeg, span = reader.read(task).eeg, Intervals(task.start, task.end)
    with timed("survey"):
        return [relative_powers(eeg, row, time & span) for row, time in enumerate(times)]
