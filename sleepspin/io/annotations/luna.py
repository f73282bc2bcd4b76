"""Luna's .annot files."""

import re

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.marks import DAY, Mark, Marks, ReadOptions, time_of_day
from sleepspin.io.annotations.values import is_number, parse_clock, parse_seconds, timeline

# By the number of columns: where the channel, the start and the stop are.
_LAYOUTS = {3: (None, 1, 2), 4: (None, 2, 3), 6: (2, 3, 4)}
_EPOCH = re.compile(r"e:([0-9]{1,7})(?::([0-9]{1,4}))?(?::([0-9]{1,4}))?")


def read_luna(text: str, options: ReadOptions) -> Marks:
    rows: list[Mark] = []
    open_ended = []
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip().strip('"') for cell in line.strip().split("\t" if "\t" in line else None)]
        if not cells or not cells[0] or cells[0].startswith("#") or (cells[0] == "class" and "start" in cells):
            continue
        if (places := _LAYOUTS.get(min(len(cells), 6))) is None:
            raise SleepspinError(f"line {number} has {len(cells)} columns; a .annot file has 3, 4 or 6")
        channel, start, stop = ("." if place is None else cells[place] for place in places)
        onset = _time(start, number, options, end=False)
        if stop == "...":
            open_ended.append(len(rows))
            duration = None
        elif stop.startswith("+") and is_number(stop):
            duration = parse_seconds(stop, ".,", 1)
        else:
            duration = _time(start if stop == "." else stop, number, options, end=True) - onset
            duration += DAY if duration < 0 and parse_clock(stop) else 0
        rows.append(Mark(onset, duration, cells[0], "" if channel == "." else channel))
    for index in open_ended:
        end = rows[index + 1].onset if index + 1 < len(rows) else options.duration
        if end is not None:
            rows[index] = rows[index]._replace(duration=max(end - rows[index].onset, 0))
    return Marks("Luna", rows)


def _time(text: str, line: int, options: ReadOptions, end: bool) -> float:
    if epoch := _EPOCH.fullmatch(text):
        length = int(epoch[2] or 30)
        return (int(epoch[1]) - 1) * int(epoch[3] or length) + end * length
    if clock := parse_clock(text):
        origin, (seconds,) = timeline([clock], options.start)
        if options.start is not None and (not clock.date or clock.date[0] == "d"):
            since = seconds - time_of_day(options.start)
            # A time a little before the start is that, and not tomorrow's.
            return since + (origin.day - 1) * DAY if clock.date else (since + 60) % DAY - 60
        alone = Marks("Luna", [Mark(seconds, DAY / 2)], origin=origin, needs_start=True)
        return alone.aligned(options).rows[0].onset
    if (value := parse_seconds(text.removeprefix("0+"), ".,", 1)) is None:
        raise SleepspinError(f"line {line}: '{text[:30]}' is not a time")
    return value
