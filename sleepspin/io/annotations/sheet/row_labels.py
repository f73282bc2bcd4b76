"""What each row of a table marks, and which rows count."""

import re
from pathlib import PurePath

from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import Notice, notice
from sleepspin.io.annotations.marks import ReadOptions
from sleepspin.io.annotations.named_columns import TIME_ROLES
from sleepspin.io.annotations.sheet.columns import Columns
from sleepspin.io.annotations.sheet.verdicts import NO, YES
from sleepspin.io.annotations.values import MISSING, is_time
from sleepspin.io.annotations.vocabulary import event_named, names_an_artifact, tells_something
from sleepspin.io.cells import Row

# A label that says only that the row's stage is in another column.
SOME_STAGE = re.compile(r"(sleep[ _-]?)?(stage|stages|staging)|hypnogram", re.IGNORECASE)
_FEW = 8


def cells_of(body: list[Row], position: int | None) -> list[str]:
    return ["" if (text := row.cell(position)).lower() in MISSING else text for row in body]


def of_this_recording(body: list[Row], columns: Columns, options: ReadOptions) -> list[Row]:
    """One table may hold a whole study's marks."""
    if "recording" not in columns.index or len({*(names := cells_of(body, columns.index["recording"]))} - {""}) < 2:
        return body
    wanted = (options.name or "").casefold()
    spellings = ((name.casefold(), PurePath(name).stem.casefold()) for name in names)
    own = [row for row, spelled in zip(body, spellings, strict=True) if wanted in spelled]
    if not own or not wanted:
        column = columns.name_of(columns.index["recording"])
        raise SleepspinError(f"its column '{column}' names several recordings, and none is this one; keep one's rows")
    return own


def row_labels(body: list[Row], columns: Columns, warnings: list[Notice]) -> list[str | None]:
    """None for a row that a yes-or-no column rules out. The column that is used becomes the label in `columns`."""
    index, names = columns.index, columns.names
    stated = cells_of(body, index["label"]) if "label" in index else []
    # In a list of events with their stages, as YASA writes, the stage is no label. The caller knows which it has.
    stages = [text and f"stage: {text}" for text in cells_of(body, index.get("stage"))]
    if "stage" in index and any(map(SOME_STAGE.fullmatch, {*stated})):
        return [stage if SOME_STAGE.fullmatch(label) else label for label, stage in zip(stated, stages, strict=True)]
    if ("label" in columns.settled and stated) or any(map(tells_something, {*stated})):
        return [*stated]
    if "stage" in columns.settled:
        return [*stages]
    varying = []
    for position in columns.spare:
        values = cells_of(body, position)
        distinct = {*values}
        if tells_something(names[position]) and {value.lower() for value in distinct} <= {*YES, *NO, ""}:
            index["label"] = position
            return [names[position] if value.lower() in YES else None for value in values]
        words = [value for value in distinct if value[:1].isalpha() or not is_time(value)]
        if any(event_named(word) or names_an_artifact(word) for word in words):
            index["label"] = position
            return [*values]
        if 1 < len(distinct) <= _FEW and len(words) == len(distinct):
            varying.append(names[position])
    in_header = (event_named(columns.name_of(index[role])) for role in TIME_ROLES if role in index)
    if event := next(filter(None, in_header), None):
        return [event] * len(body)
    counts_rows = len(body) > 2 and len(set(stated)) == len(stated) > 0 and all(map(str.isdigit, stated))
    if stated and not counts_rows:
        return [*stated]
    if varying:
        wording = "the column {columns:40} is not read; if it tells events apart, give --label-column"
        warnings.append(notice("column-not-read", wording, columns=varying))
    return [*stages]
