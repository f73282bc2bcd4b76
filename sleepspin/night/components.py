"""The decomposition that --save-components writes and the report draws."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from math import ceil
from pathlib import Path

import numpy as np

from sleepspin.core.intervals import Intervals
from sleepspin.dsp.trace import Traces
from sleepspin.io.recordings.edf_writer import write_signals
from sleepspin.methods.detector import Detector
from sleepspin.workers.local import Workers
from sleepspin.workers.reading import LeadReader
from sleepspin.workers.tasks import Task

_SHORT_NAMES = {"transient": "tr", "oscillatory": "osc", "low": "low", "residual": "res"}
# Wide enough for movement artifacts, and still fine to 0.1 µV in 16 bits.
_RANGE_MICROVOLTS = 3000
# An EDF label holds 16 characters, of which the part's name takes four.
_CHANNEL_CHARACTERS = 12


def task_components(reader: LeadReader, detector: Detector, task: Task) -> Traces:
    eeg = reader.read(task).at(detector.method.working_rate(reader.native_rate))
    return task.own({**detector.components(eeg)})


def write_components(
    path: Path, reader: LeadReader, detector: Detector, time: Intervals, start: datetime | None, workers: Workers
) -> None:
    """On the recording's own time axis, with zeros outside `time`."""
    rate = detector.method.working_rate(reader.native_rate)
    short = [label.removeprefix("EEG ")[:_CHANNEL_CHARACTERS].strip() for label in reader.labels]
    short = [name if short.count(name) == 1 else f"#{row + 1}" for row, name in enumerate(short)]
    labels = [f"{name} {part}" for name in short for part in _SHORT_NAMES.values()]

    def zeros(count: int) -> Iterator[np.ndarray]:
        minute = 60 * rate
        for done in range(0, count, minute):
            yield np.zeros((len(labels), min(minute, count - done)), np.float32)

    def pieces() -> Iterator[np.ndarray]:
        written = 0
        for parts in workers.map(partial(task_components, reader, detector), reader.tasks(time), "components"):
            first, count = round(parts["low"].start * rate), parts["low"].length
            yield from zeros(first - written)
            yield np.stack([parts[name].values for name in _SHORT_NAMES], axis=1).reshape(len(labels), count)
            written = first + count
        yield from zeros(ceil(reader.segments[-1].end) * rate - written)

    write_signals(path, labels, rate, _RANGE_MICROVOLTS, start, pieces())
