"""What every hypnogram and scoring format is read into, and how its times are tied to a recording."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from fnmatch import fnmatchcase
from statistics import median_low
from typing import NamedTuple

from sleepspin.core.errors import SleepspinError, unknown
from sleepspin.core.limits import MAX_SECONDS
from sleepspin.core.notices import Notice, notice
from sleepspin.io.annotations.named_columns import TIME_UNITS, NamedColumn, columns_for
from sleepspin.io.annotations.slips import are_few, skipped
from sleepspin.io.recordings.edf_header import NO_DATE

HOUR, DAY = 3600, 86400
_UNKNOWN_DATES = (NO_DATE, date(1970, 1, 1))


class Mark(NamedTuple):
    """`accepted` is False in a row that the file rejects or flags as bad, and None if its verdict is unclear.

    `stage` is the row's cell in a column of stages that stands beside the labels.
    """

    onset: float
    duration: float | None
    label: str = ""
    channel: str = ""
    scorer: str = ""
    accepted: bool | None = True
    stage: str = ""

    @property
    def end(self) -> float:
        return self.onset + (self.duration or 0)


@dataclass(frozen=True)
class ReadOptions:
    """What the user says to settle an ambiguous file, and what is known of its recording.

    `first_record` and `discontinuous` are as in `Recording`, and `gaps` holds the start and end of each gap.
    `file` is the kind and the name of the file that is being read.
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
    hypnogram_offset: float | None = None
    exclude_labels: tuple[str, ...] | None = None
    file: tuple[str, str] | None = None

    def __post_init__(self) -> None:
        if self.time_unit not in (None, *TIME_UNITS):
            raise unknown("time unit", str(self.time_unit), TIME_UNITS)

    @property
    def header_time(self) -> datetime | None:
        return self.start and self.start - timedelta(seconds=self.first_record or 0)

    @property
    def offset(self) -> float:
        return self.hypnogram_offset or 0.0

    @property
    def named(self) -> list[NamedColumn]:
        return columns_for(self.columns, *(self.file or ("", ""))) if self.columns else []

    def for_file(self, kind: str, name: str = "") -> "ReadOptions":
        """Without what is meant for the other kinds of file, of `hypnogram`, `exclude` and `gold`."""
        offset = self.hypnogram_offset if kind == "hypnogram" else None
        labels = self.exclude_labels if kind == "exclude" else None
        return replace(self, file=(kind, name), hypnogram_offset=offset, exclude_labels=labels)

    def excludes(self, label: str) -> bool:
        """Whether --exclude-labels chooses it. NSRR gives two names in one, as in `Hypopnea|Hypopnea`."""
        names = [label, *label.removeprefix("stage: ").split("|")]
        patterns = [pattern.strip().casefold().replace("[", "[[]") for pattern in self.exclude_labels or ()]
        return any(fnmatchcase(name.strip().casefold(), pattern) for name in names if name for pattern in patterns)

    def rate_of_samples(self, stated: float | None = None) -> float:
        """In Hz, for a file whose times are in samples. `stated` is the file's own rate, if it names one."""
        rate = stated or self.rate
        if not rate:
            raise SleepspinError("its times are in samples, and the rate is unknown; give --recording or --rate")
        if self.gapped:
            raise SleepspinError("its times are in samples, which the recording's gaps make unclear; give seconds")
        return rate

    def first_sample_for(self, origin: datetime | None) -> datetime | None:
        """MNE, and programs like it, give the header's time as the start, and yet count from the first sample."""
        return self.start if origin is not None and origin == self.header_time else origin


@dataclass(frozen=True)
class Marks:
    """Rows with onsets in seconds from `origin`, or from the first sample if there is none.

    `sequence` holds the labels of a file that has one per epoch and no times, `blanks` the places of blank lines
    among them, and `flagged` those of the epochs that it flags as bad. `titles` counts the lines above it that could
    be epochs too. `needs_start` marks clock times, which mean nothing without the recording's start. `certain` says
    that no option overrules the format's codes and epochs.

    Of a table, `columns` has the column that was taken for each role, `unread_flags` the other columns of yes and no,
    and `rival_stages` the columns of stages if it has several. `unit_guessed` says that nothing states the unit of
    its times. `lights_off` is a time in its title from which it may count.
    """

    format: str
    rows: list[Mark] = field(default_factory=list)
    sequence: list[str] = field(default_factory=list)
    epoch: float | None = None
    stage_codes: str | None = None
    origin: datetime | None = None
    needs_start: bool = False
    warnings: list[Notice] = field(default_factory=list)
    blanks: list[int] = field(default_factory=list)
    flagged: list[int] = field(default_factory=list)
    titles: int = 0
    certain: bool = False
    automatic: bool = False
    columns: dict[str, str] = field(default_factory=dict)
    unread_flags: list[str] = field(default_factory=list)
    lights_off: datetime | None = None
    unit_guessed: bool = False
    rival_stages: list[str] = field(default_factory=list)

    @property
    def is_table(self) -> bool:
        """Whether its labels come from a column. Other labels may be a technician's free text."""
        return self.format == "table" or bool(self.columns)

    def on_first_sample_clock(self, options: ReadOptions) -> "Marks":
        """Clock times that begin at the header's time, moved to begin at the first sample."""
        if not (self.needs_start and self.origin and self.rows and options.header_time and options.first_record):
            return self
        if abs(self.rows[0].onset % DAY - time_of_day(options.header_time)) > 1e-3:
            return self
        return replace(self, origin=self.origin + timedelta(seconds=options.first_record))

    def aligned(self, options: ReadOptions, offset: float = 0.0) -> "Marks":
        """The same marks in seconds from the recording's first sample, once `offset` is added to their times."""
        warnings = list(self.warnings)
        shift = offset + self._shift(options, offset, warnings) if self.rows else 0.0
        rows = [row._replace(onset=row.onset + shift) for row in self.rows] if shift else self.rows
        if absurd := [row for row in rows if not _is_possible(row)]:
            onset, length = absurd[0].onset, absurd[0].duration or 0
            cause = f"a mark at {onset:g} s lasts {length:g} s, which is negative or past the limit of 10 days"
            if not are_few(len(absurd), len(rows)):
                raise SleepspinError(f"{cause}; if times are not in seconds, give --time-unit")
            warnings.append(skipped(cause, len(absurd)))
            rows = [row for row in rows if _is_possible(row)]
        return replace(self, rows=rows, origin=None, needs_start=False, warnings=warnings)

    def _shift(self, options: ReadOptions, offset: float, warnings: list[Notice]) -> float:
        origin, start = self.origin, options.start
        if origin is None:
            return 0.0
        if start is None:
            if self.needs_start:
                raise SleepspinError("it has clock times, and the recording's start is unknown; give --recording")
            return 0.0
        if not self.needs_start and (is_withheld(origin) or is_withheld(start)):
            if is_withheld(origin) != is_withheld(start):
                wording = "only one of this file and the recording has a start time; both are taken as equal"
                warnings.append(notice("one-start-unknown", wording))
            return 0.0

        middle = median_low(row.onset for row in self.rows)
        near = [row for row in self.rows if _is_possible(row._replace(onset=row.onset - middle))]
        if not near:
            return 0.0
        first, last = min(row.onset for row in near) + offset, max(row.end for row in near) + offset
        duration = options.duration or DAY / 2

        def shared(shift: float) -> float:
            return min(last + shift, duration) - max(first + shift, 0)

        shift = (origin - start).total_seconds()
        dated = origin.date() not in _UNKNOWN_DATES and start.date() not in _UNKNOWN_DATES
        if not (dated and shared(shift) >= 0):
            same_day = (shift + first) % DAY - first
            shift = max((same_day, same_day - DAY), key=shared)
            if shared(shift) < 0:
                raise _elsewhere(origin + timedelta(seconds=first % DAY), start, options)
            if dated:
                wording = "its date is not the recording's; it was aligned by the time of day"
                warnings.append(notice("aligned-by-time-of-day", wording))
        if abs(shift) >= 1 and not self.needs_start:
            wording = "it starts {shift_s:+g} s from the recording, and was aligned by the two start times"
            warnings.append(notice("aligned-by-start", wording, shift_s=shift))
        return shift


def _elsewhere(first: datetime, start: datetime, options: ReadOptions) -> SleepspinError:
    early = (time_of_day(start) - time_of_day(first) + DAY / 2) % DAY - DAY / 2
    # Time zones lie quarters of an hour apart. A figure is named only where the file starts with the recording.
    shift = round(early / 900) * 900
    clock, seconds = "is in another time zone", f"{options.offset + shift:g}" if abs(early - shift) < 120 else "SECONDS"
    if abs(early) > DAY / 2 - 2 * HOUR and 1 <= first.hour <= 12:
        clock, seconds = "has 12 hours", f"{options.offset + DAY / 2:g}"
    for_stages = not options.file or options.file[0] == "hypnogram"
    remedy = f"give --hypnogram-offset {seconds}" if for_stages else "write the recording's local time, in 24 hours"
    return SleepspinError(
        f"it starts at {first:%H:%M:%S} and does not overlap the recording, which starts at {start:%H:%M:%S}; "
        f"if its clock {clock}, {remedy}, and otherwise check that the two belong together"
    )


def _is_possible(row: Mark) -> bool:
    return abs(row.onset) <= MAX_SECONDS and is_a_length(row.duration)


def is_a_length(duration: float | None) -> bool:
    return 0 <= (duration or 0) <= MAX_SECONDS


def is_withheld(moment: datetime) -> bool:
    return moment.date() in _UNKNOWN_DATES and time_of_day(moment) < 1


def time_of_day(moment: datetime) -> float:
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6
