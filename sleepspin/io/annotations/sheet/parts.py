"""The parts of a sheet: what stands above the table, its header, and its data."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile, zip_longest

from sleepspin.core.errors import SleepspinError, listing
from sleepspin.io.annotations.document import LONGEST_PREAMBLE
from sleepspin.io.annotations.sheet.columns import Columns, are_units, from_header
from sleepspin.io.annotations.values import is_number, is_time
from sleepspin.io.annotations.vocabulary import names_a_stage, stage_named
from sleepspin.io.cells import Row, split_line

_RULE = re.compile(r"[-=_+:| ]{3,}")
_FOOTER = re.compile(r"(total|sum|mean|average|count|end of|exported|generated|printed)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Parts:
    """`preamble` ends before the header."""

    preamble: list[Row]
    header: Columns | None
    body: list[Row]

    @property
    def dropped_data(self) -> list[int]:
        """The lines above the table that are shaped like its rows."""
        shapes = {_shape(row) for row in self.body[:LONGEST_PREAMBLE] if _is_data(row)}
        return [row.line for row in self.preamble if not row.is_comment and _is_data(row) and _shape(row) in shapes]


def split_parts(rows: list[Row], *, names: list[str], numbered: bool) -> Parts:
    """`names` are cells that the header is known to have. With `numbered` columns, it need not be understood."""
    position = header_with(rows, names) if names else _likeliest_header(rows)
    header = None
    if position is None:
        first = _first_data(rows)
        above = rows[first - 1].cells if 0 < first < len(rows) else []
        if sum(map(bool, above)) > 1 and len(above) == len(rows[first].cells) and above != ["", "0"]:
            if not numbered:
                raise SleepspinError(
                    f"no column of {listing(above)} is known as a time or an epoch's number; "
                    "say which is which, as in --columns onset=NAME,duration=NAME or --columns epoch=NAME"
                )
            position = first - 1
    if position is not None:
        header, first = from_header(header_cells(rows[position])), position + 1
        if first < len(rows) and len(header.names) > 1 and are_units(rows[first].cells):
            pairs = zip_longest(header.names, rows[first].cells, fillvalue="")
            header.unit = from_header([f"{name} {unit}".strip() for name, unit in pairs]).unit
            first += 1
    body = [row for row in rows[first:] if not row.is_comment and not (header and row.cells == header.names)]
    body = [row for row in body if not _RULE.fullmatch("".join(row.cells))]
    while body and _FOOTER.match(next(filter(None, body[-1].cells))):
        body.pop()
    return Parts(rows[: first if position is None else position], header, body)


def header_cells(row: Row) -> list[str]:
    """A header may be written as a comment, or have # for its first name."""
    if not row.is_comment:
        return row.cells
    text = row.cells[0][1:]
    if text.startswith((",", ";")):
        return ["#", *split_line(text)[1:]]
    return ["#", *split_line(text.strip())] if text.startswith("\t") else split_line(text.strip())


def header_with(rows: list[Row], names: list[str]) -> int | None:
    wanted = {name.casefold() for name in names}
    top = enumerate(rows[:LONGEST_PREAMBLE])
    return next((at for at, row in top if wanted <= {cell.casefold() for cell in header_cells(row)}), None)


def _likeliest_header(rows: list[Row]) -> int | None:
    """The first of the rows that name the most roles. A lone word such as `Start` among the data is a note."""
    best, most, data_above = None, 0, 0
    for position, row in enumerate(rows[:LONGEST_PREAMBLE]):
        cells = header_cells(row)
        has_times = any(is_time(cell) or re.search(r"\d\d[:.]\d\d", cell) for cell in cells)
        roles = set() if has_times else {*from_header(cells).index}
        times_events = "label" in roles and roles & {"duration", "end"}
        places_rows = times_events or roles & {"onset", "centre", "stage", "epoch"}
        following = rows[position + 1].cells if position + 1 < len(rows) else []
        is_title = roles == {"stage"} and len(cells) == 1 < sum(map(bool, following))
        if places_rows and len(roles) > most and not is_title and (len(roles) > 1 or data_above < 2):
            best, most = position, len(roles)
        data_above += not row.is_comment and _is_data(row)
    return best


def _first_data(rows: list[Row]) -> int:
    first = next((at for at, row in enumerate(rows) if not row.is_comment and _is_data(row)), len(rows))
    if first == len(rows):
        return first
    # pandas names the one column of a bare series 0.
    if rows[first].cells == ["", "0"]:
        return first + 1
    # A title does not repeat. A stage in a spelling that is not known does.
    counts = Counter(row.cells[0] for row in rows if len(row.cells) == 1 and not row.is_comment)
    repeated = {(text,) for text, count in counts.items() if count > 1 and re.search(r"\w", text)}
    while first and len(rows[first].cells) == 1 and tuple(rows[first - 1].cells) in repeated:
        first -= 1
    return first


def _is_data(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell]
    if re.match(r"\D*:( |$)", " ".join(takewhile(lambda cell: not is_time(cell), cells))) and not stage_named(cells[0]):
        return False
    return any(map(is_time, cells)) or all(stage_named(cell) for cell in cells)


def _shape(row: Row) -> tuple[str, ...]:
    filled = [cell for cell in row.cells if cell]
    return tuple(
        "number" if is_number(cell) else "time" if is_time(cell) else "stage" if names_a_stage(cell) else "text"
        for cell in filled
    )
