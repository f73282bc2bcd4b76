"""A corrections file, or an events table that someone has edited, as a spreadsheet leaves them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from sleepspin.core.corrections import ACTIONS, CLEAR, Correction
from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.events import EVENTS
from sleepspin.core.limits import MAX_ANNOTATION_BYTES
from sleepspin.core.recording import EPOCH
from sleepspin.core.table import from_rows
from sleepspin.io.annotations.sheet.columns import Columns
from sleepspin.io.annotations.sheet.verdicts import accepted_rows
from sleepspin.io.annotations.values import decimal_mark, is_number, parse_seconds
from sleepspin.io.annotations.vocabulary import event_named
from sleepspin.io.cells import Row, decode_text, split_text, split_workbook
from sleepspin.io.files import csv_bytes
from sleepspin.methods.given import names_marks
from sleepspin.methods.registry import METHODS

COLUMNS = ("onset", "duration", "event", "channel", "action")
_DETECTED = ("detected_onset", "detected_duration")
# In the order that they are written. A file may lack any but the first five.
WRITTEN_COLUMNS = (*COLUMNS, *_DETECTED, "scorer", "decided", "recording", "recording_id", "method")
# An events table of ours is told from anyone's list of marks by these.
_OF_EVENTS_TABLE = {"peak_s", "stage_source"}
ACTION_NAMED = {word: action for action, done in ACTIONS.items() for word in (action, done)} | {CLEAR: CLEAR}
# No event lasts an epoch. A longer one has lost its decimal mark, and would sweep away its neighbours.
_LONGEST_SECONDS = EPOCH
RECORDING_ID = re.compile(r"eeg-[0-9a-f]{16}")
_TIME = re.compile(r"2\d{3}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", re.ASCII)


class Owner(NamedTuple):
    """What a row says that it belongs to."""

    recording: str = ""
    recording_id: str = ""
    method: str = ""


@dataclass(frozen=True)
class CorrectionsFile:
    """An edited events table is `complete`: it lists every event that is to remain, most with an empty action."""

    rows: list[Correction]
    owners: list[Owner]
    complete: bool
    columns: list[str]

    @property
    def recordings(self) -> set[Owner]:
        """Those that its rows name, whichever the method."""
        return {owner._replace(method="") for owner in self.owners} - {Owner()}

    def only(self, is_wanted: Callable[[Owner], bool]) -> "CorrectionsFile":
        rows = [row for row, owner in zip(self.rows, self.owners, strict=True) if is_wanted(owner)]
        return replace(self, rows=rows, owners=list(filter(is_wanted, self.owners)))


def corrections_csv(rows: Iterable[Correction], owner: Owner) -> bytes:
    cells = ({name: getattr(owner if name in Owner._fields else row, name) for name in WRITTEN_COLUMNS} for row in rows)
    return csv_bytes(from_rows(cells, WRITTEN_COLUMNS))


def read_corrections(path: Path) -> CorrectionsFile:
    with naming(path):
        header, *body = _rows(path)
        names = [cell.casefold() for cell in header.cells]
        is_events_table = bool(_OF_EVENTS_TABLE & set(names))
        _check_header(names, is_events_table)
        # Files that were joined end to end repeat their header.
        body = [row for row in body if row.cells != header.cells]
        index = {name: names.index(name) for name in COLUMNS if name in names}
        complete = is_events_table and not (body and all(row.cell(index.get("action")) for row in body))
        if complete:
            # People also mark rows in a column such as keep or reject, and leave them in the table.
            body = accepted_rows(body, Columns(index=index, names=header.cells))
        cells = [{name: row.cell(position) for position, name in enumerate(names)} for row in body]
        times = (named.get(name, "") for named in cells for name in ("onset", "duration", *_DETECTED))
        decimal = decimal_mark(times, whole_numbers=False)
        rows = []
        for row, named in zip(body, cells, strict=True):
            try:
                if any(row.cells[len(names) :]):
                    raise SleepspinError("more cells than the header has; with decimal commas, separate columns by ';'")
                rows.append(_correction(named, decimal, complete))
            except SleepspinError as error:
                raise SleepspinError(f"line {row.line}: {error}") from error
        owners = [
            Owner(named.get("recording", ""), named.get("recording_id", "").lower(), named.get("method", "").lower())
            for named in cells
        ]
        # Labs have their own uses for these names.
        owners = [owner if is_method(owner.method) else owner._replace(method="") for owner in owners]
        owners = [owner if RECORDING_ID.fullmatch(owner.recording_id) else _without_id(owner) for owner in owners]
        return CorrectionsFile(rows, owners, complete, names)


def _without_id(owner: Owner) -> Owner:
    return Owner(owner.recording or owner.recording_id, "", owner.method)


def is_method(name: str) -> bool:
    return name in METHODS or names_marks(name)


def _rows(path: Path) -> list[Row]:
    if path.exists() and not path.is_file():
        raise SleepspinError("this is not a regular file")
    if path.stat().st_size > MAX_ANNOTATION_BYTES:
        raise SleepspinError(f"the file is past the limit of {MAX_ANNOTATION_BYTES // 10**6} MB for corrections")
    raw = path.read_bytes()
    rows = split_workbook(raw, None) if raw.startswith(b"PK") else _split_as_the_header(decode_text(raw))
    rows = [row for row in rows if not row.is_comment]
    if not rows:
        raise SleepspinError(f"the file is empty; corrections have the columns {listing(COLUMNS)}")
    return rows


def _split_as_the_header(text: str) -> list[Row]:
    """The rows alone may mislead, since each repeats a scorer's and a recording's name, which may hold any mark."""
    header = re.search(r"^(?=.*onset)(?=.*duration)[^#\n].*", text, re.IGNORECASE | re.MULTILINE)
    separator = header and next((mark for mark in "\t;|," if mark in header[0]), None)
    if not separator or re.match(r'\s*"?sep=', text, re.IGNORECASE):
        return split_text(text)
    return [row._replace(line=row.line - 1) for row in split_text(f"sep={separator}\n{text}")]


def _check_header(names: list[str], is_events_table: bool) -> None:
    needed = COLUMNS[:-1] if is_events_table else COLUMNS
    lacking = [name for name in needed if name not in names]
    if lacking == ["action"]:
        raise SleepspinError(
            "it has no column action, and is not an edited events.csv; "
            "to measure a whole list of someone's marks, use sleepspin describe"
        )
    if lacking:
        raise SleepspinError(f"it has no column {listing(lacking)}; corrections have the columns {listing(COLUMNS)}")
    doubled = [name for name in WRITTEN_COLUMNS if names.count(name) > 1]
    if doubled:
        raise SleepspinError(f"it has the column {doubled[0]} twice; keep one")


def _correction(cells: dict[str, str], decimal: str, complete: bool) -> Correction:
    onset, duration = _span(cells, "onset", "duration", decimal)
    detected_onset, detected_duration = (
        _span(cells, *_DETECTED, decimal) if any(map(cells.get, _DETECTED)) else (None, None)
    )
    event = event_named(cells["event"])
    if event is None:
        raise SleepspinError(f"the event is none of {listing(EVENTS)}")
    # The events of a corrected result say in `correction` what an earlier file did to them.
    word = cells.get("action") or (cells.get("correction", "") if complete else "")
    action = ACTION_NAMED.get(word.casefold(), "")
    if not action and (word or not complete):
        raise SleepspinError(f"the action is none of {listing([*ACTIONS, CLEAR])}")
    return Correction(
        onset,
        duration,
        event,
        cells["channel"],
        action,
        detected_onset=detected_onset,
        detected_duration=detected_duration,
        scorer=cells.get("scorer", ""),
        decided=_time(cells.get("decided", "")),
    )


def _span(cells: dict[str, str], onset_column: str, duration_column: str, decimal: str) -> tuple[float, float]:
    onset, duration = (_seconds(name, cells.get(name, ""), decimal) for name in (onset_column, duration_column))
    if not 0 < duration <= _LONGEST_SECONDS:
        raise SleepspinError(
            f"a duration of {duration:g} s is no event's; check that a spreadsheet has not dropped the decimal mark"
        )
    return onset, duration


def _time(text: str) -> str:
    """A time that a spreadsheet has rewritten is no longer known."""
    try:
        datetime.fromisoformat(text)
    except ValueError:
        return ""
    return text if _TIME.fullmatch(text) else ""


def _seconds(name: str, text: str, decimal: str) -> float:
    seconds = parse_seconds(text, decimal, scale=1) if is_number(text) else None
    if seconds is None or not 0 <= seconds < float("inf"):
        raise SleepspinError(f"the {name} is not a number of seconds; a spreadsheet may have made a date of it")
    return round(seconds, 3)
