"""A table's time columns, in whatever unit and clock they are, as seconds."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import accumulate, pairwise

from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.marks import DAY, HOUR, Mark, Marks, ReadOptions, time_of_day
from sleepspin.io.annotations.named_columns import TIME_ROLES
from sleepspin.io.annotations.sheet.columns import Columns, Layout
from sleepspin.io.annotations.sheet.row_labels import cells_of, row_labels
from sleepspin.io.annotations.sheet.verdicts import verdicts
from sleepspin.io.annotations.slips import are_few, skipped, without_slips
from sleepspin.io.annotations.values import (
    MISSING,
    Clock,
    is_time,
    mark_of_columns,
    parse_clock,
    parse_seconds,
    past_twelve,
    timeline,
    whole_number,
)
from sleepspin.io.annotations.vocabulary import names_a_sleep_stage, names_a_stage, tells_something
from sleepspin.io.cells import Row

_SCALES = {"ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0}
_TWO_PARTS = re.compile(r"\d\d?:\d\d")
# Epochs of 20 s and of 30 s are both multiples of this.
_EPOCHS_DIVISOR = 10


def epoch_number(row: Row, column: int) -> int:
    if (number := whole_number(row.cell(column))) is None:
        raise SleepspinError(
            f"line {row.line}: the epoch is {_quoted(row.cell(column))}, not a whole number; give each epoch a row"
        )
    return number


@dataclass
class TimedRows:
    columns: Columns
    body: list[Row]
    options: ReadOptions
    layout: Layout
    warnings: list[Notice] = field(default_factory=list)

    def marks(self, blank: Marks) -> Marks:
        index = self.columns.index
        first = next((role for role in ("onset", "centre", "end", "duration") if role in index), None)
        if first is None:
            raise self._no_start()
        self._skip_untimed(first)
        self._skip_too_wide()
        if not self.body:
            return replace(blank, warnings=blank.warnings + self.warnings)

        origin, onsets, durations = self._times(first)
        accepted = verdicts(self.body, self.columns)
        labels = row_labels(self.body, self.columns, self.warnings)
        follow_on = first in ("end", "duration") and not index.keys() >= {"end", "duration"}
        if follow_on and not any(map(names_a_stage, {*filter(None, labels)})):
            raise self._no_start()
        channels, scorers, stages = (cells_of(self.body, index.get(role)) for role in ("channel", "scorer", "stage"))
        fields = zip(onsets, durations, labels, channels, scorers, accepted, stages, strict=True)
        return replace(
            blank,
            rows=[Mark(onset, length, label, *rest) for onset, length, label, *rest in fields if label is not None],
            origin=origin or blank.origin,
            needs_start=bool(origin),
            unit_guessed=not (origin or self._unit(first)),
            warnings=blank.warnings + self.warnings,
        )

    def _no_start(self) -> SleepspinError:
        remedy = "add onset and duration, in seconds" if "epoch" in self.columns.index else "give --columns onset=NAME"
        return SleepspinError(f"no column of {listing(self.columns.names)} is a start time; {remedy}")

    def _times(self, first: str) -> tuple[datetime | None, list[float], list[float | None]]:
        """Stages that have only a length, or only an end, follow one another from the recording's start."""
        if first == "duration":
            lengths = self._lengths()
            self._check_no_note(lengths)
            return None, [0.0, *accumulate(lengths)][:-1], [*lengths]
        origin, times = self._onsets(first)
        if first == "end" and "duration" in self.columns.index:
            lengths = self._lengths()
            return origin, [end - length for end, length in zip(times, lengths, strict=True)], [*lengths]
        if first == "end":
            if origin or times != sorted(times):
                raise SleepspinError("it has only ends, and they are not rising seconds; add a column of onsets")
            return None, [0.0, *times[:-1]], [end - start for start, end in pairwise([0.0, *times])]
        durations = self._durations(first, times)
        if first == "centre":
            times = [centre - (duration or 0) / 2 for centre, duration in zip(times, durations, strict=True)]
        if "epoch" in self.columns.index and not origin:
            times = self._past_their_epochs(times)
        return origin, times, durations

    def _check_no_note(self, lengths: list[float]) -> None:
        """Among stages that last whole epochs, another row that does not may be an event, which takes no time."""
        staged = [*map(names_a_sleep_stage, cells_of(self.body, self.columns.stage_or_label))]
        partial = [at for at, length in enumerate(lengths) if length % _EPOCHS_DIVISOR]
        notes = [self.body[at].line for at in partial if not staged[at]]
        if notes and 2 * (len(partial) - len(notes)) < sum(staged):
            raise SleepspinError(f"line {notes[0]} is no stage and lasts no whole epoch; remove it, or add onsets")

    def _skip_untimed(self, role: str) -> None:
        """A row without a time is a note or a slip if there are few of them, and otherwise a sign of misreading."""
        position = self.columns.index[role]
        untimed = [row for row in self.body if not is_time(row.cell(position))]
        if not untimed:
            return
        faulty = [row for row in untimed if row.cell(position).lower() != "n/a"]
        if 2 * len(faulty) < len(self.body):
            faulty = [row for row in faulty if any(is_time(cell) or tells_something(cell) for cell in row.cells)]
        # Without its length, every stage after a row would be shifted.
        if faulty and (role == "duration" or not are_few(len(faulty), len(self.body))):
            raise self._not_a_time(faulty[0], role)
        self._skip({row.line for row in untimed})

    def _skip(self, lines: set[int]) -> None:
        self.warnings.append(skipped(f"the time is missing or odd on line {listing(sorted(lines), 5)}", len(lines)))
        self.body = [row for row in self.body if row.line not in lines]

    def _not_a_time(self, row: Row, role: str) -> SleepspinError:
        return SleepspinError(
            f"line {row.line}: the {role} is {_quoted(self._text(row, role))}, not a time; correct or remove it, "
            "or name the columns with --columns"
        )

    def _skip_too_wide(self) -> None:
        """Words that spill over the last column are a note with a comma in it. Numbers are a split decimal."""
        width = len(self.columns.names)
        ends_in_text = width - 1 not in (self.columns.index.get(role) for role in TIME_ROLES)

        def fitting(row: Row) -> Row:
            if any(row.cells[width:]) and (is_time(row.cells[width - 1]) or not ends_in_text):
                raise SleepspinError(
                    f"line {row.line} has more cells than the header; with decimal commas, separate columns by ';'"
                )
            return row

        if width and not self.layout.unquoted:
            self.body, slips = without_slips(self.body, fitting)
            self.warnings += slips

    def _text(self, row: Row, role: str) -> str:
        text = row.cell(self.columns.index.get(role))
        if role in ("onset", "end") and _TWO_PARTS.fullmatch(text) and self._in_hours(role):
            return f"{text}:00"
        return "" if text.lower() in MISSING else text

    def _in_hours(self, role: str) -> bool:
        """Whether 22:30 is hours and minutes, not minutes and seconds."""
        name = self.columns.names[self.columns.index[role]].lower() if self.columns.names else ""
        return "clock" in (self.options.time_unit, self.columns.unit.get(role)) or "h:m" in name

    def _past_their_epochs(self, onsets: list[float]) -> list[float]:
        """Some programs count an event's time from the start of its epoch."""
        length = self.options.epoch_length or EPOCH
        several = len({self._text(row, "epoch") for row in self.body}) > 1
        if max(onsets) >= length or not several or self._unit("onset") == "epochs":
            return onsets
        numbers = self._epochs("epoch")
        first = min(1, *numbers)
        wording = "its times are taken to count from the start of each {epoch_s:g} s epoch, the first being {first}"
        self.warnings.append(notice("times-within-epochs", wording, epoch_s=length, first=first))
        return [(number - first) * length + onset for number, onset in zip(numbers, onsets, strict=True)]

    def _epochs(self, role: str) -> list[int]:
        return [epoch_number(row, self.columns.index[role]) for row in self.body]

    def _unit(self, role: str) -> str | None:
        unit = self.columns.unit.get(role) or self.options.time_unit
        return unit or (self.columns.unit.get("onset") if role == "end" else None)

    def _seconds(self, role: str) -> list[float | None]:
        """None for an empty cell, and NaN for one of a few that hold no time."""
        unit, index = self._unit(role), self.columns.index
        if unit == "epochs":
            numbers = self._epochs(role)
            first = min(1, *self._epochs("onset")) if "onset" in index and role != "duration" else 1
            skipped = {"onset": first, "end": first - self._ends_are_inclusive()}.get(role, 0)
            return [(number - skipped) * (self.options.epoch_length or EPOCH) for number in numbers]
        scale = 1 / self.options.rate_of_samples() if unit == "samples" else _SCALES.get(unit or "", 1.0)
        times = [cells_of(self.body, index[each]) for each in TIME_ROLES if each in index]
        decimal = mark_of_columns(times, whole_numbers=unit in ("ms", "us", "samples"))
        texts = [self._text(row, role) for row in self.body]
        values = [parse_seconds(text, decimal, scale) for text in texts]
        faulty = [at for at, text in enumerate(texts) if text and values[at] is None]
        if faulty and not are_few(len(faulty), len(texts)):
            raise self._not_a_time(self.body[faulty[0]], role)
        return [math.nan if text and value is None else value for text, value in zip(texts, values, strict=True)]

    def _ends_are_inclusive(self) -> bool:
        """Whether a row's last epoch belongs to it. It does not where the next row starts with that epoch."""
        pairs = list(pairwise(self.body))
        return 2 * sum(self._text(one, "end") == self._text(other, "onset") for one, other in pairs) <= len(pairs)

    def _lengths(self) -> list[float]:
        """Where rows are placed by their lengths, each needs one."""
        values = [math.nan if value is None else value for value in self._seconds("duration")]
        for row, value in zip(self.body, values, strict=True):
            if not value >= 0:
                raise self._not_a_time(row, "duration")
        return values

    def _onsets(self, role: str) -> tuple[datetime | None, list[float]]:
        parsed = [parse_clock(self._text(row, role)) for row in self.body]
        clocks = [clock for clock in parsed if clock]
        odd = [row for row, clock in zip(self.body, parsed, strict=True) if not clock]
        # Elapsed time may drop its hours, as in 59:30 before 1:00:00.
        is_elapsed = clocks and clocks[0].seconds < 2 * HOUR and any(":" in self._text(row, role) for row in odd)
        if odd and are_few(len(odd), len(parsed)) and not is_elapsed:
            self._skip({row.line for row in odd})
        elif odd:
            plain = [value or 0.0 for value in self._seconds(role)]
            wraps = any(before >= 18 * 60 and after < 8 * 60 for before, after in pairwise(plain))
            if wraps and max(plain) < 24 * 60 and all(_TWO_PARTS.fullmatch(self._text(row, role)) for row in self.body):
                raise SleepspinError("its times could be hh:mm or mm:ss; give --time-unit clock, or write hh:mm:ss")
            return None, plain
        origin, seconds = timeline(clocks, self.options.start)
        if origin.year == 1970 and not are_few(sum(second < DAY for second in seconds), len(seconds)):
            return None, seconds  # what MNE writes when it has no start time
        surely = self.layout.clock_times or any(clock.surely_clock for clock in clocks)
        said = self._unit(role) if self._unit(role) in ("clock", "elapsed") else self.options.time_unit
        if said == "elapsed" or not (surely or said == "clock" or self._is_clock(past_twelve(clocks))):
            return None, [clock.seconds for clock in clocks]
        start = self.options.start
        if clocks[0].zone == 0 and start and not self.options.offset and abs(seconds[0] - time_of_day(start)) > EPOCH:
            wording = "its times say UTC, and are read as the recording's local time; check that the two are the same"
            self.warnings.append(notice("times-in-utc", wording))
        return origin, seconds

    def _is_clock(self, clocks: Sequence[Clock]) -> bool:
        """Whether hh:mm:ss is the time of day, not the time since the start."""
        start, duration = self.options.start, self.options.duration
        question = "its times could be clock times or elapsed time; give --time-unit clock or --time-unit elapsed"
        if start is None or duration is None:
            raise SleepspinError(f"{question}, and --recording for the start time")
        midnight, seconds = time_of_day(start), [clock.seconds + self.options.offset for clock in clocks]
        as_clock = sum((second - midnight) % DAY <= duration for second in seconds)
        as_elapsed = sum(-EPOCH < second <= duration for second in seconds)
        if midnight and as_elapsed and min(as_clock, as_elapsed) >= 0.9 * max(as_clock, as_elapsed):
            raise SleepspinError(question)
        return as_clock > as_elapsed or not as_elapsed

    def _durations(self, first: str, onsets: list[float]) -> list[float | None]:
        index = self.columns.index
        if "end" not in index or first == "centre":
            return self._seconds("duration") if "duration" in index else [None] * len(onsets)
        clocks = [(parse_clock(self._text(row, first)), parse_clock(self._text(row, "end"))) for row in self.body]
        lengths: list[float | None] = [(b.seconds - a.seconds) % DAY if a and b else None for a, b in clocks]
        # Among clock times, a note may have no end.
        if any(length is None and self._text(row, "end") for row, length in zip(self.body, lengths, strict=True)):
            lengths = [None if end is None else end - at for at, end in zip(onsets, self._seconds("end"), strict=True)]
        if "duration" in index:
            return self._stated_lengths(lengths)
        backwards = [row.line for row, length in zip(self.body, lengths, strict=True) if (length or 0) < 0]
        if backwards and not are_few(len(backwards), len(lengths)):
            cause = f"line {backwards[0]}: the end comes before the start"
            raise SleepspinError(f"{cause}; if '{self.columns.name_of(index['end'])}' is no end, give --columns")
        return lengths

    def _stated_lengths(self, to_ends: list[float | None]) -> list[float | None]:
        rows = list(zip(self.body, self._seconds("duration"), to_ends, strict=True))
        both = [(row, stated - to_end) for row, stated, to_end in rows if stated is not None and to_end is not None]
        differ = [row.line for row, apart in both if abs(apart) > 1]
        if differ and not are_few(len(differ), len(rows)):
            raise SleepspinError("its end and duration columns disagree; choose one with --columns, or name its unit")
        if differ:
            wording = "the end and the duration disagree on line {lines:5}; the duration was used"
            self.warnings.append(notice("end-and-duration-disagree", wording, lines=differ))
        return [to_end if stated is None else stated for _, stated, to_end in rows]


def _quoted(text: str) -> str:
    """Words in the wrong place may be someone's name, so only what looks like a number is repeated."""
    return f"'{text[:30]}'" if not re.search(r"[^\W\d]{3}", text) else "text"
