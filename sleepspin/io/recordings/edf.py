"""EDF, EDF+ and BDF recordings."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise
from os import PathLike
from pathlib import Path

import numpy as np

from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.limits import MAX_SECONDS
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import Channel, Recording, Segment
from sleepspin.io.annotations.labels import with_channel
from sleepspin.io.annotations.marks import Mark, Marks
from sleepspin.io.recordings.edf_header import Header, read_header
from sleepspin.io.recordings.edf_records import AnnotationSignals, EdfRecords

# Writers round their time stamps; a step this far off is rounding, not a gap.
_JITTER = 0.011
_DRIFT = 0.05


@dataclass(frozen=True)
class EdfFile:
    records: EdfRecords
    annotations: AnnotationSignals

    @classmethod
    def open(cls, path: Path) -> "EdfFile":
        with naming(path):
            records = EdfRecords(path.absolute(), read_header(path))
            return cls(records, records.annotations())

    @property
    def header(self) -> Header:
        return self.records.header

    @property
    def _first_sample(self) -> float:
        first = float(self.annotations.record_starts[0])
        return first if abs(first) <= MAX_SECONDS else 0.0

    @property
    def _start(self) -> datetime | None:
        return self.header.start and self.header.start + timedelta(seconds=self._first_sample)

    def marks(self) -> Marks:
        first_sample = self._first_sample
        rows = [
            with_channel(Mark(onset - first_sample, length, text)) for onset, length, text in self.annotations.notes
        ]
        warnings = list(self._losses()) if self.header.annotations_only else []
        if count := self.annotations.unreadable:
            warnings.append(notice("damaged-annotations", "{count} damaged annotations were skipped", count=count))
        return Marks(self.header.kind, rows, origin=self._start, warnings=warnings)

    def recording(self) -> Recording:
        header, path = self.header, self.records.path
        if header.annotations_only:
            raise SleepspinError("it holds annotations only; give it as --hypnogram or --gold, beside its recording")
        channels = []
        for signal in header.signals:
            if not signal.holds_annotations:
                low, high = sorted(signal.zero + signal.gain * limit for limit in signal.digital)
                rate = signal.per_record / header.record_seconds
                stated = (signal.label, rate, signal.unit, (low, high), abs(signal.gain), signal.fault)
                channels.append(Channel(*stated, prefiltering=signal.prefiltering))
        warnings = [*header.warnings, *self._losses()]
        segments = self._segments(warnings)
        kept = int((segments[-1].stored + segments[-1].duration) / header.record_seconds)
        lost = float(max(header.stated_records - kept, 0) * header.record_seconds)
        return Recording(
            name=path.stem,
            channels=(*channels,),
            segments=segments,
            samples=self.records,
            path=path,
            start=self._start,
            warnings=(*warnings,),
            lost_seconds=lost,
            first_record=self._first_sample,
            discontinuous=header.kind.endswith("D"),
        )

    def _losses(self) -> Iterator[Notice]:
        stated, found = self.header.stated_records, self.header.records
        if stated < 0:
            wording = "the header has no record count; the {records} whole records in the file were used"
            yield notice("no-record-count", wording, records=found)
        elif stated > found:
            lost = float((stated - found) * self.header.record_seconds)
            wording = "the file is cut short: it has {records} whole records of {stated}, so {lost_s:g} s are missing"
            yield notice("cut-short", wording, records=found, stated=stated, lost_s=lost)
        elif stated < found:
            wording = "the header counts {stated} records, but the file holds {records} whole ones, which were used"
            yield notice("more-records", wording, records=found, stated=stated)
        if self.header.trailing_bytes:
            wording = "{count} trailing bytes after the last whole record were ignored"
            yield notice("trailing-bytes", wording, count=self.header.trailing_bytes)

    def _segments(self, warnings: list[Notice]) -> tuple[Segment, ...]:
        length, gapped = self.header.record_seconds, self.header.kind.endswith("D")
        starts = self.annotations.record_starts - self._first_sample
        stamped = np.flatnonzero(~np.isnan(starts))
        unstamped_tail = len(stamped) and stamped[-1] + 1 == len(stamped) < len(starts)
        if unstamped_tail and (gapped or len(stamped) == self.header.stated_records):
            wording = "the last {records} records have no time stamp and were ignored"
            warnings.append(notice("unstamped-records", wording, records=len(starts) - len(stamped)))
            starts = starts[: len(stamped)]
        excess = np.diff(starts) - float(length)
        jitter = min(_JITTER, float(length) / 2)
        if not (excess >= -jitter).all() or np.isnan(starts[0]):
            if gapped:
                raise SleepspinError("the file may have gaps, but its records' time stamps are missing or out of order")
            if len(stamped):
                wording = "the records' time stamps are damaged; the file is read as continuous, as it claims"
                warnings.append(notice("damaged-time-stamps", wording))
            return (Segment(Fraction(0), len(starts) * length),)
        if starts[-1] + length > MAX_SECONDS:
            raise SleepspinError(f"with its gaps the recording lasts {starts[-1] / 86400:.4g} days; the limit is 10")

        edges = [0, *(np.flatnonzero(excess > jitter) + 1).tolist(), len(starts)]
        if len(edges) > 2 and not gapped:
            wording = "the file claims to be continuous, but its time stamps show gaps, which were respected"
            warnings.append(notice("undeclared-gaps", wording))
        drift = max(abs(excess[first : last - 1].sum()) for first, last in pairwise(edges))
        if drift > _DRIFT:
            wording = "the time stamps drift {drift_s:.2f} s from the record duration; times follow the samples"
            warnings.append(notice("time-stamps-drift", wording, drift_s=float(drift)))
        return tuple(
            Segment(Fraction(f"{starts[first]:.7f}"), (last - first) * length, first * length)
            for first, last in pairwise(edges)
        )


def read_recording(path: str | PathLike[str]) -> Recording:
    """Open an EDF, EDF+, BDF or BDF+ file. Samples are read later, as they are needed."""
    with naming(path):
        return EdfFile.open(Path(path)).recording()
