"""Reading a list of cues or blocks: which column holds the conditions, and whether its times suit the recording.

--label-column and --time-unit hold for the hypnogram too, so every remedy here is a --columns for this file alone.
"""

from contextlib import suppress
from dataclasses import replace
from math import inf
from pathlib import Path

from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import Notice, notice
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.formats import is_text_or_workbook, marks_in, open_document, read_marks
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.named_columns import TIME_ROLES
from sleepspin.io.annotations.scorings import timed
from sleepspin.io.annotations.sheet.parts import Parts, split_parts
from sleepspin.io.annotations.sheet.reader import NoSuchColumn

# What experimenters call the column of labels, beyond the names that scorers use.
_LABEL_COLUMNS = ("condition", "block", "period", "cue", "marker", "stimulus", "sound", "trigger")
_MOST_CONDITIONS = 8
# Seconds that are read as milliseconds or samples all fall into this first share of the recording.
_SQUEEZED = 1 / 50
_UNNAMED = "column "


def cues_in_file(path: Path, kind: str, reading: ReadOptions) -> Marks:
    """`kind` is `markers` or `periods`."""
    reading = reading.for_file(kind, path.name)
    if is_text_or_workbook(path):
        return cues_in(open_document(path, reading), kind, reading)
    return timed(read_marks(path, reading), reading)


def cues_in(document: Document, kind: str, reading: ReadOptions) -> Marks:
    marks = _labelled(document, kind, reading)
    if marks.origin is None:
        check_times(marks, kind, reading)
    if reading.time_unit in ("ms", "samples") and marks.is_table and marks.rows and marks.origin is None:
        last = max(row.end for row in marks.rows)
        if last < _SQUEEZED * (reading.duration or 0):
            wording = "all its {kind} lie in the first {last_s:g} s; if --time-unit is not meant for it, give {remedy}"
            said = notice("cues-squeezed", wording, kind=kind, last_s=last, remedy=_unit_option(marks, kind, "s"))
            marks = replace(marks, warnings=[*marks.warnings, said])
    return timed(marks, reading)


def check_times(marks: Marks, kind: str, reading: ReadOptions) -> list[Notice]:
    end, total = reading.duration or inf, len(marks.rows)
    outside = sum(row.onset >= end or row.end < 0 for row in marks.rows)
    if not outside:
        return []
    if outside >= total / 2:
        remedy = "check that the two belong together"
        if marks.columns.keys() & {*TIME_ROLES}:
            remedy = (
                f"if their times are not in seconds, name the unit, as in {_unit_option(marks, kind, 'ms')} "
                "(or _samples)"
            )
        raise SleepspinError(
            f"{outside} of its {total} {kind} lie outside the recording, which lasts {end:g} s; {remedy}"
        )
    wording = "{count} of its {total} {what}s lie outside the recording; check that the two belong together"
    return [notice("cues-outside", wording, count=outside, total=total, what=kind.removesuffix("s"))]


def _unit_option(marks: Marks, kind: str, unit: str) -> str:
    times = {role: name.removeprefix(_UNNAMED) for role, name in marks.columns.items() if role in TIME_ROLES}
    named = ",".join(f"{role}_{unit}={name}" for role, name in times.items())
    return f'--columns "{kind}:{named}"'


def _labelled(document: Document, kind: str, reading: ReadOptions) -> Marks:
    """--label-column may be meant for another file of the night, so a file that lacks that column does without."""
    if reading.label_column:
        with suppress(NoSuchColumn):
            return marks_in(document, reading)
    marks = marks_in(document, replace(reading, label_column=None))
    if not marks.is_table or any(named.role == "label" for named in reading.named):
        return marks
    parts = _parts(document, marks)
    # A cell that says `cue` is no header. Without the cells, as in JSON, each name is tried.
    names = [name.casefold() for name in parts.header.names] if parts and parts.header else []
    for column in _LABEL_COLUMNS if "label" not in marks.columns else ():
        if column in names or not parts:
            with suppress(NoSuchColumn):
                marks = marks_in(document, replace(reading, label_column=column))
                break
    if not parts:
        return marks
    said = [warning for warning in marks.warnings if warning.code != "column-not-read"]
    if unread := _unread_conditions(parts, marks, kind):
        wording = (
            'the column {columns:40} is not read; if it holds the conditions, give --columns "{kind}:label={first}"'
        )
        said.append(notice("column-not-read", wording, columns=unread, kind=kind, first=unread[0]))
    return replace(marks, warnings=said)


def _parts(document: Document, marks: Marks) -> Parts | None:
    """The header and rows of a plain table."""
    if not marks.rows or document.json is not None or marks.format not in ("table", "BIDS"):
        return None
    known = [name for name in marks.columns.values() if not name.startswith(_UNNAMED)]
    return split_parts(document.rows, names=known, numbered=True)


def _unread_conditions(parts: Parts, marks: Marks, kind: str) -> list[str]:
    """Columns of a few values. Once the rows have different labels, only one that is called `condition` counts."""
    width = max((len(row.cells) for row in parts.body), default=0)
    names = parts.header.names if parts.header else [str(at + 1) for at in range(width)]
    used = {role: name.removeprefix(_UNNAMED) for role, name in marks.columns.items()}
    if kind == "markers" and not parts.header and all((row.duration or 0) % 1 == 0 for row in marks.rows):
        used.pop("duration", None)  # These may as well be trigger codes.
    is_pooled = len({row.label for row in marks.rows}) == 1
    return [
        name
        for at, name in enumerate(names)
        if name
        and name not in used.values()
        and (is_pooled or name.casefold() == "condition")
        and _are_conditions([row.cell(at) for row in parts.body])
    ]


def _are_conditions(cells: list[str]) -> bool:
    """Words, or numbers that repeat."""
    values = {*cells}
    could_be = len(values) < len(cells) or values == {"0", "1"} or all(value[:1].isalpha() for value in values)
    return 1 < len(values) <= _MOST_CONDITIONS and could_be
