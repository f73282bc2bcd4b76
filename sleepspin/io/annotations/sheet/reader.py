"""Marks in rows and columns: CSV and workbooks as people save them, and the programs' formats that are such tables."""

import re
from dataclasses import replace
from datetime import datetime

from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.notices import Notice, notice
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.named_columns import TIME_ROLES, NamedColumn
from sleepspin.io.annotations.sheet import guessing
from sleepspin.io.annotations.sheet.columns import Columns, Layout, is_numbered
from sleepspin.io.annotations.sheet.epoch_rows import bare_list, listed_epochs
from sleepspin.io.annotations.sheet.parts import Parts, header_with, split_parts
from sleepspin.io.annotations.sheet.row_labels import cells_of, of_this_recording
from sleepspin.io.annotations.sheet.timed_rows import TimedRows
from sleepspin.io.annotations.sheet.verdicts import choose_flags, flag_columns
from sleepspin.io.annotations.values import is_time, moment, parse_seconds
from sleepspin.io.annotations.vocabulary import legend_in, names_a_stage
from sleepspin.io.cells import Row

_OWN_SHEET = Layout()
_START = re.compile(r"^\W*(?:orig_time|(?:recording )?start[ _]?time)[\s:=,;]+(\d.*)", re.IGNORECASE | re.MULTILINE)


class NoSuchColumn(SleepspinError):
    """--label-column names a column that this table lacks."""


def read_table(rows: list[Row], options: ReadOptions, layout: Layout = _OWN_SHEET) -> Marks:
    warnings: list[Notice] = []
    by_hand = _by_hand(rows, options, warnings)
    by_format = [NamedColumn(*pair) for pair in layout.roles.items()]
    named = by_format + by_hand
    names = [each.column for each in named if not is_numbered(each.column)]
    parts = split_parts(rows, names=names, numbered=len(names) < len(named))
    if parts.header and options.label_column and NamedColumn("label", options.label_column) not in by_hand:
        raise NoSuchColumn(f"no column '{options.label_column}'; --label-column takes {listing(parts.header.names)}")
    if layout.format == "table" and (dropped := parts.dropped_data):
        wording = "line {lines:5} stands above the header and was not read; if it is data, move it below"
        warnings.append(notice("rows-above-header", wording, lines=dropped))
    blank = _titled(parts, layout, warnings)
    if not parts.body:
        if not parts.header and layout.format == "table":
            raise SleepspinError(
                "no times or stages were found; write a stage on each line, or columns such as onset and duration"
            )
        return replace(blank, columns=parts.header.shown if parts.header else {})
    if not parts.header and not named and (listed := bare_list(rows, parts.body, blank)):
        titles = sum(not row.is_comment and len(row.cells[0].split()) < 3 for row in parts.preamble)
        return replace(listed, titles=titles)

    # The user's word overrules the format's, and that overrules any guess.
    columns = guessing.without_constant_end(parts.header, parts.body) if parts.header else _unheaded(parts.body, named)
    if any(columns.position_of(each.column) is None for each in named):
        raise SleepspinError("the columns that are named are not in one header line; check --columns")
    columns.settle(by_format)
    columns.settle(by_hand)
    guessing.stages_under_any_name(columns, parts.body)
    choose_flags(columns, options)
    body = of_this_recording(parts.body, columns, options)
    rivals = guessing.complete(columns, body)
    if columns.doubled:
        raise SleepspinError(f"two columns could be the {columns.doubled}; choose one with --columns")
    blank = _with_epoch_lengths(columns, body, blank)
    if columns.index.keys() & {*TIME_ROLES} or (not rivals and columns.stage_or_label is None):
        marks = TimedRows(columns, body, options, layout).marks(blank)
    elif rivals:
        raise guessing.several_stage_columns(rivals)
    else:
        marks = listed_epochs(rows, body, columns, blank, options)
    unread = [*flag_columns(body, columns).values()]
    return replace(marks, columns=columns.shown, unread_flags=unread, rival_stages=rivals)


def _by_hand(rows: list[Row], options: ReadOptions, warnings: list[Notice]) -> list[NamedColumn]:
    """One run may read several tables, so --columns holds for those that have its columns."""
    named = options.named
    names = [each.column for each in named if not is_numbered(each.column)]
    missing = [name for name in names if header_with(rows, [name]) is None]
    width = max((len(row.cells) for row in rows), default=0)
    beyond = [each.column for each in named if is_numbered(each.column) and int(each.column.lstrip("#")) > width]
    if (missing and len(missing) == len(names)) or (beyond and width == 1):
        wording = "it has no column {columns:40}, so --columns was not used for it"
        warnings.append(notice("columns-not-used", wording, columns=missing + beyond))
        named = []
    elif missing or beyond:
        raise SleepspinError(
            f"it has no column {listing(missing + beyond)}; check --columns against its header, "
            "or say which file they are for, as in --columns exclude:onset=Start"
        )
    if options.label_column and header_with(rows, [options.label_column]) is not None:
        named.append(NamedColumn("label", options.label_column))
    return named


def _titled(parts: Parts, layout: Layout, warnings: list[Notice]) -> Marks:
    """No marks yet, but what the lines above the table say of them."""
    title = "\n".join(" ".join(row.cells).strip(" ,;") for row in parts.preamble)
    epoch = re.search(r"epoch[ _]?(?:length|duration)?\W{1,4}(?:s\W+)?([1-9][0-9]?)\b", title, re.IGNORECASE)
    legend = legend_in(" ".join([title, *(parts.header.names if parts.header else [])]))
    return Marks(
        layout.format,
        stage_codes=legend,
        epoch=epoch and float(epoch[1]),
        origin=moment(start[1].strip()) if (start := _START.search(title)) else None,
        lights_off=_lights_off(title),
        warnings=warnings,
    )


def _lights_off(title: str) -> datetime | None:
    for words in (r"lights?[ _-]?o(?:ff|ut)|licht aus|extinction", r"start|begin|first epoch"):
        if match := re.search(rf"(?:{words}).{{0,30}}?\b(\d\d?:\d\d)(:\d\d)?( ?[AP]M)?", title, re.IGNORECASE):
            return moment(match[1] + (match[2] or ":00") + (match[3] or ""))
    return None


def _unheaded(body: list[Row], named: list[NamedColumn]) -> Columns:
    """The guess for a table without a header, or for the rest of it. Once a time is named, no other is guessed."""
    if not named:
        return guessing.from_values(body)
    taken = {Columns().position_of(each.column) for each in named}
    rest = [Row(row.line, ["" if at in taken else cell for at, cell in enumerate(row.cells)]) for row in body]
    filled = {at: [cell for cell in cells_of(rest, at) if cell] for at in range(max(len(row.cells) for row in rest))}
    times = [cells for cells in filled.values() if cells and is_time(cells[0])]
    if {each.role for each in named} & {*TIME_ROLES} or not times or len({*times[0]}) < 0.75 * len(times[0]):
        return guessing.texts_only(rest, [at for at, cells in filled.items() if cells and cells not in times])
    return guessing.from_values(rest)


def _with_epoch_lengths(columns: Columns, body: list[Row], blank: Marks) -> Marks:
    """Beside epoch numbers and no onsets, one duration for all is the epoch's, and several are those of runs."""
    index = columns.index
    if index.keys() & {"onset", "centre", "end"} or not index.keys() >= {"epoch", "duration"}:
        return blank
    lengths = {*cells_of(body, index["duration"])}
    if columns.stage_or_label is None or not any(map(names_a_stage, cells_of(body, columns.stage_or_label))):
        raise SleepspinError("it gives each event's epoch and no start time; add onset and duration, in seconds")
    if len(lengths) > 1:
        index["onset"], columns.unit["onset"] = index.pop("epoch"), "epochs"
        return blank
    index["epoch length"] = index.pop("duration")
    seconds = parse_seconds(lengths.pop(), ".,", 1) if columns.unit.get("duration", "") in ("", "s") else None
    return replace(blank, epoch=seconds) if seconds and seconds > 1 else blank
