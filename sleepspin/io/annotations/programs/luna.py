"""Luna's .annot files, and its XML."""

import re
from xml.etree.ElementTree import Element

from sleepspin.core.errors import SleepspinError
from sleepspin.core.hypnogram import STAGES
from sleepspin.core.notices import notice
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import DAY, Mark, Marks, ReadOptions, time_of_day
from sleepspin.io.annotations.programs.xml_files import onset_of, seconds_of, text_of
from sleepspin.io.annotations.slips import without_slips
from sleepspin.io.annotations.values import is_number, is_time, parse_clock, parse_seconds, timeline
from sleepspin.io.annotations.vocabulary import stage_named

# By the number of columns: where the instance, the channel, the start and the stop are.
_LAYOUTS = {3: (None, None, 1, 2), 4: (1, None, 2, 3), 6: (1, 2, 3, 4)}
_HEADER = re.compile(r"^(# *)?class\s+(instance\s|start\s+stop\s*$)", re.MULTILINE)
_EPOCH = re.compile(r"e:([0-9]{1,7})(?::([0-9]{1,4}))?(?::([0-9]{1,4}))?")
_EPOCH_WITH_LENGTH = re.compile(r"(?<=\s)e:([0-9]{1,7}):([0-9]{1,4})")
_OPEN_ENDS = ("...", "-")
# Luna files a recording's own annotations under these classes, with their text as the instance.
_CONTAINERS = ("edf_annot", "SleepStage")


def read(document: Document, options: ReadOptions) -> Marks | None:
    root = document.root("Annotations")
    if root is not None and root.find("Instances") is not None:
        rows, warnings = without_slips(root.iter("Instance"), lambda element: _instance(element, options))
        return Marks("Luna XML", rows, warnings=warnings)
    if document.xml is not None or not _is_annot(document):
        return None
    lines = [(number, line) for number, line in document.lines if _is_data(_cells(line))]
    rows, warnings = without_slips(lines, lambda line: _row(*line, options))
    if epoch := _EPOCH_WITH_LENGTH.search(document.text):
        wording = (
            "'{text}' is read as epoch {epoch} of {epoch_s} s, as Luna's manual says, but Luna itself reads those "
            "numbers the other way round; write seconds to be sure"
        )
        warnings.append(notice("luna-epoch-order", wording, text=epoch[0], epoch=epoch[1], epoch_s=epoch[2]))
    return Marks("Luna", _closed(rows, options.duration), warnings=warnings)


def _is_annot(document: Document) -> bool:
    if _HEADER.search(document.head):
        return True
    lines = [line for line in document.head.split("\n")[:200] if line.strip() and not line.startswith("#")]
    if not lines:
        return document.suffix == ".annot"
    cells = _cells(lines[0])
    if min(len(cells), 6) not in _LAYOUTS:
        return False
    _, _, start, stop = _fields(cells)
    if not (is_time(start.removeprefix("0+")) or _EPOCH.fullmatch(start)):
        return False
    peculiar = start.startswith(("e:", "0+")) or stop == "..." or (len(cells) > 3 and cells[1] == ".")
    return document.suffix == ".annot" or (peculiar and not is_time(cells[0]))


def _instance(element: Element, options: ReadOptions) -> Mark:
    onset = onset_of(element, "Start") - _first_sample(options)
    label = _label(element.get("class", ""), text_of(element, "Name"))
    return Mark(onset, seconds_of(element, "Duration"), label, text_of(element, "Channel"))


def _is_data(cells: list[str]) -> bool:
    return bool(cells[0]) and not cells[0].startswith("#") and not (cells[0] == "class" and "start" in cells)


def _row(number: int, line: str, options: ReadOptions) -> Mark:
    """Only a row with an open end has no duration."""
    cells = _cells(line)
    if min(len(cells), 6) not in _LAYOUTS:
        raise SleepspinError(f"line {number} has {len(cells)} columns; a .annot file has 3, 4 or 6")
    instance, channel, start, stop = _fields(cells)
    onset = _time(start, number, options, end=False)
    if stop in _OPEN_ENDS:
        duration = None
    elif stop.startswith("+") and is_number(stop):
        duration = parse_seconds(stop, ".,", 1) or 0.0
    else:
        duration = _time(start if stop == "." else stop, number, options, end=True) - onset
        duration += DAY if duration < 0 and parse_clock(stop) else 0
    return Mark(onset, duration, _label(cells[0], instance), "" if channel == "." else channel)


def _cells(line: str) -> list[str]:
    return [cell.strip().strip('"') for cell in line.strip().split("\t" if "\t" in line else None)]


def _fields(cells: list[str]) -> list[str]:
    return ["." if place is None else cells[place] for place in _LAYOUTS[min(len(cells), 6)]]


def _label(kind: str, instance: str) -> str:
    return instance if kind in _CONTAINERS and instance not in ("", ".") else kind


def _closed(rows: list[Mark], duration: float | None) -> list[Mark]:
    """An open end lies at the next row. A stage goes on past events, to the next stage."""
    next_row = next_stage = duration
    for index in reversed(range(len(rows))):
        row = rows[index]
        is_stage = stage_named(row.label) in STAGES or row.label in ("?", "U", "L")
        end = next_stage if is_stage else next_row
        if row.duration is None and end is not None:
            rows[index] = row._replace(duration=max(end - row.onset, 0))
        next_row = row.onset
        next_stage = row.onset if is_stage else next_stage
    return rows


def _first_sample(options: ReadOptions) -> float:
    return luna_first_sample(options.first_record or 0.0, discontinuous=bool(options.discontinuous))


def luna_first_sample(first_record: float, *, discontinuous: bool) -> float:
    """The time that Luna gives the first sample: its record's time stamp in EDF+D, and 0 in any other file."""
    return first_record if discontinuous else 0.0


def _time(text: str, line: int, options: ReadOptions, end: bool) -> float:
    """Seconds from the first sample."""
    if epoch := _EPOCH.fullmatch(text):
        length = int(epoch[2] or 30)
        return (int(epoch[1]) - 1) * int(epoch[3] or length) + end * length
    if clock := parse_clock(text):
        header = options.header_time
        origin, (seconds,) = timeline([clock], header)
        if header is not None and (not clock.date or clock.date[0] == "d"):
            since, lead = seconds - time_of_day(header), 60 + max(options.offset, 0)
            # A time a little before the start is that, and not tomorrow's.
            value = since + (origin.day - 1) * DAY if clock.date else (since + lead) % DAY - lead
        else:
            alone = Marks("Luna", [Mark(seconds, DAY / 2)], origin=origin, needs_start=True)
            aligned = alone.aligned(options, options.offset).rows[0]
            value = aligned.onset - options.offset + (options.first_record or 0.0)
        return value - _first_sample(options)
    elapsed = parse_seconds(text.removeprefix("0+"), ".,", 1)
    if elapsed is None:
        raise SleepspinError(f"line {line}: '{text[:30]}' is not a time")
    return elapsed - _first_sample(options)
