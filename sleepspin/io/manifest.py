"""A cohort's manifest: a recording on each row, with its own files and options, and any other columns."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.limits import MAX_ANNOTATION_BYTES
from sleepspin.io.cells import Row, decode_text, split_line, split_workbook

_NAMES = {
    "recording": r"(recordings?|edf|psg|file|path)(file|path|name|filename)?",
    "hypnogram": r"(hypno(gram)?s?|stages|staging)(file|path|name|filename)?",
    "channels": r"channels?(names?|labels?)?",
    "gold": r"(gold|scoring|expert)(standard)?\d*(file|path|name|filename)?\d*",
    "corrections": r"corrections?(file|path|name|filename)?",
    "invert": r"invert(ed)?",
    "unit": r"units?",
}
# A remark may run over several lines.
_QUOTED_CELL = re.compile(r'(?<![^,;\t\n])"(?:[^"]|"")*"(?![^,;\t\n])')


class Entry(NamedTuple):
    """`invert` and `unit` are as typed, and `columns` holds the cells that mean nothing to us."""

    recording: Path
    hypnogram: str | None
    channels: tuple[str, ...]
    gold: tuple[str, ...]
    corrections: str | None
    invert: str
    unit: str
    columns: dict[str, str]


def is_manifest(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".tsv", ".xlsx")


def read_manifest(path: Path) -> list[Entry]:
    """Paths count from the manifest's own folder."""
    with naming(path):
        rows = _rows(path)
        for position, row in enumerate(rows):
            roles = [_role(cell) for cell in row.cells]
            if "recording" in roles:
                if twice := [role for role in _NAMES if role != "gold" and roles.count(role) > 1]:
                    raise SleepspinError(f"two columns could be the {twice[0]}; rename one")
                free = [cell for cell, role in zip(row.cells, roles, strict=True) if cell and not role]
                if twice := [name for name in free if free.count(name) > 1]:
                    raise SleepspinError(f"two columns are called {twice[0]}; rename one")
                return list(_entries(rows[position + 1 :], row.cells, path.parent))
        raise SleepspinError(f"not an EDF file, nor a manifest, whose header has the columns {listing(_NAMES)}")


def _role(name: str) -> str | None:
    word = re.sub(r"[\W_]", "", name.lower())
    return next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, word)), None)


def _rows(path: Path) -> list[Row]:
    if not path.is_file() or path.stat().st_size > MAX_ANNOTATION_BYTES:
        raise SleepspinError("it is too large for a manifest, or no regular file" if path.exists() else "no such file")
    raw = path.read_bytes()
    if raw.startswith(b"PK"):
        return split_workbook(raw, None)
    text = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), decode_text(raw))
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()[:1] not in ("", "#")]
    # The header settles the separator, since the cells below it may hold lists.
    header = next((line for _, line in lines if any(map(_role, re.split("[\t;,]", line)))), "")
    separator = next((one for one in "\t;," if one in header), "\t")
    return [Row(number, split_line(line, separator)) for number, line in lines]


def _entries(rows: list[Row], header: list[str], folder: Path) -> Iterator[Entry]:
    roles = [_role(name) for name in header]
    lines: dict[Path, int] = {}
    for row in (row for row in rows if any(row.cells)):
        cells = {
            role: ";".join(cell for cell, own in zip(row.cells, roles, strict=False) if own == role) for role in _NAMES
        }
        if any(row.cells[len(roles) :]):
            raise SleepspinError(f"line {row.line} has more cells than the header; put a list of channels in quotes")
        if not cells["recording"]:
            raise SleepspinError(f"line {row.line} names no recording")
        recording = folder / cells["recording"]
        if lines.setdefault(recording, row.line) != row.line:
            raise SleepspinError(f"lines {lines[recording]} and {row.line} name the same recording")
        hypnogram = cells["hypnogram"] or None
        if hypnogram not in (None, "auto", "none"):
            hypnogram = str(folder.absolute() / hypnogram)
        channels, gold = (
            [one.strip() for one in cells[role].split(";") if one.strip()] for role in ("channels", "gold")
        )
        yield Entry(
            recording=recording,
            hypnogram=hypnogram,
            channels=tuple(channels),
            gold=tuple(str(folder.absolute() / one) for one in gold),
            corrections=str(folder.absolute() / cells["corrections"]) if cells["corrections"] else None,
            invert=cells["invert"],
            unit=cells["unit"],
            columns={name: row.cell(column) for column, name in enumerate(header) if name and not roles[column]},
        )
