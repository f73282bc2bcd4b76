"""The fourth step: a last pass over the file measures each event on the EEG."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from sleepspin.analysis.features import describe
from sleepspin.analysis.wave_criteria import Criteria
from sleepspin.analysis.wave_features import wave_features
from sleepspin.analysis.waves import large_waves, slow_oscillation_trace
from sleepspin.core.events import KCOMPLEX, SLOW_OSCILLATION, EventGroup
from sleepspin.core.stopwatch import timed
from sleepspin.core.table import Table, joined, taken
from sleepspin.corrections.corrector import Corrector
from sleepspin.dsp.trace import Signal, Trace, Traces
from sleepspin.methods import kcomplexes
from sleepspin.methods.base import SCORE, Method
from sleepspin.methods.detector import Detector
from sleepspin.night.detecting import Decided, detect_task
from sleepspin.usable.analysed_time import AnalysedTime
from sleepspin.workers.local import Workers
from sleepspin.workers.reading import LeadReader, TaskSignal
from sleepspin.workers.tasks import NightTraces, Task

# Two tasks may place an event on their border a little differently. Both report it, and one is dropped later.
_BORDER_SECONDS = 0.25


@dataclass(frozen=True)
class Described:
    """`parts` has a table for each task that holds events, and `trace` is the detection trace if it is to be saved."""

    parts: list[Table]
    trace: Trace | None


class _TaskInput(NamedTuple):
    """A task with what it needs to know of the night. `groups` is None if the task is to decide for itself."""

    task: Task
    analysed: AnalysedTime
    groups: list[EventGroup] | None
    corrector: Corrector | None


def describe_night(
    reader: LeadReader,
    analysed: AnalysedTime,
    decided: Decided | None,
    detector: Detector,
    workers: Workers,
    *,
    wave_limits: list[Criteria],
    keep_trace: bool,
    corrector: Corrector | None = None,
) -> Described:
    """`wave_limits` has an entry for each channel with --coupling, and is empty without."""
    tasks = reader.long_tasks(analysed.chosen) if analysed.live else []
    inputs = []
    for task in tasks:
        correcting = corrector.near(*task.window) if corrector else None
        # A correction on the task's border may match an event beyond it.
        span = task.window if correcting else (task.start, task.end)
        groups = _near(decided.groups, *span) if decided else None
        if groups is None or groups or wave_limits or correcting:
            inputs.append(_TaskInput(task, analysed.near(*task.window), groups, correcting))

    describe_task = partial(_describe_task, reader, detector, wave_limits=wave_limits, keep_trace=keep_trace)
    parts, saved = [], NightTraces(tasks)
    for table, trace in workers.map(describe_task, inputs, detector.method.name):
        if table:
            parts.append(table)
        saved.add(trace)
    return Described(parts, trace=decided.trace if decided else saved.traces.get(SCORE))


def _near(groups: list[EventGroup], start: float, end: float) -> list[EventGroup]:
    nearby = [group.taken((group.times.ends >= start) & (group.times.starts < end)) for group in groups]
    return [group for group in nearby if len(group.times)]


def _describe_task(
    reader: LeadReader, detector: Detector, given: _TaskInput, *, wave_limits: list[Criteria], keep_trace: bool
) -> tuple[Table, Traces]:
    task, analysed, groups, corrector = given
    signal, saved = reader.read(task), {}
    if groups is None:
        decided = detect_task(signal, analysed, detector, keep_trace=keep_trace)
        groups = decided.groups
        if decided.trace:
            saved = task.own({SCORE: decided.trace})
    with timed("features"):
        if wave_limits:
            groups = groups + analysed.kept(_slow_events(signal.eeg, detector.method, analysed, wave_limits))
        groups = corrector.corrected(groups) if corrector else groups
        table = joined(list(describe(signal.eeg, groups, peak_frequency=detector.method.frequency_rule == "peak")))
    if not table:
        return table, saved
    table["clipped"] = _clipped(signal, table)
    if waves := next((group for group in groups if group.event == SLOW_OSCILLATION), None):
        with timed("features"):
            table |= wave_features(signal.eeg, table, waves.band, detector.method.bands)
    centres = table["onset"] + table["duration"] / 2
    own = (centres >= task.start - _BORDER_SECONDS) & (centres < task.end + _BORDER_SECONDS)
    return taken(table, own), saved


def _clipped(signal: TaskSignal, events: Table) -> np.ndarray:
    """1 for each event in which the channel that it is measured on reaches the end of its range."""
    clipped, flags = signal.clipped(), np.zeros(len(events["onset"]))
    for row in np.flatnonzero(clipped.values.any(axis=1)):
        own = events["measured_on"] == row
        so_far = np.r_[0, np.cumsum(clipped.values[row])]
        first, last = (
            clipped.index(times).clip(0, clipped.length)
            for times in (events["onset"][own], (events["onset"] + events["duration"])[own])
        )
        flags[own] = so_far[last] > so_far[first]
    return flags


def _slow_events(
    eeg: Signal, method: Method, analysed: AnalysedTime, wave_limits: list[Criteria]
) -> Iterator[EventGroup]:
    """What --coupling adds: slow oscillations and K-complexes, if the method has none."""
    if SLOW_OSCILLATION not in method.events:
        slow = slow_oscillation_trace(eeg, wave_limits[0].band)
        for row, limits in enumerate(wave_limits):
            yield EventGroup(row, *large_waves(slow.row(row), limits))
    if KCOMPLEX not in method.events:
        shape = kcomplexes.shape_for(method)
        slow = kcomplexes.kcomplex_trace(eeg, shape)
        for row in range(len(eeg.values)):
            yield EventGroup(
                row, *kcomplexes.kcomplexes(slow.row(row), shape, clean=analysed.recorded - analysed.left_out[row])
            )
