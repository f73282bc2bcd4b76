"""A cohort's manifest: a recording on each row, with its own files and options, and any other columns."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.limits import MAX_ANNOTATION_BYTES
from sleepspin.core.notices import Notice, notice
from sleepspin.io.cells import Row, decode_text, split_line, split_workbook

OPTION_PREFIX = "option:"
# The columns that need no prefix. But for the recording and the gold, each stands for the option of its name.
_NAMES = {
    "recording": r"(recordings?|edf|psg|file|path)(file|path|name|filename)?",
    "hypnogram": r"(hypno(gram)?s?|stages|staging)(file|path|name|filename)?",
    "channels": r"channels?(names?|labels?)?",
    "gold": r"(gold|scoring|expert)(standard)?\d*(file|path|name|filename)?\d*",
    "corrections": r"corrections?(file|path|name|filename)?",
    "invert": r"invert(ed)?",
    "unit": r"units?",
}
# These are as likely to hold a person's initials or a remark as a file.
_DOUBTFUL_NAME = re.compile(r"(stages|staging|scoring|expert)(name)?\d*")
_FILE = re.compile(r"auto|none|.*(\{stem|\.(csv|tsv|txt|xlsx?|xml|[eb]df|annot|json|rml|vmrk)$).*", re.IGNORECASE)
# A remark may run over several lines.
_QUOTED_CELL = re.compile(r'(?<![^,;\t\n])"(?:[^"]|"")*"(?![^,;\t\n])')


class Entry(NamedTuple):
    """`options` holds the cells of options as typed, by the option's name, and `columns` the lab's own cells."""

    recording: Path
    gold: tuple[str, ...]
    options: dict[str, str]
    columns: dict[str, str]


def is_manifest(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".tsv", ".xlsx")


def read_manifest(path: Path, warnings: list[Notice] | None = None) -> list[Entry]:
    """Paths count from the manifest's own folder."""
    with naming(path):
        rows, comments = _rows(path)
        for position, header in enumerate(rows):
            if "recording" in map(_role, header.cells):
                body = [row for row in rows[position + 1 :] if any(row.cells)]
                roles = _roles(header, body, path.parent)
                column = roles.index("recording")
                lines = [
                    row.line for row in comments if row.line > header.line and re.search(r"\.\w+$", row.cell(column))
                ]
                if lines and warnings is not None:
                    wording = (
                        "line {lines} starts with #, and is taken for a comment; put the cell in quotes if it is none"
                    )
                    warnings.append(notice("manifest-comment", wording, lines=lines))
                return list(_entries(body, header.cells, roles, path.parent))
        raise SleepspinError(f"not an EDF file, nor a manifest, whose header has the columns {listing(_NAMES)}")


def option_named(name: str) -> str:
    """As Python spells it, from `Remove ECG` or `--remove-ecg`."""
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def _role(name: str) -> str | None:
    if match := re.fullmatch(r"\s*options?\s*:(.*)", name, re.IGNORECASE):
        return option_named(match[1]) or name
    word = re.sub(r"[\W_]", "", name.lower())
    return next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, word)), None)


def _roles(header: Row, body: list[Row], folder: Path) -> list[str | None]:
    roles = [_role(name) for name in header.cells]
    for column, name in enumerate(header.cells):
        cells = [part.strip() for row in body for part in row.cell(column).split(";") if part.strip()]
        doubtful = cells and _DOUBTFUL_NAME.fullmatch(re.sub(r"[\W_]", "", name.lower()))
        if doubtful and not any(_FILE.fullmatch(cell) or os.path.isfile(folder / cell) for cell in cells):  # noqa: PTH113
            roles[column] = None
    if twice := [role for role in roles if role and role != "gold" and roles.count(role) > 1]:
        raise SleepspinError(f"two columns could be the {twice[0]}; rename one")
    free = [name for name, role in zip(header.cells, roles, strict=True) if name and not role]
    if twice := [name for name in free if free.count(name) > 1]:
        raise SleepspinError(f"two columns are called {twice[0]}; rename one")
    return roles


def _rows(path: Path) -> tuple[list[Row], list[Row]]:
    """The rows, and the comments among them."""
    if not path.is_file() or path.stat().st_size > MAX_ANNOTATION_BYTES:
        raise SleepspinError("it is too large for a manifest, or no regular file" if path.exists() else "no such file")
    raw = path.read_bytes()
    if raw.startswith(b"PK"):
        return split_workbook(raw, None), []
    text = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), decode_text(raw))
    lines = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    comments = {number: lines.pop(number) for number in list(lines) if lines[number].lstrip().startswith("#")}
    # The header settles the separator, since the cells below it may hold lists.
    header = next((line for line in lines.values() if any(map(_role, re.split("[\t;,]", line)))), "")
    separator = next((mark for mark in "\t;," if mark in header), "\t")
    rows = [Row(number, split_line(line, separator)) for number, line in lines.items()]
    return rows, [
        Row(number, [cell.strip(' "') for cell in line.split(separator)]) for number, line in comments.items()
    ]


def _entries(rows: list[Row], header: list[str], roles: list[str | None], folder: Path) -> Iterator[Entry]:
    lines: dict[Path, int] = {}
    for row in rows:
        if any(row.cells[len(roles) :]):
            raise SleepspinError(f"line {row.line} has more cells than the header; put a list of channels in quotes")
        cells = {role: row.cell(column) for column, role in enumerate(roles) if role and role != "gold"}
        if not cells["recording"]:
            raise SleepspinError(f"line {row.line} names no recording")
        recording = folder / cells.pop("recording")
        if lines.setdefault(recording, row.line) != row.line:
            raise SleepspinError(f"lines {lines[recording]} and {row.line} name the same recording")
        gold = ";".join(row.cell(column) for column, role in enumerate(roles) if role == "gold")
        yield Entry(
            recording=recording,
            gold=tuple(str(folder.absolute() / name.strip()) for name in gold.split(";") if name.strip()),
            options=cells,
            columns={name: row.cell(column) for column, name in enumerate(header) if name and not roles[column]},
        )
