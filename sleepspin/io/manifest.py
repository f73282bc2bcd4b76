"""A cohort's manifest: a table with a recording on each row, and its hypnogram, channels and gold scoring."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.limits import MAX_ANNOTATION_BYTES
from sleepspin.io.cells import Row, decode_text, split_line, split_workbook

_NAMES = {
    "recording": ("recording", "recordings", "edf", "file", "path", "psg"),
    "hypnogram": ("hypnogram", "hypno", "stages"),
    "channels": ("channels", "channel"),
    "gold": ("gold", "scoring"),
}


class Entry(NamedTuple):
    recording: Path
    hypnogram: str | None
    channels: tuple[str, ...]
    gold: tuple[str, ...]


def is_manifest(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".tsv", ".xlsx")


def read_manifest(path: Path) -> list[Entry]:
    """Paths count from the manifest's own folder."""
    with naming(path):
        rows = _rows(path)
        for position, row in enumerate(rows):
            names = [cell.lower() for cell in row.cells]
            columns = {
                role: names.index(name) for role, known in _NAMES.items() for name in known[::-1] if name in names
            }
            if "recording" in columns:
                return list(_entries(rows[position + 1 :], columns, len(names), path.parent))
        raise SleepspinError(f"not an EDF file, nor a manifest, whose header has the columns {listing(_NAMES)}")


def _rows(path: Path) -> list[Row]:
    if not path.is_file() or path.stat().st_size > MAX_ANNOTATION_BYTES:
        raise SleepspinError("it is too large for a manifest, or no regular file" if path.exists() else "no such file")
    raw = path.read_bytes()
    if raw.startswith(b"PK"):
        return split_workbook(raw, None)
    lines = [(n, line) for n, line in enumerate(decode_text(raw).split("\n"), 1) if line.strip()[:1] not in ("", "#")]
    # The header settles the separator, since the cells below it may hold lists.
    header = next((line for _, line in lines if re.search("|".join(_NAMES["recording"]), line.lower())), "")
    separator = next((one for one in "\t;," if one in header), "\t")
    return [Row(number, split_line(line, separator)) for number, line in lines]


def _entries(rows: list[Row], columns: dict[str, int], width: int, folder: Path) -> Iterator[Entry]:
    lines: dict[Path, int] = {}
    for row in (row for row in rows if any(row.cells)):
        cells = {role: row.cells[column] for role, column in columns.items() if column < len(row.cells)}
        if any(row.cells[width:]):
            raise SleepspinError(f"line {row.line} has more cells than the header; put a list of channels in quotes")
        if not cells.get("recording"):
            raise SleepspinError(f"line {row.line} names no recording")
        recording = folder / cells["recording"]
        if lines.setdefault(recording, row.line) != row.line:
            raise SleepspinError(f"lines {lines[recording]} and {row.line} name the same recording")
        hypnogram = cells.get("hypnogram") or None
        if hypnogram not in (None, "auto", "none"):
            hypnogram = str(folder.absolute() / hypnogram)
        channels, gold = (
            [one.strip() for one in cells.get(role, "").split(";") if one.strip()] for role in ("channels", "gold")
        )
        yield Entry(recording, hypnogram, tuple(channels), tuple(str(folder.absolute() / one) for one in gold))
