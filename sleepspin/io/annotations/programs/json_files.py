"""JSON: ScoringHero's, YASA's, and any other that is a list of stages or a table."""

import re
from dataclasses import replace
from typing import Any

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.slips import without_slips
from sleepspin.io.annotations.values import is_number, moment
from sleepspin.io.cells import Row, check_size

_ABOUT_TIME = re.compile(r"epoch|start|onset|offset|time|freq|rate|unit|window|^fs$", re.IGNORECASE)
_SECONDS = {"s": 1, "min": 60, "h": 3600}


def read(document: Document, options: ReadOptions) -> Marks | None:
    match document.json:
        case None:
            return None
        case [[{"start": _, "end": _, "stage": _}, *_] as epochs, list() as events]:
            rows, warnings = without_slips([*epochs, *events], _scoringhero_mark)
            return Marks("ScoringHero", rows, warnings=warnings)
        case {"values": list(), "freq": _}:
            return _yasa(document.json, options)
    return _plain(document.json, options)


def _scoringhero_mark(entry: Any) -> Mark:
    try:
        label = str(entry["event"]) if "event" in entry else f"stage: {entry['stage'] or '?'}"
        start, end = float(entry["start"]), float(entry["end"])
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise SleepspinError("an epoch or event lacks its start, end or name; save it again in ScoringHero") from error
    return Mark(start, end - start, label, accepted=entry.get("clean") != 0)


def _yasa(saved: dict[str, Any], options: ReadOptions) -> Marks:
    step = re.fullmatch(r"(\d{0,4})(s|min|h)", str(saved["freq"]).lower())
    if not step:
        raise SleepspinError("its freq is not like 30s; save it again with YASA")
    return Marks(
        "YASA",
        sequence=[str(value) for value in saved["values"]],
        epoch=int(step[1] or 1) * _SECONDS[step[2]],
        origin=options.first_sample_for(moment(str(saved.get("start")))),
        automatic=saved.get("scorer") == "YASA",
        certain=True,
    )


def _plain(value: Any, options: ReadOptions) -> Marks:
    """A list of stages, a list of records, or an object of columns."""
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
    if isinstance(value, list):
        if all(isinstance(record, dict) for record in value):
            names = list(dict.fromkeys(name for record in value for name in record))
            check_size(rows=len(value), cells=len(value) * len(names))
            return [names, *([record.get(name) for name in names] for record in value)]
        if all(isinstance(row, list) and not any(isinstance(cell, dict) for cell in row) for row in value):
            return value
    columns = list(value.values()) if isinstance(value, dict) else []
    if columns and all(isinstance(one, list) and len(one) == len(columns[0]) for one in columns):
        return [list(value), *zip(*columns, strict=True)]
    raise SleepspinError(
        "this JSON is not ScoringHero's or YASA's, nor a plain list of stages or of records; export it as CSV"
    )


def _cell(value: Any) -> str:
    return "" if value is None else str(value).strip()
