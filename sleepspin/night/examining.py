"""A closer look at a sample of the night: for heartbeats, spikes, polarity and a saturating amplifier.

The sample is cut in the same way for every method, so that they all flag a channel alike.
"""

from dataclasses import replace

import numpy as np

from sleepspin.analysis.quality.heartbeats import r_wave_microvolts
from sleepspin.analysis.quality.polarity import polarity_moments
from sleepspin.analysis.quality.saturation import saturated
from sleepspin.analysis.quality.spikes import SURE, spike_times
from sleepspin.core.intervals import Intervals
from sleepspin.core.montage import Lead
from sleepspin.core.stopwatch import timed
from sleepspin.dsp.quantiles import evenly_spaced
from sleepspin.dsp.trace import Traces
from sleepspin.workers.reading import LeadReader, TaskSignal
from sleepspin.workers.tasks import Task

_EXAMINED_SECONDS = 80 * 60


def examined_tasks(reader: LeadReader, time: Intervals) -> list[Task]:
    """Those that hold evenly spaced moments of the time: all of them if the time is short."""
    tasks = replace(reader, full_tasks=False).tasks(time)
    seconds = np.array([task.end - task.start for task in tasks])
    if seconds.sum() <= _EXAMINED_SECONDS:
        return tasks
    count = round(_EXAMINED_SECONDS / np.average(seconds, weights=seconds))
    return [tasks[index] for index in np.unique(evenly_spaced(seconds, count))]


def examine(signal: TaskSignal, leads: list[Lead]) -> Traces:
    with timed("survey"):
        eeg, polarity = signal.eeg, polarity_moments(signal.eeg)
        grid = polarity.holding(np.ones((len(leads), polarity.length), bool))
        at_limit = {index: saturated(piece.counts, grid.start, grid.length) for index, piece in signal.stored.items()}
        of_leads = [np.any([at_limit[index] for index, _ in lead.terms], axis=0) for lead in leads]
        r_waves = r_wave_microvolts(eeg, signal.beats).astype(np.float32)
        pieces = (((times - grid.start) * grid.rate).astype(int) for times in spike_times(eeg, signal.beats, SURE))
        return {
            "examined": grid,
            "saturated": grid.holding(np.array(of_leads)),
            "r_wave": grid.holding(np.repeat(r_waves[:, None], grid.length, axis=1)),
            "polarity": polarity,
            "spikes": grid.holding(np.array([np.bincount(piece, minlength=grid.length) for piece in pieces], np.uint8)),
        }
