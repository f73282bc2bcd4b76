"""Numbers and times as people write them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import Notice
from sleepspin.io.annotations.marks import DAY, HOUR, Mark, Marks, ReadOptions
from sleepspin.io.recordings.edf_header import NO_DATE

MISSING = {"", ".", "-", "--", "n/a", "na", "nan", "null", "none", "#n/a"}
# Whichever of these occurs in a number is its decimal mark.
EITHER_MARK = ".,"
_NUMBER = re.compile(r"([+-]?(?:\d[\d.,' ’]{0,24}|[.,]\d{1,20})(?:[eE][+-]?\d{1,3})?) ?(s|secs?|ms)?", re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# As MATLAB and Excel write a date: 04-Mar-2021.
_NAMED_MONTH = rf"(?P<day>\d\d?)[ -](?P<month>{'|'.join(_MONTHS)})[a-z]{{0,6}}[ -](?P<year>\d{{4}})"
_CLOCK = re.compile(
    rf"(?:(?P<date>\d{{1,4}}[./-]\d{{1,2}}[./-]\d{{1,4}}|d\d|{_NAMED_MONTH})(?:,? +|T|-))?"
    r"(?P<hour>\d{1,3})(?P<mark>[:.])(?P<minute>[0-5]\d)(?P=mark)(?P<second>[0-5]\d(?:[.,:]\d+)?)"
    r" ?(?P<half>[AP]\.?M\.?)?(?P<zone>Z|[+-]\d\d:?\d\d)?",
    re.ASCII | re.IGNORECASE,
)
_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d{1,20})?", re.ASCII)
_MAY_BE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
# As pandas prints a length of time.
_DAYS = re.compile(r"(\d) days?,? (\d\d?):(\d\d):(\d\d(?:\.\d+)?)", re.ASCII)
_SHAPE = str.maketrans("23456789", "11111111")
_MINUTES = re.compile(r"(\d{1,4}):([0-5]\d(?:[.,]\d+)?)", re.ASCII)


class Clock(NamedTuple):
    date: str | None
    seconds: float
    surely_clock: bool
    zone: int | None = None  # seconds east of UTC


def parse_clock(text: str) -> Clock | None:
    if len(text) < len("0:00:00") or not (match := _CLOCK.fullmatch(text)):
        return None
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"][0] in "pP")
    seconds = hour * 3600 + int(match["minute"]) * 60 + float(re.sub("[,:]", ".", match["second"]))
    day = match["date"]
    if match["month"]:
        day = f"{match['year']}-{_MONTHS.index(match['month'].lower()) + 1}-{match['day']}"
    zone = match["zone"] and match["zone"].upper().replace("Z", "+0000")
    east = int(f"{zone[0]}1") * (int(zone[1:3]) * HOUR + int(zone[-2:]) * 60) if zone else None
    return Clock(day, seconds, bool(day or match["half"]), east)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text)) and not _CLOCK.fullmatch(text)


def whole_number(text: str) -> int | None:
    """Spreadsheets write 12 as 12.0, and NumPy and MATLAB as 1.2e+01."""
    if not re.fullmatch(r"[0-9]{1,7}([.,]0*)?|[0-9]([.,][0-9]{0,20})?[eE]\+?0{0,2}[0-6]", text):
        return None
    value = float(text.replace(",", "."))
    return int(value) if value.is_integer() else None


def is_time(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text) or _CLOCK.fullmatch(text) or _MINUTES.fullmatch(text) or _DAYS.fullmatch(text))


def decimal_mark(cells: Iterable[str], whole_numbers: bool) -> str:
    """The decimal mark of a file's numbers. `1,234` alone settles nothing; `12,5` and `1.234,5` do."""
    # Only a number's shape matters here, and a long column has few shapes.
    shapes = {cell.translate(_SHAPE): cell for cell in cells}.values()
    numbers = [match[1] for cell in shapes if not _CLOCK.fullmatch(cell) and (match := _NUMBER.fullmatch(cell))]
    certain, doubtful = set(), set()
    for number in numbers:
        if _MAY_BE_GROUPED.fullmatch(number):
            doubtful.add(number[-4])
        elif marks := re.findall("[.,]", number):
            certain.add(marks[-1] if marks.count(marks[-1]) == 1 else ",."[marks[-1] == ","])
    if len(certain) == 1:
        return certain.pop()
    if doubtful and (certain or whole_numbers or len(doubtful) > 1):
        example = next(number for number in numbers if number[-4:-3] in doubtful)
        raise _grouped_or_not(example)
    return EITHER_MARK


def mark_of_columns(columns: Sequence[Sequence[str]], whole_numbers: bool) -> str:
    """Where the numbers settle nothing one by one, their order may. After 900, `1,020` is no 1.02."""
    if (mark := decimal_mark(set().union(*columns), whole_numbers)) != EITHER_MARK:
        return mark
    for column in columns:
        for before, cell in pairwise(column):
            if _MAY_BE_GROUPED.fullmatch(cell) and re.fullmatch("[0-9]{3}", before) and len(cell) <= len("99,999"):
                mark = ",."[cell[-4] == ","]
                grouped = [value for text in column if (value := parse_seconds(text, mark, 1)) is not None]
                if grouped != sorted(grouped):
                    raise _grouped_or_not(cell)
                return mark
    return EITHER_MARK


def _grouped_or_not(number: str) -> SleepspinError:
    return SleepspinError(f"'{number}' may have a decimal mark or a thousands separator; save it without grouping")


def parse_seconds(text: str, decimal: str, scale: float) -> float | None:
    """A number in the column's unit, a number with its own unit, or a length of time with colons."""
    if "." in decimal and _PLAIN.fullmatch(text):
        return float(text) * scale
    if days := _DAYS.fullmatch(text):
        return int(days[1]) * DAY + int(days[2]) * HOUR + int(days[3]) * 60 + float(days[4])
    if clock := parse_clock(text):
        return None if clock.surely_clock else clock.seconds
    if match := _MINUTES.fullmatch(text):
        return int(match[1]) * 60 + float(match[2].replace(",", "."))
    if not (match := _NUMBER.fullmatch(text)):
        return None
    grouping = "".join(set(".,' ’") - set(decimal))
    plain = re.sub(rf"(?<=\d)[{grouping}](?=\d{{3}}(?!\d))", "", match[1].strip())
    try:
        value = float(plain.replace(",", "."))
    except ValueError:
        return None
    return value * (scale if not match[2] else 1e-3 if match[2] == "ms" else 1)


def past_twelve(clocks: Sequence[Clock]) -> Sequence[Clock]:
    """A 12-hour clock without AM or PM goes on from 12:59 to 13:00 here, so that one offset mends all its times."""
    if all(HOUR <= clock.seconds < 13 * HOUR for clock in clocks):
        for at, (before, after) in enumerate(pairwise(clocks), 1):
            if before.seconds >= 11 * HOUR and before.seconds - after.seconds > 9 * HOUR:
                return [Clock(None, own.seconds + DAY / 2 * (n >= at), True) for n, own in enumerate(clocks)]
    return clocks


def timeline(clocks: Sequence[Clock], near: datetime | None) -> tuple[datetime, list[float]]:
    """An origin, and seconds from it. Without dates, a step back of many hours is midnight."""
    zone = clocks[0].zone or 0  # it changes with daylight saving
    clocks = [
        own if own.zone is None else own._replace(seconds=own.seconds + zone - own.zone) for own in past_twelve(clocks)
    ]
    texts = list(dict.fromkeys(clock.date for clock in clocks))
    dates = _dates([text for text in texts if text], near) if None not in texts else None
    if dates:
        first = min(dates.values())
        days = [(dates[clock.date or ""] - first).days for clock in clocks]
        return datetime.combine(first, datetime.min.time()), [
            day * DAY + clock.seconds for day, clock in zip(days, clocks, strict=True)
        ]
    seconds = [clocks[0].seconds]
    for clock in clocks[1:]:
        # One stray time must not carry the rest into another day.
        returns = len(seconds) > 1 and (clock.seconds - seconds[-2]) % DAY < HOUR
        before = seconds[-2] if returns else seconds[-1]
        seconds.append(clock.seconds + DAY * round((before - clock.seconds) / DAY))
    return datetime.combine(NO_DATE, datetime.min.time()), seconds


def at_clock_times(
    name: str, timed: Sequence[tuple[Clock, Mark]], options: ReadOptions, warnings: list[Notice]
) -> Marks:
    """The marks of the format `name`, each with its clock time as its onset."""
    origin, onsets = timeline([clock for clock, _ in timed], options.start) if timed else (None, [])
    rows = [row._replace(onset=onset) for (_, row), onset in zip(timed, onsets, strict=True)]
    return Marks(name, rows, origin=origin, needs_start=True, warnings=warnings)


def moment(text: str) -> datetime | None:
    """A time of day, with or without a date."""
    if not (clock := parse_clock(text)):
        return None
    origin, (seconds,) = timeline([clock], None)
    return origin + timedelta(seconds=seconds)


def _dates(texts: list[str], near: datetime | None) -> dict[str, date] | None:
    """Of the orders day-month-year, month-day-year and year-month-day, the one that makes one night of them."""
    readings = []
    for order in ((2, 1, 0), (2, 0, 1), (0, 1, 2)):
        with suppress(ValueError, IndexError):
            reading = {}
            for text in texts:
                parts = re.findall(r"\d+", text)
                if text[0] in "dD":
                    reading[text] = NO_DATE.replace(day=int(parts[0]))
                    continue
                year, month, day = (int(parts[place]) for place in order)
                reading[text] = date(year + (0 if year > 99 else 1900 if year >= 85 else 2000), month, day)
            readings.append(reading)

    def strangeness(reading: dict[str, date]) -> tuple[int, int]:
        first, last = min(reading.values()), max(reading.values())
        return (last - first).days, abs((first - near.date()).days) if near else 0

    return min(readings, key=strangeness, default=None)
