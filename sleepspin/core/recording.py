"""A recording as the rest of the program sees it, whatever it is stored in."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from sleepspin.core.errors import SleepspinError, UsageError
from sleepspin.core.intervals import Intervals
from sleepspin.core.limits import MAX_RATE
from sleepspin.core.notices import Notice

EPOCH = 30
# The rate that signals are brought to, so that no threshold depends on the file's.
WORKING_RATE = 100
# The types that MNE and BIDS give to depth contacts, grids and strips, and stimulating electrodes.
INTRACRANIAL_TYPES = ("seeg", "ecog", "dbs")


@dataclass(frozen=True)
class Channel:
    label: str
    rate: Fraction
    unit: str
    # The lowest and highest value that can be stored, and the step between values, in `unit`.
    rails: tuple[float, float] = (-np.inf, np.inf)
    step: float = 0.0
    fault: str | None = None
    # The header's description of the filters, such as "HP:0.3Hz LP:35Hz".
    prefiltering: str = ""
    # The type of signal as MNE names it, such as "eeg" or "eog", in formats that have types.
    kind: str = ""
    marked_bad: bool = False
    # None if the file does not say, so that the labels decide.
    intracranial: bool | None = None


@dataclass(frozen=True)
class Segment:
    """A run without gaps. `start` is true time; `stored` is how many seconds of samples precede it."""

    start: Fraction
    duration: Fraction
    stored: Fraction = Fraction(0)

    @property
    def end(self) -> Fraction:
        return self.start + self.duration


def true_time(segments: Sequence[Segment], stored: Fraction) -> Fraction:
    """The time of the sample that has so many seconds of samples before it."""
    segment = segments[max(bisect_right(segments, stored, key=lambda segment: segment.stored) - 1, 0)]
    return segment.start + stored - segment.stored


class Samples(Protocol):
    def read(self, wanted: Mapping[int, range]) -> dict[int, np.ndarray]:
        """Stored samples by channel index, each in its channel's own unit. A missing sample is NaN."""


class Counts(NamedTuple):
    """Samples as a file holds them. In their channel's unit they are `values * gain + zero`."""

    values: np.ndarray
    gain: float = 1.0
    zero: float = 0.0


def read_counts(samples: Samples, wanted: Mapping[int, range]) -> dict[int, Counts]:
    """A format that stores integers may offer them as they are, through a method `counts`."""
    if counts := getattr(samples, "counts", None):
        return dict(counts(wanted))
    return {index: Counts(values) for index, values in samples.read(wanted).items()}


@dataclass(frozen=True)
class Recording:
    name: str
    channels: tuple[Channel, ...]
    segments: tuple[Segment, ...]
    samples: Samples
    path: Path | None = None
    start: datetime | None = None
    warnings: tuple[Notice, ...] = ()
    lost_seconds: float = 0.0
    # Seconds from an EDF+ header's time to the first sample. `start` is the time of that sample.
    first_record: float = 0.0
    # Whether the header says EDF+D, with gaps or without. Only then does Luna count from the header's time.
    discontinuous: bool = False

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the end, gaps counted."""
        return float(self.segments[-1].end)

    @property
    def recorded(self) -> Intervals:
        return Intervals.of((float(segment.start), float(segment.end)) for segment in self.segments)

    @property
    def gaps(self) -> Intervals:
        return Intervals(0, self.duration) - self.recorded


def exact_rate(hertz: float) -> Fraction:
    return Fraction(float(hertz)).limit_denominator(1_000_000)


@dataclass(frozen=True)
class _ArraySamples:
    rows: np.ndarray

    def read(self, wanted: Mapping[int, range]) -> dict[int, np.ndarray]:
        pieces = {index: self.rows[index, span.start : span.stop].astype(float) for index, span in wanted.items()}
        return {index: np.ma.filled(piece, np.nan) for index, piece in pieces.items()}


def from_array(data: ArrayLike, rate: float | None, labels: Sequence[str] | None = None) -> Recording:
    """Wrap microvolts, one row per channel. Samples that are NaN, infinite or masked are missing."""
    if hasattr(data, "get_data"):
        raise UsageError(f"of MNE's objects only a Raw is a continuous recording; got {type(data).__name__}")
    if rate is None or not 0 < rate <= MAX_RATE:
        raise UsageError(f"an array needs its sampling rate in Hz, such as rate=256; got {rate}")
    try:
        # Only a masked array keeps the masks of a list of rows.
        is_masked = np.ma.isMaskedArray(data) or (
            isinstance(data, list | tuple) and any(map(np.ma.isMaskedArray, data))
        )
        rows = np.atleast_2d(np.ma.asarray(data) if is_masked else np.asarray(data))
    except ValueError as error:
        raise SleepspinError(f"expected numbers shaped (channels, samples); got a {type(data).__name__}") from error
    if rows.ndim != 2 or rows.dtype.kind not in "fiu" or not 0 < len(rows) < rows.shape[1]:
        raise SleepspinError(f"expected numbers shaped (channels, samples); got {rows.dtype} shaped {rows.shape}")
    if labels is None:
        labels = [f"EEG {number + 1}" for number in range(len(rows))]
    if len(labels) == 1 < len(rows):
        labels = [label.strip() for label in labels[0].split(",")]
    if len(labels) != len(rows):
        raise UsageError(f"{len(labels)} labels for {len(rows)} channels")
    exact = exact_rate(rate)
    channels = tuple(Channel(label, exact, "uV") for label in labels)
    return Recording("array", channels, (Segment(Fraction(0), rows.shape[1] / exact),), _ArraySamples(rows))
