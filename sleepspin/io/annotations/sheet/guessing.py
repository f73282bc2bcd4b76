"""Which column of a table is which, by its values, where no header says."""

import re
from collections import Counter
from itertools import pairwise
from statistics import median

from sleepspin.core.electrodes import site_of
from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.hypnogram import STAGES
from sleepspin.io.annotations.named_columns import TIME_ROLES
from sleepspin.io.annotations.sheet.columns import Columns, from_header, unit_alone
from sleepspin.io.annotations.sheet.row_labels import SOME_STAGE, cells_of
from sleepspin.io.annotations.sheet.verdicts import may_hold_verdicts
from sleepspin.io.annotations.values import decimal_mark, is_number, is_time, parse_clock, parse_seconds
from sleepspin.io.annotations.vocabulary import names_a_stage, stage_code, stage_named, tells_something
from sleepspin.io.cells import Row

_DATE = re.compile(r"\d{1,4}([./-])\d{1,2}\1\d{1,4}")
_STAGE_NAME = re.compile(r"stag[ei]|hypno|stadi", re.IGNORECASE)
# The codes of every scheme lie in this range.
CODES = range(-5, 11)
# No event that is scored lasts this many seconds, and no epoch is shorter, bar those of a few databases.
_EPOCH_LIKE_SECONDS = 10
# In a table without a header, hh:mm:ss is a duration up to this many seconds.
_LONGEST_CLOCK_DURATION = 60


def from_values(body: list[Row]) -> Columns:
    """For a table without a header: times first, then the label, then the channel."""
    table = [cells_of(body, at) for at in range(max(len(row.cells) for row in body))]
    filled = {at: [cell for cell in cells if cell] for at, cells in enumerate(table)}
    filled = {at: cells for at, cells in filled.items() if cells and not _DATE.fullmatch(cells[0])}
    timed = [at for at, cells in filled.items() if _holds_times(cells)]
    columns = texts_only(body, [at for at in filled if at not in timed])
    staged = "label" in columns.index and _holds_stages(table[columns.index["label"]])
    if len(filled) > 1 and timed and (_counts_rows(table[timed[0]]) or _numbers_clocks([filled[at] for at in timed])):
        columns.index["epoch"] = timed.pop(0)
        if len(timed) == 1 and _holds_codes(table[timed[0]]) and "label" not in columns.index:
            columns.index["label"] = timed.pop()
    if len(timed) > 3:
        raise SleepspinError(f"there are {len(timed)} columns of numbers; add a header line, or give --columns")
    if len(timed) > 1 and _holds_codes(table[timed[0]]) and not staged and _repeats(table[timed[0]]):
        raise SleepspinError(
            f"its column {timed[0] + 1} repeats small numbers, as stages do and onsets do not; name the columns "
            f"with --columns, as in stage={timed[0] + 1} or stage={timed[0] + 1},onset={timed[1] + 1}"
        )
    if len(timed) == 1 and staged and "epoch" not in columns.index and _are_lengths(table[timed[0]]):
        option = f'--columns "hypnogram:duration={timed[0] + 1}"'
        raise SleepspinError(f"its numbers do not rise; if they are lengths, give {option}")
    if timed:
        columns.index["onset"] = timed[0]
    if len(timed) > 1:
        columns.index[_second_time(table[timed[0]], table[timed[1]])] = timed[1]
    if len(timed) == 3 and "label" not in columns.index and _holds_codes(table[timed[2]]):
        columns.index["stage"] = timed[2]
    return columns


def texts_only(body: list[Row], positions: list[int]) -> Columns:
    """Of these columns, the label is the first that names stages or events, and the channel is the next."""
    telling = [at for at in positions if any(map(tells_something, {*cells_of(body, at)}))]
    ordered = dict.fromkeys(telling[:1] + positions)
    return Columns(dict(zip(("label", "channel"), ordered, strict=False)))


def without_constant_end(columns: Columns, body: list[Row]) -> Columns:
    """An `offset` that is the same in every row is no end."""
    if "end" not in columns.index or len(body) < 3 or len({*cells_of(body, columns.index["end"])}) > 1:
        return columns
    if "onset" in columns.index and len({*cells_of(body, columns.index["onset"])}) == 1:
        return columns
    without = from_header(columns.names, ignored=[columns.index["end"]])
    without.unit |= {role: unit for role, unit in columns.unit.items() if role != "end"}
    return without


def complete(columns: Columns, body: list[Row]) -> list[str]:
    """Find the roles that the header leaves open. Returns the columns of stages, if there are several that differ."""
    index = columns.index
    for position in columns.spare:
        name, cells = columns.names[position], [cell for cell in cells_of(body, position) if cell]
        if "channel" not in index and cells and all(not is_time(cell) and site_of(cell).on_scalp for cell in {*cells}):
            if not any(map(stage_named, {*cells})):
                index["channel"] = position
        elif not index.keys() & {*TIME_ROLES, "epoch"} and unit_alone(name) and cells and all(map(is_time, cells)):
            role = "duration" if _are_lengths(cells) else "onset"
            index[role], columns.unit[role] = position, unit_alone(name)
    candidates = _stage_columns(columns, body)
    if len({tuple(cells_of(body, position)) for position in candidates}) > 1:
        return [columns.names[position] for position in candidates]
    if candidates:
        index["stage"] = candidates[0]
    return []


def several_stage_columns(names: list[str]) -> SleepspinError:
    return SleepspinError(f"the columns {listing(names)} all hold stages; choose one with --label-column")


def stages_under_any_name(columns: Columns, body: list[Row]) -> None:
    """pandas heads a column of stages with its scorer's name, and that may be a word such as `expert`."""
    index = columns.index
    if columns.stage_or_label is not None or index.keys() & {"duration", "end"}:
        return
    for role in index.keys() & {"scorer", "channel", "recording"} - columns.settled:
        cells = cells_of(body, index[role])
        # S1 and S2 may well be two scorers.
        spelled = _holds_stages(cells) and not all(re.fullmatch(r"[SR]\d?", cell) for cell in cells)
        if spelled or (role == "scorer" and index.keys() == {"epoch", role} and _holds_codes(cells)):
            index["stage"] = index.pop(role)


def _stage_columns(columns: Columns, body: list[Row]) -> list[int]:
    labels = cells_of(body, columns.index.get("label"))
    if "stage" in columns.index or "label" in columns.settled or _holds_stages(labels):
        return []
    spare = {at: cells_of(body, at) for at in columns.spare if not may_hold_verdicts(columns.names[at])}
    if any(map(SOME_STAGE.fullmatch, {*labels})):
        own = [at for at, label in enumerate(labels) if SOME_STAGE.fullmatch(label)]
        spare = {at: [cells[row] for row in own] for at, cells in spare.items()}
        labels = []
    coded = [at for at, cells in spare.items() if _holds_codes(cells)]
    sure = [at for at in spare if _holds_stages(spare[at]) or (at in coded and _STAGE_NAME.search(columns.names[at]))]
    if sure or any(labels) or _lists_events(columns, body):
        return sure
    return [at for at in coded if not {*spare[at]} <= {"0", "1", ""} and not _counts_rows(spare[at])]


def _lists_events(columns: Columns, body: list[Row]) -> bool:
    cells = (body[len(body) // 2].cell(columns.index.get(role)) for role in ("onset", "end", "duration"))
    onset, end, length = (parse_seconds(cell, ".,", 1) for cell in cells)
    if length is None and onset is not None and end is not None:
        length = end - onset
    return 0 < (length or 0) < _EPOCH_LIKE_SECONDS


def _holds_times(cells: list[str]) -> bool:
    """A column of W, 1, 2, 3 and R is mostly numbers too."""
    counts = Counter(cells)
    if all(map(names_a_stage, counts)) and any(stage_named(cell) in STAGES for cell in counts):
        return False
    return sum(count for cell, count in counts.items() if is_time(cell)) > len(cells) / 2


def _numbers_clocks(timed: list[list[str]]) -> bool:
    """Whether whole numbers stand before times of day, as the epochs' numbers do in a log of events."""
    clock = parse_clock(timed[1][0]) if len(timed) > 1 else None
    return bool(clock and clock.seconds > _LONGEST_CLOCK_DURATION and all(map(str.isdigit, timed[0])))


def _holds_stages(cells: list[str]) -> bool:
    counts = Counter(filter(None, cells))
    named = sum(count for cell, count in counts.items() if stage_named(cell))
    # A column of Y and N is not one of NREM.
    return 2 * named > counts.total() and any(stage_named(cell) in STAGES and cell.lower() != "n" for cell in counts)


def _holds_codes(cells: list[str]) -> bool:
    counts = Counter(filter(None, cells))
    coded = sum(count for cell, count in counts.items() if stage_code(cell) in CODES)
    return coded > 0.9 * counts.total()


def _repeats(cells: list[str]) -> bool:
    return len(cells) > 4 and len({*cells}) < 0.75 * len(cells)


def _are_lengths(cells: list[str]) -> bool:
    """Onsets rise, or if they are unsorted, one of them is 0."""
    values = [parse_seconds(cell, ".,", 1) for cell in cells if is_number(cell)]
    numbers = [value for value in values if value]
    falls = sum(after <= before for before, after in pairwise(numbers))
    return len(numbers) == len(cells) and falls > len(numbers) / 5


def _counts_rows(cells: list[str]) -> bool:
    if len(cells) < 3 or not all(re.fullmatch(r"\d{1,7}", cell, re.ASCII) for cell in cells):
        return False
    steps = [int(after) - int(before) for before, after in pairwise(cells)]
    return min(steps) == median(steps) == 1


def _second_time(firsts: list[str], seconds: list[str]) -> str:
    """`end` or `duration`."""
    if clock := parse_clock(seconds[0]):
        is_short = clock.seconds <= _LONGEST_CLOCK_DURATION
        return "duration" if is_short and not seconds[0].startswith(firsts[0][:5]) else "end"
    decimal = decimal_mark(firsts + seconds, whole_numbers=False)
    read = [(parse_seconds(a, decimal, 1), parse_seconds(b, decimal, 1)) for a, b in zip(firsts, seconds, strict=True)]
    pairs = [(first, second) for first, second in read if first is not None and second is not None]
    if not pairs or sum(second > first for first, second in pairs) <= len(pairs) / 2:
        return "duration"
    if len(pairs) > 1 and all(abs(a + b - c) < 1e-6 for (a, b), (c, _) in pairwise(pairs)):
        return "duration"
    if median(second for _, second in pairs) <= 3 or any(second <= first for first, second in pairs):
        raise SleepspinError("the second column could be an end or a duration; add a header line, or give --columns")
    return "end"
