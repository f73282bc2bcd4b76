"""A table's time columns, in whatever unit and clock they are, as seconds."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.marks import DAY, Mark, Marks, ReadOptions, time_of_day
from sleepspin.io.annotations.sheet import columns as layout
from sleepspin.io.annotations.sheet.row_labels import row_labels
from sleepspin.io.annotations.values import MISSING, decimal_mark, parse_clock, parse_seconds, timeline
from sleepspin.io.cells import Row

_SCALES = {"ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0}


def epoch_numbers(body: list[Row], column: int) -> list[int]:
    for row in body:
        if not re.fullmatch(r"[0-9]{1,6}([.,]0+)?", row.cell(column)):
            raise SleepspinError(f"line {row.line}: the epoch is {_quoted(row.cell(column))}, not a whole number")
    return [int(re.split("[.,]", row.cell(column))[0]) for row in body]


@dataclass
class TimedRows:
    columns: layout.Columns
    body: list[Row]
    options: ReadOptions

    def marks(self, blank: Marks, label: str, channel: str) -> Marks:
        index = self.columns.index
        first = "onset" if "onset" in index else "centre"
        if first not in index:
            remedy = "add onset and duration, in seconds" if "epoch" in index else "name one 'onset'"
            raise SleepspinError(f"no column of {listing(self.columns.names)} is a start time; {remedy}")
        self._check_widths(blank.format)
        untimed = {row.line for row in self.body if row.cell(index[first]).lower() == "n/a"}
        self.body = [row for row in self.body if row.line not in untimed]
        warnings = [f"{len(untimed)} rows without an onset were skipped"] if untimed else []
        if not self.body:
            return replace(blank, warnings=warnings)

        origin, onsets = self._onsets(first, blank.format)
        durations = self._durations(first, onsets)
        if first == "centre":
            onsets = [centre - (duration or 0) / 2 for centre, duration in zip(onsets, durations, strict=True)]
        onsets = self._past_their_epochs(onsets, warnings) if "epoch" in index and not origin else onsets
        labels = row_labels(self.body, self.columns, self.options, warnings)
        rows = [
            Mark(onset, duration, named or label, self._text(row, "channel") or channel, self._text(row, "scorer"))
            for row, onset, duration, named in zip(self.body, onsets, durations, labels, strict=True)
            if named is not None
        ]
        return replace(blank, rows=rows, origin=origin or blank.origin, needs_start=bool(origin), warnings=warnings)

    def _check_widths(self, format_name: str) -> None:
        names = self.columns.names
        for row in self.body if names and format_name != "MNE" else ():
            if any(row.cells[len(names) :]):
                raise SleepspinError(
                    f"line {row.line} has more cells than the header; with decimal commas, separate columns by ';'"
                )

    def _text(self, row: Row, role: str) -> str:
        text = row.cell(self.columns.index.get(role))
        if role in ("onset", "end") and re.fullmatch(r"\d\d?:\d\d", text) and self._in_hours(role):
            return f"{text}:00"
        return "" if text.lower() in MISSING else text

    def _in_hours(self, role: str) -> bool:
        """Whether 22:30 is hours and minutes, not minutes and seconds."""
        name = self.columns.names[self.columns.index[role]].lower() if self.columns.names else ""
        return "clock" in (self.options.time_unit, self.columns.unit.get(role)) or "h:m" in name

    def _past_their_epochs(self, onsets: list[float], warnings: list[str]) -> list[float]:
        """Some programs count an event's time from the start of its epoch."""
        length = self.options.epoch_length or EPOCH
        if max(onsets) >= length or len({self._text(row, "epoch") for row in self.body}) < 2:
            return onsets
        numbers = epoch_numbers(self.body, self.columns.index["epoch"])
        first = min(1, *numbers)
        warnings.append(
            f"its times are taken to count from the start of each {length:g} s epoch, the first being {first}"
        )
        return [(number - first) * length + onset for number, onset in zip(numbers, onsets, strict=True)]

    def _seconds(self, role: str) -> list[float | None]:
        unit = self.columns.unit.get(role) or self.options.time_unit
        if not unit and role == "end":
            unit = self.columns.unit.get("onset")
        if unit == "epochs":
            first = min(1, *epoch_numbers(self.body, self.columns.index.get("onset", self.columns.index[role])))
            skipped = {"onset": first, "end": first - 1}.get(role, 0)
            numbers = epoch_numbers(self.body, self.columns.index[role])
            return [(number - skipped) * (self.options.epoch_length or EPOCH) for number in numbers]
        scale = _SCALES.get(unit or "", 1.0)
        if unit == "samples":
            if not self.options.rate:
                raise SleepspinError("its times are in samples, and the rate is unknown; give --recording or --rate")
            if self.options.gapped:
                raise SleepspinError("its times are in samples, which the recording's gaps make unclear; give seconds")
            scale = 1 / self.options.rate
        everything = (self._text(row, one) for row in self.body for one in layout.TIME_ROLES)
        decimal = decimal_mark(everything, whole_numbers=unit in ("ms", "us", "samples"))
        values: list[float | None] = []
        for row in self.body:
            text = self._text(row, role)
            values.append(parse_seconds(text, decimal, scale))
            if values[-1] is None and (text or role in ("onset", "centre")):
                raise SleepspinError(
                    f"line {row.line}: the {role} is {_quoted(text)}, not a time; correct or remove it"
                )
        return values

    def _onsets(self, role: str, format_name: str) -> tuple[datetime | None, list[float]]:
        parsed = [parse_clock(self._text(row, role)) for row in self.body]
        clocks = [clock for clock in parsed if clock]
        if len(clocks) < len(parsed):
            plain = [value or 0.0 for value in self._seconds(role)]
            wraps = (
                any(before >= 18 * 60 and after < 8 * 60 for before, after in pairwise(plain)) and max(plain) < 24 * 60
            )
            if wraps and all(re.fullmatch(r"\d\d?:\d\d", self._text(row, role)) for row in self.body):
                raise SleepspinError("its times could be hh:mm or mm:ss; give --time-unit clock, or write hh:mm:ss")
            return None, plain
        origin, seconds = timeline(clocks, self.options.start)
        if origin.year == 1970:  # what MNE writes when it has no start time
            return None, seconds
        surely = format_name == "RemLogic" or any(clock.surely_clock for clock in clocks)
        said = self.options.time_unit or self.columns.unit.get(role)
        if said == "elapsed" or not (surely or said == "clock" or self._is_clock([one.seconds for one in clocks])):
            return None, [clock.seconds for clock in clocks]
        return origin, seconds

    def _is_clock(self, seconds: list[float]) -> bool:
        """Whether hh:mm:ss is the time of day, not the time since the start."""
        start, duration = self.options.start, self.options.duration
        question = "its times could be clock times or elapsed time; give --time-unit clock or --time-unit elapsed"
        if start is None or duration is None:
            raise SleepspinError(f"{question}, and --recording for the start time")
        midnight = time_of_day(start)
        as_clock = sum((second - midnight) % DAY <= duration for second in seconds)
        as_elapsed = sum(second <= duration for second in seconds)
        if midnight and as_elapsed and min(as_clock, as_elapsed) >= 0.9 * max(as_clock, as_elapsed):
            raise SleepspinError(question)
        return as_clock > as_elapsed or not as_elapsed

    def _durations(self, first: str, onsets: list[float]) -> list[float | None]:
        index = self.columns.index
        if "end" not in index or first == "centre":
            return self._seconds("duration") if "duration" in index else [None] * len(onsets)
        clocks = [(parse_clock(self._text(row, first)), parse_clock(self._text(row, "end"))) for row in self.body]
        lengths: list[float | None] = [(b.seconds - a.seconds) % DAY for a, b in clocks if a and b]
        if len(lengths) < len(clocks):
            lengths = [None if end is None else end - at for at, end in zip(onsets, self._seconds("end"), strict=True)]
        if "duration" in index:
            stated = self._seconds("duration")
            if any(a is not None and b is not None and abs(a - b) > 1 for a, b in zip(stated, lengths, strict=True)):
                raise SleepspinError("its end and duration columns disagree; remove one, or name its unit")
            return [b if a is None else a for a, b in zip(stated, lengths, strict=True)]
        for row, length in zip(self.body, lengths, strict=True):
            if length is not None and length < 0:
                raise SleepspinError(f"line {row.line}: the end comes before the start")
        return lengths


def _quoted(text: str) -> str:
    """Words in the wrong place may be someone's name, so only what looks like a number is repeated."""
    return f"'{text[:30]}'" if not re.search(r"[^\W\d]{3}", text) else "text"
