"""Taking a detector's traces, of one task's signal or of the night."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from sleepspin.core.intervals import Intervals
from sleepspin.dsp.trace import Signal, Traces
from sleepspin.methods.detector import Detector
from sleepspin.usable.night_time import NightTime
from sleepspin.workers.local import Workers
from sleepspin.workers.reading import LeadReader, TaskSignal
from sleepspin.workers.tasks import NightTraces, Task


def measure_signal(signal: TaskSignal, detector: Detector, absent: Sequence[Intervals] = ()) -> Traces:
    """`absent` is the time in which each lead is off the head.

    A method that solves for all leads together does without such a lead for that time, as it does without a dead one.
    """
    method = detector.method
    eeg = signal.at(method.working_rate(signal.native_rate))
    if not (any(absent) and method.local and method.has_global(len(absent))):
        return detector.measure(eeg, at_working_rate=signal.eeg)
    traces: Traces = {}
    for present, time in _by_leads_present(eeg, absent).items():
        calibration = detector.calibration | {"gain": detector.calibration["gain"] * present}
        for name, trace in replace(detector, calibration=calibration).measure(eeg, at_working_rate=signal.eeg).items():
            traces[name] = trace.holding(np.where(trace.mask(time), trace.values, traces.get(name, trace).values))
    return traces


def _by_leads_present(eeg: Signal, absent: Sequence[Intervals]) -> dict[tuple[bool, ...], Intervals]:
    start, end = eeg.start, eeg.start + eeg.length / eeg.rate
    edges = np.concatenate([[start, end], *(time.edges for time in absent)])
    times: dict[tuple[bool, ...], Intervals] = defaultdict(Intervals)
    for first, last in pairwise(np.unique(edges.clip(start, end))):
        part = Intervals(first, last)
        times[tuple(not time.contains(part.centres)[0] for time in absent)] |= part
    return times


def measure_night(
    reader: LeadReader, time: NightTime, detector: Detector, workers: Workers, absent: Sequence[Intervals]
) -> Traces:
    """A local method needs its traces in the chosen time only; the others take thresholds from all the staged time."""
    tasks = reader.long_tasks(time.chosen if detector.method.local else time.staged)
    measured = NightTraces(tasks)
    for traces in workers.map(partial(_measure_task, reader, detector, absent), tasks, "measuring"):
        measured.add(traces)
    return measured.traces


def _measure_task(reader: LeadReader, detector: Detector, absent: Sequence[Intervals], task: Task) -> Traces:
    return task.own(measure_signal(reader.read(task), detector, absent))
