"""JSON that no program's signature claims: a list of stages, a list of records, or an object of columns."""

import re
from dataclasses import replace
from typing import Any

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.values import is_number
from sleepspin.io.cells import Row, check_size

_ABOUT_TIME = re.compile(r"epoch|start|onset|offset|time|freq|rate|unit|window|^fs$", re.IGNORECASE)


def read_json(value: Any, options: ReadOptions) -> Marks:
    if isinstance(value, dict):
        value = _content(value)
    if isinstance(value, list) and not any(isinstance(one, list | dict) for one in value):
        return Marks("JSON list", sequence=[_cell(one) or "?" for one in value])
    rows = [Row(number, [*map(_cell, cells)]) for number, cells in enumerate(_table(value), 1)]
    return replace(read_table([row for row in rows if any(row.cells)], options), format="JSON table")


def _content(value: dict[str, Any]) -> Any:
    """The one list beside an object's plain facts, or its pairs if its keys are epochs or times."""
    if all(map(is_number, value)):
        return [[key, own] for key, own in value.items()]
    nested = {key: own for key, own in value.items() if isinstance(own, list | dict)}
    # A fact about time could change what the list means.
    if len(nested) != 1 or any(_ABOUT_TIME.search(key) for key in value.keys() - nested.keys()):
        return value
    (content,) = nested.values()
    return _content(content) if isinstance(content, dict) and all(map(is_number, content)) else content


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
