"""What each row of a table marks, and which rows count."""

from pathlib import PurePath

from sleepspin.core.errors import SleepspinError, listing
from sleepspin.io.annotations.marks import ReadOptions
from sleepspin.io.annotations.sheet.columns import TIME_ROLES, Columns
from sleepspin.io.annotations.values import MISSING, is_time
from sleepspin.io.annotations.vocabulary import event_named, names_an_artifact, stage_named
from sleepspin.io.cells import Row

_YES, _NO = {"1", "1.0", "yes", "y", "true", "x"}, {"0", "0.0", "no", "n", "false", ""}
_FEW = 8


def _column(body: list[Row], position: int | None) -> list[str]:
    return ["" if (text := row.cell(position)).lower() in MISSING else text for row in body]


def of_this_recording(body: list[Row], columns: Columns, options: ReadOptions) -> list[Row]:
    """One table may hold a whole study's marks."""
    if "recording" not in columns.index or len({*(names := _column(body, columns.index["recording"]))} - {""}) < 2:
        return body
    wanted = (options.name or "").casefold()
    own = [
        row
        for row, name in zip(body, names, strict=True)
        if wanted in (name.casefold(), PurePath(name).stem.casefold())
    ]
    if not own or not wanted:
        column = columns.names[columns.index["recording"]]
        raise SleepspinError(f"its column '{column}' names several recordings, and none is this one; keep one's rows")
    return own


def row_labels(body: list[Row], columns: Columns, options: ReadOptions, warnings: list[str]) -> list[str | None]:
    """None for a row that a yes-or-no column rules out."""
    index, names = columns.index, columns.names
    taken = {*index.values(), *columns.ignored}
    spare = {position: _column(body, position) for position in range(len(names)) if position not in taken}
    stated = _column(body, index["label"]) if "label" in index else []
    if options.label_column or _tells(stated):
        return [*stated]
    for position, values in spare.items():
        if _tells([names[position]]) and {value.lower() for value in values} <= _YES | _NO:
            return [names[position] if value.lower() in _YES else None for value in values]
        if any(map(event_named, set(values))) or any(map(names_an_artifact, set(values))):
            return [*values]
    if event := next(
        filter(None, (event_named(names[index[role]]) for role in TIME_ROLES if role in index and names)), None
    ):
        return [event] * len(body)
    counts_rows = len(body) > 2 and len(set(stated)) == len(stated) > 0 and all(map(str.isdigit, stated))
    if stated and not counts_rows:
        return [*stated]
    if varying := [
        names[at] for at, values in spare.items() if 1 < len({*values}) <= _FEW and not any(map(is_time, values))
    ]:
        warnings.append(f"the column {listing(varying)} is not read; if it tells events apart, give --label-column")
    # In a list of events with their stages, as YASA writes, the stage is no label. The caller knows which it has.
    return [text and f"stage: {text}" for text in _column(body, index.get("stage", index.get("code")))]


def _tells(labels: list[str]) -> bool:
    return any(event_named(label) or names_an_artifact(label) or stage_named(label) for label in set(labels))
