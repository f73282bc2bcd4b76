"""What the formats that MNE reads for us have in common."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar
from uuid import UUID, uuid4

import numpy as np

from sleepspin.core.errors import SleepspinError, import_extra, naming
from sleepspin.core.notices import notice
from sleepspin.core.recording import Channel, Recording, Samples
from sleepspin.core.units import MICROVOLTS, standard_unit
from sleepspin.io.annotations.marks import Marks
from sleepspin.io.recordings.mne_raw import RawSamples, from_raw

# MNE's warnings that data are missing, and ours for them. Its others are about names and electrode positions.
_LOSSES = {
    "Invalid tag": notice("cut-short", "the file is cut short, and was read as far as it goes"),
    "outside data range": notice(
        "annotations-past-end", "some of its annotations lie past its last sample, so it may be cut short"
    ),
}


@dataclass(frozen=True)
class MneFile(ABC):
    path: Path
    format_name: ClassVar[str]

    @staticmethod
    @abstractmethod
    def recognises(path: Path, first_bytes: bytes) -> bool: ...

    @abstractmethod
    def _read_raw(self, mne: ModuleType) -> Any:
        """The Raw, without loading its samples."""

    def _units(self, raw: Any) -> list[str]:
        """Each channel's unit in the file, which is what --unit overrides. MNE turns them all into volts."""
        return ["V"] * len(raw.ch_names)

    def _samples(self, channels: tuple[Channel, ...]) -> Samples:
        return _FileSamples(self, tuple(_per_volt(channel.unit) for channel in channels))

    def _checked(self, recording: Recording, marks: Marks) -> tuple[Recording, Marks]:
        """With whatever the format tells and MNE passes over. A file that contradicts itself is refused."""
        return recording, marks

    def parts(self) -> list[Path]:
        """The files that hold the samples and annotations."""
        return [Path(name) for name in self.raw().filenames]

    def starts_a_recording(self) -> bool:
        return True

    def holds_signals(self) -> bool:
        return True

    def marks(self) -> Marks:
        return self.open()[1]

    def raw(self) -> Any:
        with self.reading():
            return self._read_raw(import_extra("mne", "mne"))

    def open(self) -> tuple[Recording, Marks]:
        try:
            mne = import_extra("mne", "mne")
        except SleepspinError as error:  # the EDF files of the same run can still be done
            raise SleepspinError(f"it is in {self.format_name} format, and {error}") from error
        with self.reading() as said:
            raw = self._read_raw(mne)
            recording, marks = from_raw(raw, self.path.stem, self.format_name)
            channels = tuple(map(_as_stored, recording.channels, self._units(raw), _steps(raw)))
        losses = [ours for theirs, ours in _LOSSES.items() if any(theirs in str(one.message) for one in said)]
        recording, marks = self._checked(
            replace(
                recording,
                channels=channels,
                samples=self._samples(channels),
                path=self.path,
                warnings=(*recording.warnings, *losses),
            ),
            marks,
        )
        # A file that lacks its end fails now, and not after most of the night's work.
        recording.samples.read({0: range(raw.n_times - 1, raw.n_times)})
        return recording, marks

    @contextmanager
    def reading(self) -> Iterator[list[warnings.WarningMessage]]:
        """Collects MNE's warnings. Its readers fail on a damaged file with errors of every type."""
        with naming(self.path), warnings.catch_warnings(record=True, action="always") as said:
            try:
                yield said
            except (SleepspinError, MemoryError):
                raise
            except Exception as error:
                raise SleepspinError(
                    f"it cannot be read as a continuous {self.format_name} recording ({error!s:.200}); "
                    "check that it was copied whole, with all its files"
                ) from error


@dataclass(frozen=True)
class _FileSamples:
    """It is small enough to send with every task: each process opens the file for itself, once per `opening`."""

    file: MneFile
    per_volt: tuple[float, ...]
    opening: UUID = field(default_factory=uuid4)

    def read(self, wanted: Mapping[int, range]) -> dict[int, np.ndarray]:
        with self.file.reading():
            volts = _opened(self.file, self.opening).read(wanted)
        return {index: row * self.per_volt[index] for index, row in volts.items()}


@lru_cache(maxsize=1)
def _opened(file: MneFile, opening: UUID) -> RawSamples:
    return RawSamples(file.raw())


def _per_volt(unit: str) -> float:
    return MICROVOLTS["V"] / MICROVOLTS[standard_unit(unit) or "V"]


def _steps(raw: Any) -> list[float]:
    """The volts between two values of a 16-bit file, and 0 for any other."""
    return [abs(one["cal"] * one["range"]) if raw.orig_format == "short" else 0.0 for one in raw.info["chs"]]


def _as_stored(channel: Channel, unit: str, step_volts: float) -> Channel:
    step = step_volts * _per_volt(unit)
    top = np.iinfo(np.int16).max * step if step else np.inf
    return replace(channel, unit=unit, step=step, rails=(-top, top))
