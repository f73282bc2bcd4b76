"""A result opened for drawing: its tables, and its recording if that is still there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pandas as pd

from sleepspin.analysis.features import passband
from sleepspin.analysis.quality.flags import SEPARATOR
from sleepspin.analysis.summary import type_bands
from sleepspin.batch.flags import main_channel, quality_rows
from sleepspin.batch.reopening import moved_to_sleeper, recorded_detector, recorded_night
from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.events import SPINDLE
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.trace import Trace, Traces
from sleepspin.evaluation.comparison import pick_channel
from sleepspin.io.results import store, tables
from sleepspin.io.results.frames import read_frame
from sleepspin.io.results.record import Fingerprint, RunRecord
from sleepspin.methods.detector import Detector
from sleepspin.night.components import task_components
from sleepspin.night.opening import Night
from sleepspin.workers.reading import read_span
from sleepspin.workers.tasks import NightTraces, Task

# Heartbeats are removed by their mean, so a short span is read with this much on each side.
_HEARTBEAT_CONTEXT_SECONDS = 120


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
        return read_frame(self.result.path(tables.EVENTS), ("onset", "duration", "event", "channel", "peak_s"))

    @cached_property
    def summary(self) -> pd.DataFrame:
        return read_frame(self.result.path(tables.SUMMARY), ("channel", "stage", "event", "count", "minutes"))

    @cached_property
    def hourly(self) -> pd.DataFrame:
        return read_frame(self.result.path(tables.HOURLY), ("channel", "hour", "event", "count", "minutes"))

    @cached_property
    def quality(self) -> pd.DataFrame:
        return self._if_written(tables.QUALITY, ("channel", "flags", "left_out_share"))

    @cached_property
    def band_power(self) -> pd.DataFrame:
        return self._if_written(tables.BAND_POWER, ("channel", "stage"))

    @cached_property
    def sleep(self) -> pd.DataFrame:
        return self._if_written(tables.SLEEP, ())

    @cached_property
    def cycles(self) -> pd.DataFrame:
        return self._if_written(tables.CYCLES, ("channel", "cycle", "event"))

    @cached_property
    def phases(self) -> pd.DataFrame:
        return self._if_written(tables.PHASES, ("channel", "stage", "phase_deg", "waves", "sigma_amplitude_uv"))

    @cached_property
    def markers(self) -> pd.DataFrame:
        return self._if_written(tables.MARKERS, ("label", "channel", "event", "markers", "count", "minutes"))

    @cached_property
    def periods(self) -> pd.DataFrame:
        return self._if_written(tables.PERIODS, ("label", "channel", "stage", "event"))

    def _if_written(self, kind: str, needed: tuple[str, ...]) -> pd.DataFrame:
        """A result of release 0.1 lacks these tables, and an archive may have kept only some."""
        path = self.result.path(kind)
        if kind in self.record.files and path.exists():
            return read_frame(path, needed)
        return pd.DataFrame(columns=list(needed))

    @cached_property
    def flags(self) -> dict[str, list[str]]:
        """Each channel's quality flags."""
        flagged = self.quality.dropna(subset="flags")
        texts = dict(zip(flagged["channel"], flagged["flags"], strict=True))
        return {label: texts[label].split(SEPARATOR) if label in texts else [] for label in self.record.channels}

    @cached_property
    def type_names(self) -> dict[str, str]:
        """`slow` and `fast` with their side of the boundary, if any of that side was searched."""
        method = self.detector.method
        sides = {"slow": f"below {method.split_hertz:g} Hz", "fast": f"from {method.split_hertz:g} Hz"}
        return {name: f"{name}, {sides[name]}" for name in type_bands(method.bands, method.split_hertz)}

    @cached_property
    def metrics(self) -> dict[str, Any] | None:
        """This very result's latest scores, with the day of their `scoring`, and the gold files `changed` since."""
        digest = Fingerprint.of(self.result.path(tables.EVENTS)).sha256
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
            # The same events may have been found in other time. Earlier formats do not say.
            same_run = metrics.get("settings_sha256") in (None, self.record.settings_sha256)
            if same_run and metrics.get("events_sha256") == digest:
                gold = (Fingerprint(**fields) for fields in metrics.get("gold_files", ()))
                changed = [Path(then.path).name for then in gold if _has_changed(then)]
                return metrics | {"scoring": date.fromtimestamp(path.stat().st_mtime), "changed": changed}
        return None

    @cached_property
    def detector(self) -> Detector:
        return moved_to_sleeper(recorded_detector(self.record), self.record)

    @cached_property
    def night(self) -> Night:
        return recorded_night(self.result, self.record, recorded_detector(self.record).method.top_hertz, self.moved_to)

    def rows(self, names: Sequence[str]) -> list[int]:
        return [self.record.channels.index(pick_channel(name, self.record.channels)) for name in names]

    def main_row(self) -> int:
        return self.record.channels.index(main_channel(self.record, quality_rows(self.result)))

    def of(self, event: str, row: int) -> pd.DataFrame:
        events = self.events
        return events[(events["event"] == event) & (events["channel"] == self.record.channels[row])]

    def eeg(self, rows: Sequence[int], start: float, end: float) -> Trace:
        leads, remove_ecg = [self.night.reader.leads[row] for row in rows], self.night.options.remove_ecg
        first, last = start - self._context, end + self._context
        whole = read_span(self.night.recording, leads, first, last, remove_ecg=remove_ecg)
        return whole.between(start, end) if remove_ecg else whole

    @property
    def _context(self) -> float:
        return _HEARTBEAT_CONTEXT_SECONDS if self.night.options.remove_ecg else 0

    def parts(self, row: int, start: float, end: float) -> dict[str, Trace]:
        """The method's own decomposition of a few seconds, or the spindle band if it has none."""
        tasks = self.night.reader.tasks(Intervals(start, end).widened(self._context))
        joined = NightTraces(tasks)
        for task in tasks:
            joined.add(task.own(self._parts(task)))
        return {name: part.row(row).between(start, end) for name, part in joined.traces.items() if name != "residual"}

    def _parts(self, task: Task) -> Traces:
        if self.detector.decomposes:
            calibration = {key: np.array(values) for key, values in self.record.calibration.items()}
            reader = self.night.reader_for(self.detector.method)
            return task_components(reader, replace(self.detector, calibration=calibration), task)
        band = self.detector.method.spindle_band
        return {"{:.3g}-{:.3g} Hz".format(*band): self.night.reader.read(task).eeg.filtered(passband(SPINDLE, band))}


def _has_changed(then: Fingerprint) -> bool:
    return Path(then.path).is_file() and Fingerprint.of(Path(then.path), then).sha256 != then.sha256
