"""How often each channel has spikes, and where they are if they are many."""

from functools import partial

import numpy as np

from sleepspin.analysis.quality.flags import has_many_spikes
from sleepspin.analysis.quality.spikes import LIKELY, spike_times, spoilt_by
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.trace import Traces
from sleepspin.workers.local import Workers
from sleepspin.workers.reading import LeadReader
from sleepspin.workers.tasks import Task

# A rate from less time than this, in minutes, is taken over this much, so that a few transients raise no flag.
_FEWEST_MINUTES = 3


def spike_rates(traces: Traces, times: list[Intervals]) -> list[float | None]:
    """A minute, in as much of each channel's time as the survey examined."""
    rates: list[float | None] = [None] * len(times)
    for row, time in enumerate(times) if "spikes" in traces else ():
        counts = traces["spikes"].row(row)
        pieces = counts.values[counts.mask(time) & traces["examined"].values[row]]
        if len(pieces):
            rates[row] = float(pieces.sum() / max(len(pieces) / counts.rate / 60, _FEWEST_MINUTES))
    return rates


def spiking_time(
    reader: LeadReader, rates: list[float | None], searched: Intervals, workers: Workers
) -> dict[int, Intervals]:
    """By row, for the channels that are flagged. These take a pass of their own, in which smaller spikes count too."""
    rows = [row for row, rate in enumerate(rates) if has_many_spikes(rate)]
    if not rows:
        return {}
    by_task = workers.map(partial(_spikes, reader.only(rows)), reader.tasks(searched), "spikes")
    by_row = zip(rows, zip(*by_task, strict=True), strict=True)
    return {row: spoilt_by(np.concatenate(times)) & searched for row, times in by_row}


def _spikes(reader: LeadReader, task: Task) -> list[np.ndarray]:
    signal = reader.read(task)
    return [
        times[(times >= task.start) & (times < task.end)] for times in spike_times(signal.eeg, signal.beats, LIKELY)
    ]
