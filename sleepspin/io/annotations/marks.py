"""What every hypnogram and scoring format is read into, and how its times are tied to a recording."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from typing import NamedTuple

from sleepspin.core.errors import SleepspinError
from sleepspin.core.limits import MAX_SECONDS
from sleepspin.io.recordings.edf_header import NO_DATE

DAY = 86400
_UNKNOWN_DATES = (NO_DATE, date(1970, 1, 1))


class Mark(NamedTuple):
    onset: float
    duration: float | None
    label: str = ""
    channel: str = ""
    scorer: str = ""

    @property
    def end(self) -> float:
        return self.onset + (self.duration or 0)


@dataclass(frozen=True)
class ReadOptions:
    """What the user says to settle an ambiguous file, and what is known of its recording.

    `first_record` and `discontinuous` are as in `Recording`, and `gaps` holds the start and end of each gap.
    """

    stage_codes: str | None = None
    epoch_length: float | None = None
    label_column: str | None = None
    time_unit: str | None = None
    sheet: str | None = None
    start: datetime | None = None
    duration: float | None = None
    rate: float | None = None
    name: str | None = None
    gapped: bool | None = None
    columns: str | None = None
    first_record: float | None = None
    discontinuous: bool | None = None
    gaps: tuple[tuple[float, float], ...] | None = None


@dataclass(frozen=True)
class Marks:
    """Rows with onsets in seconds from `origin`, or from the first sample if there is none.

    `sequence` holds the labels of a file that has one per epoch and no times, and `blanks` the places of blank
    lines among them. `needs_start` marks clock times, which mean nothing without the recording's start.
    """

    format: str
    rows: list[Mark] = field(default_factory=list)
    sequence: list[str] = field(default_factory=list)
    epoch: float | None = None
    stage_codes: str | None = None
    origin: datetime | None = None
    needs_start: bool = False
    warnings: list[str] = field(default_factory=list)
    blanks: list[int] = field(default_factory=list)

    def aligned(self, options: ReadOptions) -> "Marks":
        """The same marks in seconds from the recording's first sample."""
        warnings = list(self.warnings)
        shift = self._shift(options, warnings) if self.rows else 0.0
        rows = [row._replace(onset=row.onset + shift) for row in self.rows]
        for row in rows:
            if not (abs(row.onset) <= MAX_SECONDS and 0 <= (row.duration or 0) <= MAX_SECONDS):
                raise SleepspinError(
                    f"a mark at {row.onset:g} s lasts {row.duration or 0:g} s, which is negative or past the limit "
                    "of 10 days; if times are not in seconds, give --time-unit"
                )
        return replace(self, rows=rows, origin=None, needs_start=False, warnings=warnings)

    def _shift(self, options: ReadOptions, warnings: list[str]) -> float:
        origin, start = self.origin, options.start
        if origin is None:
            return 0.0
        if start is None:
            if self.needs_start:
                raise SleepspinError("it has clock times, and the recording's start is unknown; give --recording")
            return 0.0
        if not self.needs_start and (is_withheld(origin) or is_withheld(start)):
            if is_withheld(origin) != is_withheld(start):
                warnings.append("only one of this file and the recording has a start time; both are taken as equal")
            return 0.0

        first = min(row.onset for row in self.rows)
        last = max(row.onset + (row.duration or 0) for row in self.rows)
        duration = options.duration or DAY / 2

        def shared(shift: float) -> float:
            return min(last + shift, duration) - max(first + shift, 0)

        shift = (origin - start).total_seconds()
        dated = origin.date() not in _UNKNOWN_DATES and start.date() not in _UNKNOWN_DATES
        if not (dated and shared(shift) >= 0):
            same_day = (shift + first) % DAY - first
            shift = max((same_day, same_day - DAY), key=shared)
            if shared(shift) < 0:
                raise SleepspinError(
                    f"it starts at {origin + timedelta(seconds=first % DAY):%H:%M:%S} and does not overlap the "
                    f"recording, which starts at {start:%H:%M:%S}; check that the two belong together"
                )
            if dated:
                warnings.append("its date is not the recording's; it was aligned by the time of day")
        if abs(shift) >= 1 and not self.needs_start:
            warnings.append(f"it starts {shift:+g} s from the recording, and was aligned by the two start times")
        return shift


def is_withheld(moment: datetime) -> bool:
    return moment.date() in _UNKNOWN_DATES and time_of_day(moment) < 1


def time_of_day(moment: datetime) -> float:
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6
