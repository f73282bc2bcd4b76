"""Writing files so that they are whole or absent, and text so that it stays text."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import repeat
from pathlib import Path
from typing import Any

import msgspec

from sleepspin.core.errors import error_in, naming
from sleepspin.core.table import Table

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]*[.,]?[0-9]+([eE][+-]?[0-9]+)?")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A name to write to, which takes the place of `path` if all goes well."""
    # A process id would not do, since two machines that share a file system can have the same.
    partial = path.with_name(f".{os.urandom(8).hex()}.partial{path.suffix}")
    with naming(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            flush_to_disk(partial)
            with overwriting(path):
                partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def overwriting(path: Path) -> Iterator[None]:
    """Windows refuses to move or replace a file that another program has open."""
    with naming(path):
        try:
            yield
        except PermissionError as error:
            cause = "it cannot be replaced; if it is open in another program, such as Excel, close it and run again"
            raise error_in(path, cause) from error


def write_atomically(path: Path, content: bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(content)


def flush_to_disk(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def json_bytes(value: Any) -> bytes:
    """Indented, but with each list of numbers on one line. NaN becomes null."""
    text = msgspec.json.format(msgspec.json.encode(value), indent=2)
    return re.sub(rb"\[\n[\s\d.,e+-]+\]", lambda numbers: b"[%s]" % b" ".join(numbers[0][1:-1].split()), text) + b"\n"


def csv_bytes(table: Table, separator: str = ",", missing: str = "") -> bytes:
    columns = [
        [*_cells([name], separator, missing), *_cells(table[name].tolist(), separator, missing)] for name in table
    ]
    # A row of one empty cell would pass for a blank line.
    rows = (separator.join(row) or '""' for row in zip(*columns, strict=True))
    return ("\n".join(rows) + "\n").encode(errors="backslashreplace")


def _cells(values: list[Any], separator: str, missing: str) -> Iterator[str]:
    """Each distinct value is written out once. That takes half the time of the csv module."""
    shown = {value: _cell(value, missing) for value in set(values) if value == value}
    for value, text in shown.items():
        if isinstance(value, str) and not {separator, '"', "\n", "\r"}.isdisjoint(text):
            shown[value] = '"{}"'.format(text.replace('"', '""'))
    return map(shown.get, values, repeat(missing))


def _cell(value: Any, missing: str) -> str:
    if isinstance(value, str):
        # A spreadsheet would run it as a formula; the apostrophe keeps it text, and our readers take it off.
        return f"'{value}" if _FORMULA.match(value) and not _NEGATIVE_NUMBER.fullmatch(value) else value
    return missing if value is None else str(value).removesuffix(".0")


def unguarded(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell
