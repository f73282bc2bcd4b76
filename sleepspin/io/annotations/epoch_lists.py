"""Artifact lists that name epochs and no times: their numbers, or a flag for each epoch."""

import re
from dataclasses import replace
from itertools import takewhile

from sleepspin.core.errors import SleepspinError
from sleepspin.core.hypnogram import STAGES
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.named_columns import TIME_ROLES
from sleepspin.io.annotations.sheet.columns import Columns, from_header
from sleepspin.io.annotations.sheet.guessing import stages_under_any_name
from sleepspin.io.annotations.sheet.row_labels import cells_of, of_this_recording
from sleepspin.io.annotations.sheet.verdicts import NO, YES, choose_flags, epoch_verdicts, flags_the_good
from sleepspin.io.annotations.slips import are_few
from sleepspin.io.annotations.stage_lists import epoch_length, epoch_times
from sleepspin.io.annotations.values import is_time, whole_number
from sleepspin.io.annotations.vocabulary import stage_code, stage_named
from sleepspin.io.cells import Row

EPOCH_LIST, EPOCH_FLAGS = "epoch numbers", "epoch flags"
_RANGE = re.compile(r"([0-9]{1,7})(?:\.0+)?(?:-([0-9]{1,7}))?")
_FEWEST_IN_A_ROW = 3


def epoch_list(document: Document, options: ReadOptions) -> Marks | None:
    """None if the file is something else."""
    if isinstance(document.json, list) and all(isinstance(one, int) for one in document.json):
        return _bare([str(one).lower() for one in document.json], "", options)
    top = [row for row in document.top if not row.is_comment]
    if not top:
        return None
    titles = takewhile(lambda row: not any(map(is_time, row.cells)), top)
    headers = (row for row in titles if len(row.cells) > 1 and "epoch" in _header(row, options).index)
    first = next(headers, top[0])
    has_header = not any(is_time(cell) or _pieces(cell) or cell.lower() in ("true", "false") for cell in first.cells)
    columns = _header(first, options) if has_header else Columns()
    if columns.index.keys() & {*TIME_ROLES} or (options.named and not has_header):
        return None
    body = [row for row in document.rows if not row.is_comment and row.line >= first.line + has_header]
    stages_under_any_name(columns, body)
    if "stage" in columns.index:
        return None
    if "epoch" in columns.index and len(columns.names) > 1:
        return _table(of_this_recording(body, columns, options), columns, options)
    cells = [[cell for cell in row.cells if cell] for row in body]
    flat = [cell.lower() for own in cells for cell in own]
    # Two or three numbers on each line are a start and an end or duration.
    in_one_row = len(cells) == 1 and (len(flat) >= _FEWEST_IN_A_ROW or any("-" in cell for cell in flat))
    if "epoch" in columns.index or in_one_row or all(len(own) == 1 for own in cells):
        return _bare(flat, first.cells[0] if has_header else "", options)
    return None


def _header(row: Row, options: ReadOptions) -> Columns:
    columns = from_header(row.cells)
    for position, name in enumerate(row.cells):
        if re.fullmatch(r"((bad|artifact|artefact|excluded?|rejected)[ _]?)?epochs?", name, re.IGNORECASE):
            columns.index.setdefault("epoch", position)
    names = [name.upper() for name in row.cells]
    if {"ID", "E"} <= {*names}:  # as in all of Luna's tables by epoch
        columns.index |= {"recording": names.index("ID"), "epoch": names.index("E")}
    columns.settle(options.named)
    return columns


def _pieces(cell: str) -> list[tuple[int, int]]:
    """The ranges in `3`, `10-12` or `3, 10-12`. Empty for anything else."""
    if "e" in cell.lower() and (number := whole_number(cell)) is not None:
        return [(number, number)]
    matches = [_RANGE.fullmatch(word) for word in re.split(r"[,;\s]+", re.sub(r" *- *", "-", cell.strip(", ")))]
    ranges = [(int(match[1]), int(match[2] or match[1])) for match in matches if match]
    return ranges if len(ranges) == len(matches) else []


def _bare(cells: list[str], title: str, options: ReadOptions) -> Marks | None:
    cells = [str(stage_code(cell)) if stage_code(cell) in (0, 1) else cell for cell in cells]
    if len(cells) > 2 and {*cells} <= YES | NO:
        return _flags(cells, title, options)
    if not all(map(_pieces, cells)) or (not cells and "epoch" not in title.lower()):
        return None
    if len({*cells}) < len(cells) / 2:
        raise SleepspinError(
            "its numbers repeat as stage codes do; list each bad epoch's number once, or flag it with 1"
        )
    entries = [(piece, Mark(0, None)) for cell in cells for piece in _pieces(cell)]
    return _numbered(entries, {"epoch": title or "column 1"}, options)


def _flags(cells: list[str], title: str, options: ReadOptions) -> Marks:
    bad = NO if flags_the_good(title) else YES
    listed = Marks(EPOCH_FLAGS, sequence=cells, flagged=[at for at, cell in enumerate(cells) if cell in bad])
    wording = "it is read as a flag for each epoch, in which {flag} leaves the epoch out"
    warnings = [notice("read-as-epoch-flags", wording, flag="1" if bad is YES else "0")]
    marks = flagged_epochs(listed, listed.flagged, options, warnings)
    return replace(listed, rows=marks, sequence=[], flagged=[], warnings=warnings)


def flagged_epochs(marks: Marks, places: list[int], options: ReadOptions, warnings: list[Notice]) -> list[Mark]:
    """The time of some epochs of a list that has them all."""
    count, epoch = len(marks.sequence), epoch_length(marks, options, warnings)
    time = epoch_times(count, epoch, marks, options, warnings)
    if options.duration and abs(time.ends[-1] - options.duration) >= 2 * EPOCH:
        wording = "its {epochs} epochs last {length_s:g} s and the recording {recording_s:g} s; see --epoch-length"
        warnings.append(
            notice("epoch-flags-length", wording, epochs=count, length_s=count * epoch, recording_s=options.duration)
        )
    return [Mark(float(time.starts[at]), epoch, "artifact") for at in places]


def _table(body: list[Row], columns: Columns, options: ReadOptions) -> Marks | None:
    texts = {cell for at in [*columns.spare, columns.index.get("label", 0)] for cell in cells_of(body, at)}
    if any(stage_named(text) in STAGES for text in texts):
        return None
    choose_flags(columns, options)
    stands = epoch_verdicts(body, columns)
    labels, channels = (cells_of(body, columns.index.get(role)) for role in ("label", "channel"))
    entries = []
    for row, accepted, label, channel in zip(body, stands, labels, channels, strict=True):
        pieces = _pieces(row.cell(columns.index["epoch"]))
        if not pieces:
            raise SleepspinError(f"line {row.line}: the epoch is not like 25 or 10-12; correct or remove it")
        entries += [(piece, Mark(0, None, label, channel, accepted=accepted)) for piece in pieces]
    return _numbered(entries, columns.shown, options)


def _numbered(entries: list[tuple[tuple[int, int], Mark]], columns: dict[str, str], options: ReadOptions) -> Marks:
    epoch = options.epoch_length or EPOCH
    base = min([1, *(first for (first, _), _ in entries)])
    rows = []
    for (first, last), mark in entries:
        if last < first:
            raise SleepspinError(f"the epochs {first}-{last} run backwards; correct them")
        rows.append(mark._replace(onset=(first - base) * epoch, duration=(last - first + 1) * epoch))
    late = sum(row.onset >= options.duration for row in rows) if options.duration else 0
    if late and not are_few(late, len(rows)):
        raise SleepspinError(
            f"it is read as epoch numbers, but {late} of them lie after the recording's end; "
            "if they are seconds, give each an end under the header onset,end"
        )
    wording = "it is read as the numbers of {epoch_s:g} s epochs, the first being {first}"
    warnings = [notice("read-as-epoch-numbers", wording, epoch_s=epoch, first=base)]
    return Marks(EPOCH_LIST, rows, columns=columns, warnings=warnings)
