"""Noticing that a recorder is still writing a file."""

import time
from pathlib import Path

from sleepspin.core.errors import SleepspinError
from sleepspin.io.recordings.formats import files_of, is_unfinished
from sleepspin.io.results.record import stamp

# A file whose header does not match its length is taken to be in the making until it has lain still this long.
_UNFINISHED_SECONDS = 120
# Recorders write a record about once a second.
_STILL_SECONDS = 1.5


class StillBeingWritten(Exception):
    pass


def check_header(path: Path, *, in_folder: bool) -> bool:
    """Whether the header disagrees with the file's length."""
    try:
        unfinished = is_unfinished(path)
    except SleepspinError:
        check_still(path, stamp(path), wait=in_folder)
        raise
    if unfinished and in_folder and abs(_age(path)) < _UNFINISHED_SECONDS:
        raise StillBeingWritten
    return unfinished


def check_still(path: Path, stamp_before: str, *, wait: bool) -> None:
    age = _age(path) if wait else _STILL_SECONDS
    if 0 <= age < _STILL_SECONDS:
        time.sleep(_STILL_SECONDS - age)
    if stamp(path) != stamp_before:
        raise StillBeingWritten


def _age(path: Path) -> float:
    return time.time() - max(part.stat().st_mtime for part in files_of(path))
