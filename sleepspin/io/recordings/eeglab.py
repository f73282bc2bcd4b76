"""EEGLAB: a MATLAB file (.set) that holds the samples itself, or names a file of them (.fdt)."""

import struct
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, BinaryIO

import numpy as np

from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.recording import Channel, Recording, Samples
from sleepspin.io.annotations.marks import Marks
from sleepspin.io.recordings.interleaved import check_layout
from sleepspin.io.recordings.mne_file import MneFile
from sleepspin.io.recordings.mne_raw import BlockSamples

# From MATLAB's description of its level 5 files: the header's length, and the codes of an element's type.
_HEADER_BYTES = 128
_MATRIX = 14
_FLOATS = {7: "<f4", 9: "<f8"}
# So many values are read at a time, since the channels that are not wanted lie between those that are.
_BLOCK_VALUES = 1 << 21


class Eeglab(MneFile):
    format_name = "EEGLAB"

    @staticmethod
    def recognises(path: Path, first_bytes: bytes) -> bool:
        return first_bytes.startswith(b"MATLAB") and path.suffix.lower() == ".set"

    def parts(self) -> list[Path]:
        return [] if _embedded_samples(self.path) else super().parts()

    def _read_raw(self, mne: ModuleType) -> Any:
        return mne.io.read_raw_eeglab(self.path, verbose="warning")

    def _units(self, raw: Any) -> list[str]:
        return ["uV"] * len(raw.ch_names)

    def _samples(self, channels: tuple[Channel, ...]) -> Samples:
        return _embedded_samples(self.path) or super()._samples(channels)

    def _checked(self, recording: Recording, marks: Marks) -> tuple[Recording, Marks]:
        count, points = len(recording.channels), round(recording.segments[-1].end * recording.channels[0].rate)
        samples = recording.samples
        if not isinstance(samples, _EmbeddedSamples):
            for part in self.parts():
                if not part.samefile(self.path):
                    check_layout(part, "<f4", count, points)
        elif (samples.channels, samples.points) != (count, points):
            raise SleepspinError(
                f"it states {count} channels of {points} samples, and holds {samples.channels} of {samples.points}; "
                "run eeg_checkset in EEGLAB, and save it again"
            )
        return recording, marks


@dataclass(frozen=True)
class _EmbeddedSamples(BlockSamples):
    """The matrix of samples inside a .set file, which MNE would load whole in every worker."""

    path: Path
    offset: int
    dtype: str
    channels: int
    points: int

    def block(self, indices: list[int], first: int, last: int) -> np.ndarray:
        rows, step = np.empty((len(indices), last - first)), _BLOCK_VALUES // self.channels
        with naming(self.path), self.path.open("rb") as file:
            file.seek(self.offset + first * self.channels * np.dtype(self.dtype).itemsize)
            for at in range(0, last - first, step):
                count = min(step, last - first - at)
                values = np.fromfile(file, self.dtype, count * self.channels)
                if len(values) < count * self.channels:
                    raise SleepspinError("the file is cut short; copy it again")
                rows[:, at : at + count] = values.reshape(count, -1)[:, indices].T
        return rows


def _embedded_samples(path: Path) -> _EmbeddedSamples | None:
    """The variable `data`, if it is an uncompressed matrix of floats."""
    with path.open("rb") as file:
        if not file.read(_HEADER_BYTES).endswith(b"\x00\x01IM"):
            return None
        try:
            while True:
                kind, size = struct.unpack("<II", file.read(8))
                following = file.tell() + size
                if kind == _MATRIX:
                    _, shape, name = _element(file), _element(file), _element(file)
                    if name == b"data":
                        number_type, _ = struct.unpack("<II", file.read(8))
                        channels, points = struct.unpack("<II", shape)
                        return _EmbeddedSamples(path, file.tell(), _FLOATS[number_type], channels, points)
                file.seek(following)
        except (struct.error, KeyError):
            return None


def _element(file: BinaryIO) -> bytes:
    """One of the short elements that begin a matrix. Up to four bytes are packed into the tag itself."""
    tag = file.read(8)
    _, packed_size, size = struct.unpack("<HHI", tag)
    if packed_size:
        return tag[4 : 4 + packed_size]
    return file.read(min(size + -size % 8, _HEADER_BYTES))[:size]
