"""Marks in rows and columns: CSV and workbooks as people save them, and the formats that are such tables.

Those are DREAMS, BIDS, MNE, EDFbrowser, YASA, MODA and RemLogic, and one stage per line.
"""

import re
from dataclasses import replace
from datetime import datetime
from itertools import pairwise, takewhile, zip_longest

from sleepspin.core.errors import SleepspinError, listing
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.sheet import columns as layout
from sleepspin.io.annotations.sheet.row_labels import of_this_recording
from sleepspin.io.annotations.sheet.timed_rows import TimedRows, epoch_numbers
from sleepspin.io.annotations.sheet.verdicts import accepted_rows
from sleepspin.io.annotations.values import is_time, moment
from sleepspin.io.annotations.vocabulary import legend_in, stage_named
from sleepspin.io.cells import Row, split_line

_LONGEST_PREAMBLE = 200
_DREAMS_EPOCH = 5.0
_FOOTER = re.compile(r"(total|sum|mean|average|count|end of|exported|generated|printed)\b", re.IGNORECASE)


def read_table(rows: list[Row], options: ReadOptions) -> Marks:
    preamble, columns, body = _parts(rows, options)
    title = "\n".join(" ".join(row.cells).strip() for row in preamble)
    epoch = re.search(r"epoch[ _]?(?:length|duration)?\W{1,4}(?:s\W+)?([1-9][0-9]?)\b", title, re.IGNORECASE)
    blank = Marks("table", stage_codes=legend_in(title), epoch=epoch and float(epoch[1]), origin=_stated_start(title))
    label = channel = ""
    if re.search(r"^\[hypnogram\]", title, re.IGNORECASE | re.MULTILINE):
        blank = replace(blank, format="DREAMS", stage_codes="dreams", epoch=_DREAMS_EPOCH)
    elif dreams := re.search(r"^\[(?:vis\d*_)?([^/\]]+)/([^\]]*)\]", title, re.MULTILINE):
        blank, label, channel = replace(blank, format="DREAMS"), dreams[1], dreams[2]
        columns = layout.Columns({"onset": 0, "duration": 1})
    elif "MNE-Annotations" in title:
        blank = replace(blank, format="MNE")
    elif "RemLogic" in title:
        blank = replace(blank, format="RemLogic")
    if columns and columns.doubled:
        raise SleepspinError(f"two columns could be the {columns.doubled}; give each event a row, and keep one of them")
    body = of_this_recording(body, columns, options) if columns else body
    body = accepted_rows(body, columns) if columns else body
    if not body:
        if not columns and blank.format == "table":
            raise SleepspinError("no times or stages were found; a scoring needs the columns onset and duration")
        return blank
    if (not columns or "onset" not in columns.index) and (sequence := _sequence(body, columns)):
        counted = not columns or "epoch" not in columns.index
        return replace(
            blank, sequence=sequence, blanks=_blanks(rows, body) if counted and len(sequence) == len(body) else []
        )
    return TimedRows(columns or layout.from_values(body), body, options).marks(blank, label, channel)


def _is_data(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell]
    if re.match(r"\D*:( |$)", " ".join(takewhile(lambda cell: not is_time(cell), cells))) and not stage_named(cells[0]):
        return False
    return any(map(is_time, cells)) or all(stage_named(cell) for cell in cells)


def _parts(rows: list[Row], options: ReadOptions) -> tuple[list[Row], layout.Columns | None, list[Row]]:
    """What stands above the table, its columns if it has a header, and its data."""
    found: tuple[int, layout.Columns] | None = None
    for position, row in enumerate(rows[:_LONGEST_PREAMBLE]):
        commented = row.is_comment
        cells = split_line(row.cells[0][1:].strip()) if commented else row.cells
        if commented and re.match(r"#[,;\t]", row.cells[0]):
            cells = ["#", *split_line(row.cells[0][1:])[1:]] if row.cells[0][1] != "\t" else ["#", *cells]
        columns = None if any(map(is_time, cells)) else layout.from_header(cells, options.label_column)
        if columns and (not found or len(columns.index) > len(found[1].index)):
            found = position, columns
    if found:
        first, header = found[0] + 1, found[1]
        if first < len(rows) and len(header.names) > 1 and layout.are_units(units := rows[first].cells):
            named = [f"{name} {unit}".strip() for name, unit in zip_longest(header.names, units, fillvalue="")]
            first, header.unit = first + 1, (layout.from_header(named, None) or header).unit
    else:
        first = next((n for n, row in enumerate(rows) if not row.is_comment and _is_data(row)), len(rows))
        header = None
        # pandas names the one column of a bare series 0.
        first += first < len(rows) and rows[first].cells == ["", "0"]
        names = rows[first - 1].cells if 0 < first < len(rows) else []
        if sum(map(bool, names)) > 1 and len(names) == len(rows[first].cells):
            raise SleepspinError(f"no column of {listing(names)} is known as a time; name them onset and duration")
    body = [
        row
        for row in rows[first:]
        if not row.is_comment
        and not (header and row.cells == header.names)
        and not re.fullmatch(r"[-=_+:| ]{3,}", "".join(row.cells))
    ]
    while body and _FOOTER.match(next(filter(None, body[-1].cells))):
        body.pop()
    return rows[:first], header, body


def _stated_start(title: str) -> datetime | None:
    match = re.search(
        r"^\W*(?:orig_time|(?:recording )?start[ _]?time)[\s:=,;]+(\d.*)", title, re.IGNORECASE | re.MULTILINE
    )
    return moment(match[1].strip()) if match else None


def _blanks(rows: list[Row], body: list[Row]) -> list[int]:
    """For each blank line among the stages, how many stages precede it. Double spacing has none."""
    filled = {row.line for row in rows}
    gaps = [sum(line not in filled for line in range(one.line + 1, other.line)) for one, other in pairwise(body)]
    return [] if len(gaps) > 2 and min(gaps) else [before for before, gap in enumerate(gaps, 1) for _ in range(gap)]


def _sequence(body: list[Row], columns: layout.Columns | None) -> list[str] | None:
    """The labels of a file with one stage per epoch and no times."""
    if columns is None and len(body) == 1 and len(body[0].cells) > 5:
        return [cell for cell in body[0].cells if cell]
    if columns is None and all(sum(map(bool, row.cells)) == 1 for row in body):
        cells = [next(filter(None, row.cells)) for row in body]
        codes = all(re.fullmatch(r"-?(\d|10)([.,]0*(e\+00)?)?", cell) for cell in cells if is_time(cell))
        return cells if codes else None
    index = (columns or layout.from_values(body)).index
    column = index.get("stage", index.get("label"))
    if "onset" in index or "centre" in index or column is None:
        return None
    if "epoch" not in index:
        return [row.cell(column) for row in body]
    numbers = epoch_numbers(body, index["epoch"])
    labels = {number: row.cell(column) for number, row in zip(numbers, body, strict=True)}
    if len(labels) < len(body):
        raise SleepspinError("an epoch number occurs twice")
    return [labels.get(number, "?") for number in range(min(1, *labels), max(labels) + 1)]
