"""Reading a corrections file, or an events table that someone has edited, as a spreadsheet leaves them."""

from dataclasses import dataclass
from pathlib import Path

from sleepspin.core.corrections import ACTIONS, Correction
from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.events import EVENTS
from sleepspin.core.limits import MAX_ANNOTATION_BYTES
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.sheet.columns import Columns
from sleepspin.io.annotations.sheet.verdicts import accepted_rows
from sleepspin.io.annotations.values import decimal_mark, is_number, parse_seconds
from sleepspin.io.annotations.vocabulary import event_named
from sleepspin.io.cells import Row, decode_text, split_text, split_workbook

COLUMNS = ("onset", "duration", "event", "channel", "action")
# An events table of ours is told from anyone's list of marks by these.
_OF_EVENTS_TABLE = {"peak_s", "stage_source"}
_ACTION_NAMED = {word: action for action, done in ACTIONS.items() for word in (action, done)}
# No event lasts an epoch. A longer one has lost its decimal mark, and would sweep away its neighbours.
_LONGEST_SECONDS = EPOCH


@dataclass(frozen=True)
class CorrectionsFile:
    """An edited events table is `complete`: it lists every event that is to remain, most with an empty action."""

    rows: list[Correction]
    complete: bool
    columns: list[str]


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
        decimal = decimal_mark((own[name] for own in cells for name in ("onset", "duration")), whole_numbers=False)
        rows = []
        for row, own in zip(body, cells, strict=True):
            try:
                if any(row.cells[len(names) :]):
                    raise SleepspinError("more cells than the header has; with decimal commas, separate columns by ';'")
                rows.append(_correction(own, decimal, complete))
            except SleepspinError as error:
                raise SleepspinError(f"line {row.line}: {error}") from error
        return CorrectionsFile(rows, complete, names)


def _rows(path: Path) -> list[Row]:
    if path.exists() and not path.is_file():
        raise SleepspinError("this is not a regular file")
    if path.stat().st_size > MAX_ANNOTATION_BYTES:
        raise SleepspinError(f"the file is past the limit of {MAX_ANNOTATION_BYTES // 10**6} MB for corrections")
    raw = path.read_bytes()
    rows = split_workbook(raw, None) if raw.startswith(b"PK") else split_text(decode_text(raw))
    rows = [row for row in rows if not row.is_comment]
    if not rows:
        raise SleepspinError(f"the file is empty; corrections have the columns {listing(COLUMNS)}")
    return rows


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
    doubled = [name for name in COLUMNS if names.count(name) > 1]
    if doubled:
        raise SleepspinError(f"it has the column {doubled[0]} twice; keep one")


def _correction(cells: dict[str, str], decimal: str, complete: bool) -> Correction:
    onset, duration = (_seconds(name, cells[name], decimal) for name in ("onset", "duration"))
    if not 0 < duration <= _LONGEST_SECONDS:
        raise SleepspinError(
            f"a duration of {duration:g} s is no event's; check that a spreadsheet has not dropped the decimal mark"
        )
    event = event_named(cells["event"])
    if event is None:
        raise SleepspinError(f"the event is none of {listing(EVENTS)}")
    # The events of a corrected result say in `correction` what an earlier file did to them.
    word = cells.get("action") or (cells.get("correction", "") if complete else "")
    action = _ACTION_NAMED.get(word.casefold(), "")
    if not action and (word or not complete):
        raise SleepspinError(f"the action is none of {listing(ACTIONS)}")
    return Correction(onset, duration, event, cells["channel"], action)


def _seconds(name: str, text: str, decimal: str) -> float:
    seconds = parse_seconds(text, decimal, scale=1) if is_number(text) else None
    if seconds is None or not 0 <= seconds < float("inf"):
        raise SleepspinError(f"the {name} is not a number of seconds; a spreadsheet may have made a date of it")
    return seconds
