"""Nights that have no result because they failed. A note in the results' folder keeps them in the cohort's view."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sleepspin.core.errors import printable
from sleepspin.io.results.record import RECORD, stored_path, valid_text
from sleepspin.io.results.store import FAILURE, Result


class Failure(NamedTuple):
    recording: str
    method: str
    reason: str


def note_first_failure(result: Result, recording: Path, reason: str) -> None:
    """The second line names the recording, so that the note lapses if that is taken away."""
    if not result.path(RECORD).exists():
        lines = [reason.removeprefix(f"{recording}: "), stored_path(recording) if os.path.lexists(recording) else ""]
        with suppress(OSError):
            result.folder.mkdir(parents=True, exist_ok=True)
            result.path(FAILURE).write_text("".join(f"{printable(valid_text(line))}\n" for line in lines), "utf-8")


def failures_in(places: Iterable[Path]) -> Iterator[Failure]:
    for note in (note for place in places if place.is_dir() for note in sorted(place.rglob(f"*.{FAILURE}"))):
        name = note.name.removesuffix(f".{FAILURE}")
        with suppress(OSError):
            reason, recording, *_ = [*note.read_text("utf-8", "replace").splitlines(), "", ""]
            is_there = not recording or os.path.lexists(recording)
            if is_there and not (name.startswith("._") or Result(note.parent, name).path(RECORD).exists()):
                stem, _, method = name.rpartition(".")
                yield Failure(valid_text(stem), method, reason)
