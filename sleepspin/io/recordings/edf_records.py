"""The data records of an EDF or BDF file: samples, and the annotation signals' text."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.limits import MAX_ANNOTATION_BYTES, MAX_OWN_EVENTS
from sleepspin.core.recording import Counts
from sleepspin.io.recordings.edf_header import Header, decode

_BLOCK_BYTES = 1 << 21
_SECONDS = rb"\d{1,12}(?:[.,]\d*)?(?:[eE][+-]?\d\d?)?"
_TAL = re.compile(rb"([+-]" + _SECONDS + rb")(?:\x15(" + _SECONDS + rb")?)?\x14(.*)", re.DOTALL)


@dataclass(frozen=True)
class AnnotationSignals:
    """Times are seconds from the header's start time. A record without a time stamp has NaN."""

    record_starts: np.ndarray
    notes: list[tuple[float, float | None, str]]
    unreadable: int


@dataclass(frozen=True)
class EdfRecords:
    """Holds no open file, so each worker can read its own part."""

    path: Path
    header: Header

    def read(self, wanted: Mapping[int, range]) -> dict[int, np.ndarray]:
        return {index: values * gain + zero for index, (values, gain, zero) in self.counts(wanted).items()}

    def counts(self, wanted: Mapping[int, range]) -> dict[int, Counts]:
        ordinary = [signal for signal in self.header.signals if not signal.holds_annotations]
        width, values = self.header.sample_bytes, {}
        stored = self._bytes({index: (ordinary[index].offset, ordinary[index].per_record) for index in wanted}, wanted)
        for index, raw in stored.items():
            signal = ordinary[index]
            if width == 2:
                digital = raw.view("<u2" if signal.unsigned else "<i2")
            else:
                padded = np.zeros((len(raw) // 3, 4), np.uint8)
                padded[:, 1:] = raw.reshape(-1, 3)
                digital = padded.view("<u4" if signal.unsigned else "<i4").ravel() >> 8
            values[index] = Counts(digital, signal.gain, signal.zero)
        return values

    def annotations(self) -> AnnotationSignals:
        starts = np.full(self.header.records, np.nan)
        notes: list[tuple[float, float | None, str]] = []
        unreadable = 0
        for record, keeps_time, raw in self._annotation_texts():
            for position, piece in enumerate(filter(None, raw.split(b"\0"))):
                if not (tal := _TAL.match(piece)):
                    unreadable += bool(piece.strip())
                    continue
                onset = float(tal[1].replace(b",", b"."))
                if keeps_time and not position and tal[3][:1] in (b"\x14", b""):
                    starts[record] = onset
                duration = float(tal[2].replace(b",", b".")) if tal[2] else None
                notes += [(onset, duration, decode(text)) for text in tal[3].split(b"\x14") if text]
                if len(notes) > MAX_OWN_EVENTS:
                    raise SleepspinError(f"more than {MAX_OWN_EVENTS:,} annotations, which is the limit")
        return AnnotationSignals(starts, notes, unreadable)

    def _annotation_texts(self) -> Iterator[tuple[int, bool, bytes]]:
        signals = [signal for signal in self.header.signals if signal.holds_annotations and signal.per_record]
        too_much = SleepspinError(f"more than {MAX_ANNOTATION_BYTES // 10**6} MB of annotations, which is the limit")
        size = sum(signal.per_record for signal in signals) * self.header.sample_bytes
        if size > MAX_ANNOTATION_BYTES:
            raise too_much
        block, used = max(1, _BLOCK_BYTES // max(size, 1)), 0
        for first in range(0, self.header.records if signals else 0, block):
            last = min(first + block, self.header.records)
            places = {index: (signal.offset, signal.per_record) for index, signal in enumerate(signals)}
            spans = {index: range(first * count, last * count) for index, (_, count) in places.items()}
            for index, raw in self._bytes(places, spans).items():
                if (used := used + int(np.count_nonzero(raw))) > MAX_ANNOTATION_BYTES:
                    raise too_much
                for record, text in enumerate(raw.view(f"S{len(raw) // (last - first)}").tolist(), first):
                    yield record, index == 0, text

    def _bytes(self, places: Mapping[int, tuple[int, int]], spans: Mapping[int, range]) -> dict[int, np.ndarray]:
        """The bytes of each span of samples, given each signal's offset and samples in a record."""
        width, size = self.header.sample_bytes, self.header.record_bytes
        first = min(spans[key].start // count for key, (_, count) in places.items())
        last = max(-(-spans[key].stop // count) for key, (_, count) in places.items())
        out = {key: np.empty(len(span) * width, np.uint8) for key, span in spans.items()}
        block = max(1, _BLOCK_BYTES // size)
        with naming(self.path), self.path.open("rb") as file:

            def take(offset: int, length: int) -> np.ndarray:
                file.seek(self.header.data_offset + offset)
                raw = file.read(length)
                if len(raw) < length:
                    raise SleepspinError("the file became shorter while it was being read")
                return np.frombuffer(raw, np.uint8)

            for record in range(first, last, block):
                records = min(block, last - record)
                # A whole night may be one record; then only the samples asked for are read.
                whole = take(record * size, records * size).reshape(records, size) if size <= _BLOCK_BYTES else None
                for key, (offset, count) in places.items():
                    span, base = spans[key], record * count
                    low, high = max(span.start - base, 0) * width, min(span.stop - base, records * count) * width
                    if low >= high:
                        continue
                    if whole is None:
                        piece = take(record * size + offset + low, high - low)
                    else:
                        piece = whole[:, offset : offset + count * width].ravel()[low:high]
                    at = (base - span.start) * width + low
                    out[key][at : at + len(piece)] = piece
        return out
