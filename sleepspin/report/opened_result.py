"""A result opened for drawing: its tables, and its recording if that is still there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pandas as pd

from sleepspin.analysis.features import passband
from sleepspin.core.electrodes import most_central
from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.events import SIGMA, SPINDLE
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.trace import Trace, Traces
from sleepspin.evaluation.comparison import pick_channel
from sleepspin.io.results import store
from sleepspin.io.results.frames import read_frame
from sleepspin.io.results.record import FileMark, RunRecord
from sleepspin.methods.detector import Detector
from sleepspin.methods.registry import PREPROCESSORS, build, recorded_method
from sleepspin.night.components import task_components
from sleepspin.night.opening import Night, open_night
from sleepspin.night.options import Options
from sleepspin.workers.reading import read_span
from sleepspin.workers.tasks import NightTraces, Task


@dataclass
class OpenedResult:
    """`moved_to` is where the recording is now, if not where detect read it."""

    result: store.Result
    moved_to: Path | None = None

    @cached_property
    def record(self) -> RunRecord:
        return self.result.record()

    @cached_property
    def events(self) -> pd.DataFrame:
        return read_frame(self.result.path(store.EVENTS), ("onset", "duration", "event", "channel", "peak_s"))

    @cached_property
    def summary(self) -> pd.DataFrame:
        return read_frame(self.result.path(store.SUMMARY), ("channel", "stage", "event", "count", "minutes"))

    @cached_property
    def hourly(self) -> pd.DataFrame:
        return read_frame(self.result.path(store.HOURLY), ("channel", "hour", "event", "count", "minutes"))

    @cached_property
    def metrics(self) -> dict[str, Any] | None:
        """The latest scores of these very events."""
        digest = FileMark.of(self.result.path(store.EVENTS)).sha256
        paths = [
            self.result.path(store.METRICS),
            store.Result(store.DEFAULT_FOLDER, self.result.name).path(store.METRICS),
        ]
        for path in sorted(filter(Path.exists, paths), key=lambda path: -path.stat().st_mtime):
            with naming(path):
                try:
                    metrics = msgspec.json.decode(path.read_bytes(), type=dict[str, Any])
                except msgspec.MsgspecError as error:
                    raise SleepspinError("the file is damaged; run evaluate again") from error
            if metrics.get("events_sha256") == digest:
                return metrics
        return None

    @cached_property
    def detector(self) -> Detector:
        record, before = self.record, self.record.preprocess
        cleaner = build(PREPROCESSORS[before["name"]], before["parameters"]) if before else None
        return Detector(build(recorded_method(record.method), record.parameters), cleaner)

    @cached_property
    def night(self) -> Night:
        path, said = self.moved_to or Path(self.record.input.path), self.record.options
        with naming(path):
            if not path.is_file():
                raise SleepspinError("the recording is not there; give its place with --recording")
            if FileMark.of(path, self.record.input).sha256 != self.record.input.sha256:
                raise SleepspinError("this is not the file that was analysed; give that with --recording")
            options = Options(
                channels=tuple(self.record.channels), unit=said["unit"], invert=said["invert"], hypnogram="none"
            )
            return open_night(path, options, self.detector.method.top_hertz)

    def rows(self, names: Sequence[str]) -> list[int]:
        return [self.record.channels.index(pick_channel(name, self.record.channels)) for name in names]

    def main_row(self) -> int:
        """The most central of the channels that have most of their time usable."""
        labels = self.record.channels
        usable = np.array([self.record.usable(label).total for label in labels])
        sound = np.flatnonzero(usable >= usable.max() / 2)
        return int(sound[most_central([labels[row] for row in sound])])

    def of(self, event: str, row: int) -> pd.DataFrame:
        events = self.events
        return events[(events["event"] == event) & (events["channel"] == self.record.channels[row])]

    def eeg(self, rows: Sequence[int], start: float, end: float) -> Trace:
        return read_span(self.night.recording, [self.night.reader.leads[row] for row in rows], start, end)

    def parts(self, row: int, start: float, end: float) -> dict[str, Trace]:
        """The method's own decomposition of a few seconds, or the spindle band if it has none."""
        tasks = self.night.reader.tasks(Intervals(start, end))
        joined = NightTraces(tasks)
        for task in tasks:
            joined.add(task.own(self._parts(task)))
        return {name: part.row(row).between(start, end) for name, part in joined.traces.items() if name != "residual"}

    def _parts(self, task: Task) -> Traces:
        if self.detector.decomposes:
            calibration = {key: np.array(values) for key, values in self.record.calibration.items()}
            return task_components(self.night.reader, replace(self.detector, calibration=calibration), task)
        return {"11-16 Hz": self.night.reader.read(task).eeg.filtered(passband(SPINDLE, SIGMA))}
