"""A task's signal: read from the file, in µV, on the night's grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, floor

import numpy as np

from sleepspin.analysis.common_average import TOLERANCE_IN_A_MEAN, common_average, unfit
from sleepspin.analysis.quality.heartbeats import Beats, ecg_lead, find_beats, without_beats
from sleepspin.analysis.survey import BLOCK_RATE
from sleepspin.core.intervals import Intervals
from sleepspin.core.montage import Average, Lead, averages_of, with_electrodes
from sleepspin.core.recording import WORKING_RATE, Channel, Recording, Samples, Segment, read_counts
from sleepspin.core.stopwatch import timed
from sleepspin.dsp.trace import Signal, Trace, Traces
from sleepspin.workers.stored import StoredPiece
from sleepspin.workers.tasks import Task, plan_tasks

# Up to these, a long task takes about 100 MiB.
_FEW_LEADS, _LIGHT_SAMPLES_PER_SECOND = 8, 8 * 256


@dataclass(frozen=True)
class LeadReader:
    """Reads the leads of one recording. It is small enough to send with every task."""

    samples: Samples
    segments: tuple[Segment, ...]
    channels: dict[int, Channel]
    leads: list[Lead]
    # Reads the recording's ECG channel, if it has one.
    ecg: "LeadReader | None" = None
    remove_ecg: bool = False
    # As in release 0.1, however many leads there are. Where tasks are cut can move an edge by a sample.
    full_tasks: bool = False
    # Up to release 0.2, an ECG channel was taken to be in step with the EEG, and a pause moved the solvers' frames.
    as_in_0_2: bool = False

    @classmethod
    def of(cls, recording: Recording, leads: list[Lead], *, remove_ecg: bool = False) -> "LeadReader":
        heart = ecg_lead(recording)
        ecg = cls.of(recording, [heart]) if heart and leads != [heart] else None
        channels = _channels_of(leads, recording.channels)
        return cls(recording.samples, recording.segments, channels, leads, ecg=ecg, remove_ecg=remove_ecg)

    def only(self, rows: list[int]) -> "LeadReader":
        leads = [self.leads[row] for row in rows]
        return replace(self, leads=leads, channels=_channels_of(leads, self.channels))

    @property
    def native_rate(self) -> float:
        return float(max(lead.rate for lead in self.leads))

    @property
    def labels(self) -> list[str]:
        return [lead.label for lead in self.leads]

    def tasks(self, time: Intervals) -> list[Task]:
        if averages_of(self.leads):
            return plan_tasks(self.segments, time, leads=len(self.channels))
        return plan_tasks(self.segments, time, leads=1 if self.full_tasks else len(self.leads))

    def long_tasks(self, time: Intervals) -> list[Task]:
        """Longer tasks where memory allows, since with few leads much of a task's cost is the same at any length.

        Heartbeats are found at one rate for a whole task, so removing them needs the usual ones.
        """
        is_light = len(self.channels) * self.native_rate <= _LIGHT_SAMPLES_PER_SECOND and len(self.leads) <= _FEW_LEADS
        if self.full_tasks or self.remove_ecg or not is_light:
            return self.tasks(time)
        return plan_tasks(self.segments, time, long=True)

    def read(self, task: Task) -> "TaskSignal":
        return TaskSignal(self, task)


def _channels_of(leads: list[Lead], stored: Mapping[int, Channel] | Sequence[Channel]) -> dict[int, Channel]:
    return {index: stored[index] for lead in with_electrodes(leads) for index, _ in lead.terms}


class TaskSignal:
    """Nothing is read across a gap: past its segment's ends, the signal is mirrored."""

    def __init__(self, reader: LeadReader, task: Task) -> None:
        self._reader, self._task = reader, task
        self._start, self._end = task.window
        segment, wanted, positions = task.segment, {}, {}
        self._unfit: dict[Average, Trace] = {}
        for index, channel in reader.channels.items():
            first, last = ((time - segment.start) * channel.rate for time in task.window)
            # A second more on each side holds the resampler's reach, so that it has nothing to pad.
            low = max(floor(first - channel.rate), 0)
            high = min(ceil(last + channel.rate), round(segment.duration * channel.rate))
            before = round(segment.stored * channel.rate)
            wanted[index], positions[index] = range(before + low, before + high), float(first - low)
        with timed("reading"):
            self.stored = {
                index: StoredPiece(counts, reader.channels[index], positions[index], task.window)
                for index, counts in read_counts(reader.samples, wanted).items()
            }

    @property
    def native_rate(self) -> float:
        return self._reader.native_rate

    @cached_property
    def eeg(self) -> Signal:
        return self._cleaned(self._with_heartbeats)

    def at(self, rate: int) -> Signal:
        return self.eeg if rate == WORKING_RATE else self._cleaned(self._resampled(rate))

    @property
    def beats(self) -> np.ndarray:
        """The times of the heartbeats, if they can be found."""
        return self._beats.times

    @cached_property
    def _beats(self) -> Beats:
        ecg = self._ecg.eeg if self._ecg else None
        return find_beats(self._with_heartbeats, ecg, minds_lag=not self._reader.as_in_0_2)

    @cached_property
    def _with_heartbeats(self) -> Signal:
        return self._resampled(WORKING_RATE)

    @cached_property
    def _ecg(self) -> "TaskSignal | None":
        return self._reader.ecg.read(self._task) if self._reader.ecg else None

    def _cleaned(self, signal: Signal) -> Signal:
        if not self._reader.remove_ecg:
            return signal
        return without_beats(signal, self._beats, self._ecg.at(round(signal.rate)) if self._ecg else None)

    def _resampled(self, rate: int) -> Signal:
        leads = self._summed(self._reader.leads, rate)
        for average in averages_of(self._reader.leads):
            electrodes = self._summed(average.electrodes, rate)
            if average not in self._unfit:
                at_hand = electrodes if rate == WORKING_RATE else None
                self._unfit[average] = self.unfit(average.electrodes, average.excluded, at_hand, TOLERANCE_IN_A_MEAN)
            mean = common_average(electrodes, self._unfit[average])
            for row, lead in zip(leads.values, self._reader.leads, strict=True):
                if lead.average is average:
                    row -= mean
        return leads

    def unfit(
        self,
        electrodes: Sequence[Lead],
        excluded: Sequence[Sequence[tuple[float, float]]] = (),
        signal: Signal | None = None,
        tolerance: float = 1,
    ) -> Trace:
        """When each of these is no good as a reference. `signal` is theirs at the working rate, if that is at hand."""
        constant, _, absent = np.stack([self.stored[lead.active].faults for lead in electrodes], axis=1)
        for row, spans in zip(absent, excluded, strict=False):
            row |= Intervals.of(spans).mask(len(row), BLOCK_RATE, self._start)
        signal = signal or self._summed(electrodes, WORKING_RATE)
        intracranial = electrodes[0].intracranial
        return unfit(signal, constant=constant, absent=absent, intracranial=intracranial, tolerance=tolerance)

    @timed("resampling")
    def _summed(self, leads: Sequence[Lead], rate: int) -> Signal:
        """Each lead's own terms, without its average."""
        rows = {index: self.stored[index].resampled(rate) for index in {at for lead in leads for at, _ in lead.terms}}
        sums = np.zeros((len(leads), (self._end - self._start) * rate), np.float32)
        for row, lead in zip(sums, leads, strict=True):
            for index, weight in lead.terms:
                row += rows[index] * np.float32(weight)
        segment = self._task.segment
        paused = 0 if self._reader.as_in_0_2 else segment.start - segment.stored - self._reader.segments[0].start
        return Signal(sums, rate, self._start, float(paused))

    def clipped(self) -> Trace:
        """Mostly no sample is near the end of its range, and finding that out is cheaper than `faults`."""
        if any(piece.reaches_rail for piece in self.stored.values()):
            return self.faults()["clipped"]
        return Trace(np.zeros((len(self._reader.leads), 0), bool), BLOCK_RATE, self._start)

    def faults(self) -> Traces:
        """A lead is clipped or missing if any of its electrodes is.

        A derivation that was typed is constant only if its active electrode is, since the other may be stored as zeros.
        """
        leads, found = self._reader.leads, {index: piece.faults for index, piece in self.stored.items()}
        judged = [lead.terms if lead.rereferenced else lead.terms[:1] for lead in leads]
        faults = {
            "constant": [np.any([found[index][0] for index, _ in terms], axis=0) for terms in judged],
            "clipped": [np.any([found[index][1] for index, _ in lead.terms], axis=0) for lead in leads],
            "missing": [np.any([found[index][2] for index, _ in lead.terms], axis=0) for lead in leads],
        }
        return {name: Trace(np.array(rows), BLOCK_RATE, self._start) for name, rows in faults.items()}


def read_span(recording: Recording, leads: list[Lead], start: float, end: float, *, remove_ecg: bool = False) -> Trace:
    """The leads from 0.3 Hz up, at the working rate, with zeros in gaps."""
    reader, first = LeadReader.of(recording, leads, remove_ecg=remove_ecg), floor(start * WORKING_RATE)
    values = np.zeros((len(leads), ceil(end * WORKING_RATE) - first), np.float32)
    whole = Trace(values, WORKING_RATE, first / WORKING_RATE)
    for task in reader.tasks(Intervals(start, end)):
        piece = reader.read(task).eeg.broadband.between(max(task.start, start), min(task.end, end))
        at = int(whole.index(piece.start))
        values[:, at : at + piece.length] = piece.values
    return whole
