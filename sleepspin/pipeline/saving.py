"""Writing a detection's files."""

from collections.abc import Iterator
from math import ceil
from pathlib import Path

import msgspec
import numpy as np

from sleepspin.core.events import GLOBAL
from sleepspin.core.hypnogram import AUTOMATIC, source_of
from sleepspin.core.stopwatch import take_laps, timed
from sleepspin.core.version import __version__
from sleepspin.io import exports, store
from sleepspin.io.edf_writer import write_signals
from sleepspin.io.files import csv_bytes
from sleepspin.io.record import RECORD, FileMark, LeftOut, RunRecord, spans, valid_text
from sleepspin.io.traces import write_trace
from sleepspin.pipeline.detection import Detection
from sleepspin.pipeline.plan import plan_tasks
from sleepspin.pipeline.pool import Workers
from sleepspin.pipeline.screening import Screened

_PARTS = {"transient": "tr", "oscillatory": "osc", "low": "low", "residual": "res"}
_COMPONENT_MICROVOLTS = 3000
_LABEL_LENGTH = 16


def save(detection: Detection, result: store.Result, mark: FileMark, settings: str, workers: Workers) -> RunRecord:
    screened, events = detection.screened, detection.events
    night, (summary, hourly) = screened.night, detection.summaries()
    automatic = source_of(night.hypnogram) == AUTOMATIC
    with result.replacing() as folder:
        with timed("writing"):
            files = {
                store.EVENTS: csv_bytes(events),
                store.SUMMARY: csv_bytes(summary),
                store.HOURLY: csv_bytes(hourly),
            }
            files |= exports.edf_annotations(events, night.recording.start, automatic)
            for name in night.options.formats:
                files |= exports.FORMATS[name](events, automatic)
            if night.hypnogram and night.options.hypnogram == "auto":
                files["hypnogram.csv"] = exports.hypnogram_csv(night.hypnogram)
            for kind, content in files.items():
                (folder / kind).write_bytes(content)
            if detection.trace:
                write_trace(
                    folder / store.TRACE, detection.trace, [*night.labels, GLOBAL][: len(detection.trace.values)]
                )
            if night.options.save_components:
                _write_components(folder / "components.edf", screened, workers)
        sizes = {file.name: file.stat().st_size for file in sorted(folder.iterdir())}
        record = run_record(screened, result.name.rpartition(".")[0], mark, settings, sizes)
        (folder / RECORD).write_bytes(record.encoded())
    return record


def run_record(screened: Screened, name: str, mark: FileMark, settings: str, files: dict[str, int]) -> RunRecord:
    night, work = screened.night, screened.work
    recording, channels = night.recording, len(night.labels)
    reasons = dict(zip(night.labels, screened.reasons, strict=True))
    if has_global := work.detector.method.has_global(channels):
        reasons[GLOBAL] = {"most channels left out": screened.scope.left_out[channels]}
    left_out = {
        label: {
            reason: LeftOut(round(inside.total, 3), spans(inside))
            for reason, time in own.items()
            if len(inside := time & night.chosen)
        }
        for label, own in reasons.items()
    }
    options = msgspec.to_builtins(night.options)
    options |= {"hypnogram": options["hypnogram"] and valid_text(options["hypnogram"])}
    return RunRecord(
        **work.detector.described(),
        input=mark,
        settings_sha256=settings,
        files=files,
        program_version=__version__,
        recording=valid_text(name),
        options=options | {"exclude": [*map(valid_text, night.options.exclude)]},
        start=recording.start,
        duration_s=recording.duration,
        missing_s=recording.lost_seconds,
        channels=night.labels,
        rates_hz=[float(lead.rate) for lead in night.source.leads],
        events=list(work.detector.events(work.coupling)),
        has_global=has_global,
        stage_source=source_of(night.hypnogram),
        stages_analysed=list(night.stages),
        warnings=[*map(valid_text, screened.warnings)],
        calibration={key: values.tolist() for key, values in work.calibration.items()},
        seconds_spent={activity: round(seconds, 3) for activity, seconds in take_laps().items()},
        gaps=spans(recording.gaps),
        hypnogram={stage: spans(time) for stage, time in night.hypnogram.stages.items()} if night.hypnogram else {},
        chosen_time=spans(night.chosen),
        not_chosen_s=round(recording.recorded.total - night.chosen.total, 3),
        left_out=left_out,
    )


def _write_components(path: Path, screened: Screened, workers: Workers) -> None:
    """On the recording's own time axis, with zeros where nothing was analysed."""
    night, work = screened.night, screened.work
    tasks = plan_tasks(night.recording, night.chosen) if screened.survey.live.any() else []
    short = [label.removeprefix("EEG ")[: _LABEL_LENGTH - 4].strip() for label in night.labels]
    short = [name if short.count(name) == 1 else f"#{row + 1}" for row, name in enumerate(short)]
    labels = [f"{name} {part}" for name in short for part in _PARTS.values()]

    def zeros(count: int) -> Iterator[np.ndarray]:
        for done in range(0, count, 60 * work.rate):
            yield np.zeros((len(labels), min(60 * work.rate, count - done)), np.float32)

    def pieces() -> Iterator[np.ndarray]:
        written = 0
        for parts in workers.map(work.components, tasks, "components"):
            first, count = round(parts["low"].start * work.rate), parts["low"].length
            yield from zeros(first - written)
            yield np.stack([parts[name].values for name in _PARTS], axis=1).reshape(len(labels), count)
            written = first + count
        yield from zeros(ceil(night.recording.duration) * work.rate - written)

    write_signals(path, labels, work.rate, _COMPONENT_MICROVOLTS, night.recording.start, pieces())
