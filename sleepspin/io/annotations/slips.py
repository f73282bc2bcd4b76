"""A few rows that cannot be read cost a warning. More of them mean that the file is being misread."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import Notice
from sleepspin.io.annotations.marks import are_few, skipped

Entry = TypeVar("Entry")
Read = TypeVar("Read")


def without_slips(entries: Iterable[Entry], read: Callable[[Entry], Read], warnings: list[Notice]) -> list[Read]:
    """What `read` gives for each entry that it does not refuse."""
    rows, first, faulty = [], None, 0
    for entry in entries:
        try:
            rows.append(read(entry))
        except SleepspinError as error:
            first, faulty = first or error, faulty + 1
    if first and not are_few(faulty, len(rows) + faulty):
        raise first
    if first:
        warnings.append(skipped(str(first).partition("; ")[0], faulty))
    return rows
