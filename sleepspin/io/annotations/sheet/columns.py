"""Which column of a table is which: from its header, or from its values when it has none."""

import re
import unicodedata
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

from sleepspin.core.errors import SleepspinError, listing
from sleepspin.io.annotations.values import MISSING, decimal_mark, is_number, is_time, parse_clock, parse_seconds
from sleepspin.io.annotations.vocabulary import event_named
from sleepspin.io.cells import Row

# Within a role, an earlier name wins over a later one.
_NAMES = {
    "onset": "onset start begin beginning from debut beginn anfang inicio inizio t0 tstart time heure zeit timestamp "
    "latency clock elapsed",
    "duration": "duration dur length duree dauer duracion durata len",
    "end": "end stop offset to finish fin ende fine t1 tend",
    "centre": "centre center midpoint middle peak",
    "label": "event eventname trialtype class eventtype type annotation description label evenement ereignis "
    "name text marker category value",
    "stage": "stage sleepstage stages hypnogram stadium stade score scoring",
    "channel": "channel channels chnames ch chan electrode derivation lead location canal kanal",
    "scorer": "scorer rater expert annotator scoredby reviewer technician reader observer",
    "epoch": "epoch epoche",
    "recording": "recording record subject participant patient night file filename edf",
}
_UNITS = {
    "s": "s sec secs second seconds sekunden secondes",
    "ms": "ms msec millis millisecond milliseconds",
    "samples": "sample samples samp smp points pts idx index",
    "min": "min mins minute minutes",
    "h": "h hour hours",
    "us": "us microseconds",
    "clock": "clock",
    "elapsed": "elapsed",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_FILLERS = {"in", "of", "the", "time", "spindle", "event", "name", "id", "no", "number", "kcomplex", "kc", "sp"}
TIME_ROLES = ("onset", "duration", "end", "centre")


@dataclass
class Columns:
    index: dict[str, int] = field(default_factory=dict)
    unit: dict[str, str] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    doubled: str | None = None
    ignored: set[int] = field(default_factory=set)


def from_header(cells: list[str], label_column: str | None) -> Columns | None:
    """None unless the row names a time column or a stage column."""
    if any(is_number(cell) or re.search(r"\d\d[:.]\d\d", cell) for cell in cells):
        return None
    columns, ranks = Columns(names=cells), dict[str, tuple[int, int]]()
    for position, cell in enumerate(cells):
        if meaning := _meaning(cell):
            role, rank, unit = meaning
            order = (unit == "samples", rank)
            if role not in ranks or order < ranks[role]:
                ranks[role], columns.index[role], columns.unit[role] = order, position, unit
            elif order == ranks[role] and role in (*TIME_ROLES, "stage"):
                other = cells[columns.index[role]]
                if other == cell or event_named(other) != event_named(cell):
                    columns.doubled = role
    if label_column in cells:
        columns.index["label"] = cells.index(label_column)
        columns.index.pop("stage", None)
    if not columns.index.keys() & {"onset", "centre", "stage", "epoch"} and label_column not in cells:
        return None
    if label_column is not None and label_column not in cells:
        raise SleepspinError(f"no column '{label_column}'; --label-column takes {listing(cells)}")
    return columns


def _meaning(cell: str) -> tuple[str, int, str] | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).lower().replace("µ", "u")
    spaced = re.sub(r"h+:mm(:ss\S*)?", "", spaced)
    words = re.findall(r"[a-z\d]+", unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode())
    unit = next((_UNIT_OF[word] for word in words if word in _UNIT_OF), "")
    if len(words) == 2 and words[1] in ("epoch", "epochs") and words[0] != "scoring":
        words, unit = words[:1], "epochs"
    named = [word for word in words if word not in _UNIT_OF]
    for name in ("".join(words), "".join(named), "".join(word for word in named if word not in _FILLERS)):
        for role, names in _NAMES.items():
            for rank, known in enumerate(names.split()):
                suffix = name.removeprefix(known)
                if name == known or (role in TIME_ROLES and suffix != name and suffix in (*_UNIT_OF, "time")):
                    return role, rank, unit or _UNIT_OF.get(suffix, "")
    return None


def are_units(cells: list[str]) -> bool:
    return all(cell.strip("[]() ").lower() in (*_UNIT_OF, *MISSING, "hh:mm:ss", "hz", "uv", "µv") for cell in cells)


def from_values(rows: list[Row]) -> Columns:
    """For a table without a header: times first, then the label, then the channel."""
    width = max(len(row.cells) for row in rows)
    table = [[row.cells[n] if n < len(row.cells) else "" for row in rows] for n in range(width)]
    filled = {n: [cell for cell in cells if cell.lower() not in MISSING] for n, cells in enumerate(table)}
    timed = [n for n, cells in filled.items() if cells and sum(map(is_time, cells)) > len(cells) / 2]
    texts = [n for n, cells in filled.items() if cells and n not in timed]
    columns = Columns(dict(zip(("label", "channel"), texts, strict=False)))
    if len(timed) + len(texts) > 1 and timed and _counts_rows(table[timed[0]]):
        columns.index["epoch"] = timed.pop(0)
        if len(timed) == 1 and all(re.fullmatch(r"-?\d", cell) for cell in table[timed[0]]) and not texts:
            columns.index["label"] = timed.pop()
    if len(timed) > 3:
        raise SleepspinError(f"there are {len(timed)} columns of numbers; add a header line that names onset and end")
    if timed:
        columns.index["onset"] = timed[0]
    if len(timed) > 1:
        columns.index[_second_time(table[timed[0]], table[timed[1]])] = timed[1]
    if len(timed) == 3 and not texts and all(re.fullmatch(r"-?\d", cell) for cell in table[timed[2]]):
        columns.index["code"] = timed[2]
    return columns


def _counts_rows(cells: list[str]) -> bool:
    if len(cells) < 3 or not all(re.fullmatch(r"\d{1,7}", cell, re.ASCII) for cell in cells):
        return False
    steps = [int(after) - int(before) for before, after in pairwise(cells)]
    return min(steps) == median(steps) == 1


def _second_time(firsts: list[str], seconds: list[str]) -> str:
    """`end` or `duration`."""
    if clock := parse_clock(seconds[0]):
        return "duration" if clock.seconds <= 60 and not seconds[0].startswith(firsts[0][:5]) else "end"
    decimal = decimal_mark(firsts + seconds, whole_numbers=False)
    read = [(parse_seconds(a, decimal, 1), parse_seconds(b, decimal, 1)) for a, b in zip(firsts, seconds, strict=True)]
    pairs = [(first, second) for first, second in read if first is not None and second is not None]
    if not pairs or sum(second > first for first, second in pairs) <= len(pairs) / 2:
        return "duration"
    if len(pairs) > 1 and all(abs(a + b - c) < 1e-6 for (a, b), (c, _) in pairwise(pairs)):
        return "duration"
    if median(second for _, second in pairs) <= 3 or any(second <= first for first, second in pairs):
        raise SleepspinError("the second column could be an end or a duration; add a header line that names it")
    return "end"
