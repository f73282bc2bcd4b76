"""JSON that no program's signature claims: a list of stages, a list of records, or an object of columns."""

from dataclasses import replace
from typing import Any

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.cells import Row, check_size


def read_json(value: Any, options: ReadOptions) -> Marks:
    if isinstance(value, dict) and len(value) == 1:
        (value,) = value.values()
    if isinstance(value, list) and not any(isinstance(one, list | dict) for one in value):
        return Marks("JSON list", sequence=[_cell(one) or "?" for one in value])
    rows = [Row(number, [*map(_cell, cells)]) for number, cells in enumerate(_table(value), 1)]
    return replace(read_table([row for row in rows if any(row.cells)], options), format="JSON table")


def _table(value: Any) -> list[Any]:
    if isinstance(value, list) and all(isinstance(one, dict) for one in value):
        names = list(dict.fromkeys(name for one in value for name in one))
        check_size(rows=len(value), cells=len(value) * len(names))
        return [names, *([one.get(name) for name in names] for one in value)]
    if isinstance(value, list) and all(
        isinstance(one, list) and not any(isinstance(cell, dict) for cell in one) for one in value
    ):
        return value
    columns = list(value.values()) if isinstance(value, dict) else []
    if columns and all(isinstance(one, list) and len(one) == len(columns[0]) for one in columns):
        return [list(value), *zip(*columns, strict=True)]
    raise SleepspinError(
        "this JSON is not ScoringHero's or YASA's, nor a plain list of stages or of records; export it as CSV"
    )


def _cell(value: Any) -> str:
    return "" if value is None else str(value).strip()
