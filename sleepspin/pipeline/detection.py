"""One night, one method: from the screened night to its tables."""

from dataclasses import dataclass, replace

import numpy as np

from sleepspin.analysis.event_table import COLUMNS, COUPLING_COLUMNS, event_table
from sleepspin.analysis.summary import Summariser
from sleepspin.analysis.survey import Traces
from sleepspin.core.events import Found
from sleepspin.core.hypnogram import source_of
from sleepspin.core.stopwatch import timed
from sleepspin.core.table import Table
from sleepspin.dsp.trace import Trace
from sleepspin.methods.base import SCORE
from sleepspin.pipeline.night import Night
from sleepspin.pipeline.plan import NightTraces, Task, plan_tasks
from sleepspin.pipeline.pool import Workers
from sleepspin.pipeline.scope import row_of, rows_in
from sleepspin.pipeline.screening import Screened, screen
from sleepspin.pipeline.settings import Detector
from sleepspin.pipeline.work import SAVED_TRACE_RATE, Share


@dataclass(frozen=True)
class Detection:
    screened: Screened
    table: Table
    trace: Trace | None

    @property
    def events(self) -> Table:
        columns = COLUMNS + COUPLING_COLUMNS * self.screened.work.coupling
        return {name: self.table[name] for name in columns}

    @timed("summaries")
    def summaries(self) -> tuple[Table, Table]:
        """By stage, and by hour."""
        night, work = self.screened.night, self.screened.work
        kinds, source = work.detector.events(work.coupling), source_of(night.hypnogram)
        summariser = Summariser(self.table, kinds, self.screened.usable, self.screened.survey, source)
        stages = {stage: night.hypnogram.stages[stage] for stage in night.stages if night.hypnogram}
        return summariser.by_stage(stages), summariser.by_hour(night.recording.duration)


def detect(night: Night, detector: Detector, workers: Workers) -> Detection:
    screened = screen(night, detector, workers)
    work, scope = screened.work, screened.scope
    tasks = plan_tasks(night.recording, night.chosen) if screened.survey.live.any() else []
    found, trace = (None, None) if detector.method.local or not tasks else _decided(screened, workers)
    screened = replace(screened, traces={})

    shares = [Share(task, scope.near(*task.window), _near(found, task)) for task in tasks]
    shares = [share for share in shares if share.found != [] or work.coupling]
    parts, saved = [], NightTraces(tasks)
    for table, piece in workers.map(work.events, shares, detector.method.name):
        parts += [table] if table else []
        saved.add(piece)
    with timed("summaries"):
        table = event_table(parts, night.labels, night.hypnogram, work.coupling)
    return Detection(screened, table, trace or saved.traces.get(SCORE))


def measure_night(screened: Screened, workers: Workers) -> Traces:
    """A local method needs its traces in the chosen time only; the others take thresholds from all the staged time."""
    night, work = screened.night, screened.work
    tasks = plan_tasks(night.recording, night.chosen if work.detector.method.local else night.staged)
    measured = NightTraces(tasks)
    for traces in workers.map(work.measure, tasks, "measuring"):
        measured.add(traces)
    return measured.traces


def _decided(screened: Screened, workers: Workers) -> tuple[list[Found], Trace | None]:
    traces = screened.traces or measure_night(screened, workers)
    method, scope = screened.work.detector.method, screened.scope
    with timed("deciding"):
        found = scope.decide(method, traces)
    if not screened.work.keep_trace:
        return found, None
    anywhere = screened.night.staged
    rows = [
        method.score(row_of(traces, row), scope.baseline[row] or anywhere).at_rate(SAVED_TRACE_RATE)
        for row in range(rows_in(traces))
    ]
    return found, rows[0].holding(np.array([row.values for row in rows]))


def _near(found: list[Found] | None, task: Task) -> list[Found] | None:
    if found is None:
        return None
    groups = (replace(group, times=group.times.near(task.start, task.end)) for group in found)
    return [group for group in groups if len(group.times)]
