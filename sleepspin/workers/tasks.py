"""Cutting a night into tasks, and joining what they return."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, floor

import numpy as np

from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import EPOCH, Segment
from sleepspin.dsp.trace import Trace, Traces

# Long enough that the margins cost little, and short enough that a task's arrays stay small.
_TASK_EPOCHS = 16
# With more leads than this, tasks are shorter, so that a worker's memory stops growing.
_LEADS_AT_FULL_LENGTH = 96
# Filters spoil the ends of a signal, and a K-complex is judged against the 12 s on each side of it.
MARGIN_SECONDS = 16
# Every trace has a sample at each multiple of this.
_GRID_SECONDS = 4


@dataclass(frozen=True)
class Task:
    """It answers for the time from `start` to `end`, and reads `window`, with real signal around that."""

    segment: Segment
    start: float
    end: float

    @property
    def window(self) -> tuple[int, int]:
        first, last = floor(self.start / _GRID_SECONDS), ceil(self.end / _GRID_SECONDS)
        return first * _GRID_SECONDS - MARGIN_SECONDS, last * _GRID_SECONDS + MARGIN_SECONDS

    def own(self, traces: Traces) -> Traces:
        return {name: trace.between(self.start, self.end) for name, trace in traces.items()}


def plan_tasks(segments: Sequence[Segment], wanted: Intervals, leads: int = 1, *, long: bool = False) -> list[Task]:
    """Tasks for the wanted time, and for a little more, so that an event on its edge is seen whole.

    `long` ones are twice the usual length.
    """
    runs = wanted.widened(_GRID_SECONDS).merged(gap=2 * MARGIN_SECONDS)
    epochs = max(_TASK_EPOCHS * _LEADS_AT_FULL_LENGTH // max(leads, _LEADS_AT_FULL_LENGTH), 1)
    tasks, seconds = [], (2 * epochs if long else epochs) * EPOCH
    for segment in segments:
        first, last = float(segment.start), float(segment.end)
        for start, end in runs.near(first, last):
            start, end = max(start, first), min(end, last)
            cuts = np.arange(start // EPOCH * EPOCH + seconds, end - MARGIN_SECONDS, seconds).tolist()
            tasks += [Task(segment, *span) for span in pairwise([start, *cuts, end]) if span[1] > span[0]]
    return tasks


class NightTraces:
    """Tasks' traces laid on one grid. Where no task was, they are zero."""

    def __init__(self, tasks: Iterable[Task]) -> None:
        windows = [task.window for task in tasks] or [(0, 0)]
        self._start, self._end = windows[0][0], windows[-1][1]
        self.traces: Traces = {}

    def add(self, pieces: Traces) -> None:
        for name, piece in pieces.items():
            if name not in self.traces:
                shape = (*piece.values.shape[:-1], round((self._end - self._start) * piece.rate))
                self.traces[name] = Trace(np.zeros(shape, piece.values.dtype), piece.rate, self._start)
            first = int(self.traces[name].index(piece.start))
            self.traces[name].values[..., first : first + piece.length] = piece.values
