"""Taking a detector's traces, of one task's signal or of the night."""

from functools import partial

from sleepspin.dsp.trace import Traces
from sleepspin.methods.detector import Detector
from sleepspin.night.opening import NightTime
from sleepspin.workers.local import Workers
from sleepspin.workers.reading import LeadReader, TaskSignal
from sleepspin.workers.tasks import NightTraces, Task


def measure_signal(signal: TaskSignal, detector: Detector) -> Traces:
    rate = detector.method.working_rate(signal.native_rate)
    return detector.measure(signal.at(rate), at_working_rate=signal.eeg)


def measure_night(reader: LeadReader, time: NightTime, detector: Detector, workers: Workers) -> Traces:
    """A local method needs its traces in the chosen time only; the others take thresholds from all the staged time."""
    tasks = reader.tasks(time.chosen if detector.method.local else time.staged)
    measured = NightTraces(tasks)
    for traces in workers.map(partial(_measure_task, reader, detector), tasks, "measuring"):
        measured.add(traces)
    return measured.traces


def _measure_task(reader: LeadReader, detector: Detector, task: Task) -> Traces:
    return task.own(measure_signal(reader.read(task), detector))
