"""A few rows that cannot be read cost a warning. More of them mean that the file is being misread."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import Notice, notice

Entry = TypeVar("Entry")
Read = TypeVar("Read")
_FEWEST_TO_JUDGE = 5
_SHARE_OF_SLIPS = 0.02


def are_few(faulty: int, rows: int) -> bool:
    return rows >= _FEWEST_TO_JUDGE and faulty <= max(1, rows * _SHARE_OF_SLIPS)


def skipped(cause: str, rows: int) -> Notice:
    wording = "{cause}; such rows were skipped ({rows} in all), so correct them if they matter"
    return notice("rows-skipped", wording, cause=cause, rows=rows)


def without_slips(entries: Iterable[Entry], read: Callable[[Entry], Read]) -> tuple[list[Read], list[Notice]]:
    """What `read` gives for each entry that it does not refuse, and a warning of the others."""
    rows, first, faulty = [], None, 0
    for entry in entries:
        try:
            rows.append(read(entry))
        except SleepspinError as error:
            first, faulty = first or error, faulty + 1
    if first and not are_few(faulty, len(rows) + faulty):
        raise first
    return rows, [skipped(str(first).partition("; ")[0], faulty)] if first else []
