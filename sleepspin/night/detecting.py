"""The third step: a method measures its traces, and decides from them where the events are.

A method with a whole-night threshold does so here, for the whole night. A local one does so task by task, in the
same pass that describes the events, so that its traces never leave the worker.
"""

from dataclasses import dataclass, replace

import numpy as np

from sleepspin.core.events import EventGroup
from sleepspin.core.stopwatch import timed
from sleepspin.dsp.trace import Trace, row_of, rows_in
from sleepspin.methods.base import SCORE
from sleepspin.methods.decomposing import without_skipping
from sleepspin.methods.detector import Detector
from sleepspin.night.measuring import measure_night, measure_signal
from sleepspin.night.surveying import FirstPass
from sleepspin.usable.analysed_time import AnalysedTime
from sleepspin.usable.night_time import NightTime
from sleepspin.workers.local import Workers
from sleepspin.workers.reading import LeadReader, TaskSignal

# In Hz, for --save-trace.
SAVED_TRACE_RATE = 10


@dataclass(frozen=True)
class Decided:
    """`trace` is the detection trace, if it is to be saved."""

    groups: list[EventGroup]
    trace: Trace | None = None


def detect_night(
    reader: LeadReader, time: NightTime, surveyed: FirstPass, detector: Detector, workers: Workers, *, keep_trace: bool
) -> Decided | None:
    """None for a local method, which leaves the decision to each task."""
    method, analysed = detector.method, surveyed.analysed
    if method.local:
        return None
    if not analysed.live or not len(time.chosen):
        return Decided([])
    traces = surveyed.measured or measure_night(reader, time, detector, workers, analysed.absent)
    with timed("deciding"):
        groups = analysed.decide(method, traces)
    if not keep_trace:
        return Decided(groups)
    rows = [
        method.score(row_of(traces, row), analysed.baseline[row] or time.staged).at_rate(SAVED_TRACE_RATE)
        for row in range(rows_in(traces))
    ]
    return Decided(groups, trace=rows[0].holding(np.array([row.values for row in rows])))


def detect_task(signal: TaskSignal, analysed: AnalysedTime, detector: Detector, *, keep_trace: bool) -> Decided:
    traces = measure_signal(signal, detector, analysed.absent)
    with timed("deciding"):
        groups = analysed.decide(detector.method, traces)
    if not keep_trace:
        return Decided(groups)
    # The saved trace has no gaps, and asking for it changes no event.
    if (thorough := without_skipping(detector.method)) != detector.method:
        traces = measure_signal(signal, replace(detector, method=thorough), analysed.absent)
    return Decided(groups, trace=traces[SCORE].at_rate(SAVED_TRACE_RATE))
