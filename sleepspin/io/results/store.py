"""A result's files in the output folder: claimed by one run at a time, and replaced all together or not at all.

New files gather in a hidden folder. Renaming that folder commits them; if the run dies while moving them into
place, whoever claims the result next finishes the move. If a file cannot be replaced, the old ones are put back.
"""

import filecmp
import glob
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

import msgspec

from sleepspin.core.errors import SleepspinError, error_in, naming
from sleepspin.io.files import flush_to_disk, overwriting
from sleepspin.io.results.record import (
    RECORD,
    Fingerprint,
    Identity,
    RunRecord,
    read_identity,
    read_record,
    stored_path,
)
from sleepspin.io.results.tables import EVENTS

DEFAULT_FOLDER = Path("sleepspin-out")
METRICS = "metrics.json"
REPORT = "report.html"
# The page of a whole folder.
INDEX = "index.html"
REVIEW = "review.html"
# It shows no detections, so a new result leaves it.
BLIND_REVIEW = "blind-review.html"
TRACE = "trace.npz"
SAVED_STAGES = "hypnogram.csv"
# It says why the last attempt to redo the result failed.
FAILURE = "failed.txt"
_EXPORTS = ("events.tsv", "events.json", "events.annot", "mne.txt", "components.edf")
# A new result removes these, and whatever the old record lists, since they would describe the old one.
_OPTIONAL = (*_EXPORTS, TRACE, METRICS, REPORT, REVIEW, FAILURE)
# These are large, and no one edits them.
_UNWATCHED = (TRACE, "components.edf")
# Copying a folder spreads its files' times by a few seconds.
_COPYING_SECONDS = 60
_LOCK_SUFFIX = ".sleepspin-lock"
# Long enough to outlast another run's sweep, which holds a lock for a moment only.
_WAIT_SECONDS = 0.2


class Busy(Exception):
    """Another run holds the result."""


@dataclass(frozen=True)
class Result:
    """`name` is STEM.METHOD."""

    folder: Path
    name: str

    def path(self, kind: str) -> Path:
        return self.folder / f"{self.name}.{kind}"

    def record(self) -> RunRecord:
        return read_record(self.path(RECORD))

    @classmethod
    def owning(cls, path: Path) -> "Result | None":
        """The complete result that this file is a part of."""
        result = cls(path.parent, path.name.rsplit(".", 2)[0])
        return result if result.path(RECORD).is_file() else None

    def edited(self, known: Identity) -> list[str]:
        """The kinds of file that are no longer as they were written."""
        return [kind for kind in known.files if _is_edited(self.path(kind), kind, known)]

    def kept_edits(self) -> list[Path]:
        """The edited files that were set aside when the result was redone."""
        return sorted(self.folder.glob(f"{glob.escape(self.name)}.*-edited*"))

    def unused_path(self, kind: str) -> Path:
        """With a number before the extension, if the plain name is taken."""
        stem, _, extension = kind.partition(".")
        numbered = (self.path(f"{stem}-{number}.{extension}") for number in count(2))
        return next(path for path in chain([self.path(kind)], numbered) if not path.exists())

    def kind_of_kept(self, kept: Path) -> str:
        return re.sub(r"-edited(-\d+)?", "", kept.name.removeprefix(f"{self.name}."))

    @contextmanager
    def claimed(self, wait: float = _WAIT_SECONDS) -> Iterator[None]:
        """The lock is the system's, so it dies with its process."""
        from filelock import FileLock, Timeout

        with naming(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self._hidden(_LOCK_SUFFIX))
            try:
                lock.acquire(timeout=wait)
            except Timeout as error:
                raise Busy from error
        try:
            with naming(self.folder):
                self._move_in()
            yield
        finally:
            shutil.rmtree(self._hidden(".partial"), ignore_errors=True)
            if not self._hidden(".ready").exists():
                with suppress(OSError):
                    self._hidden(_LOCK_SUFFIX).unlink()
            lock.release()

    @contextmanager
    def replacing(self) -> Iterator[Path]:
        """A folder for the new files, each named by its kind. The result must be claimed."""
        with naming(self.folder):
            partial = self._hidden(".partial")
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir()
            yield partial
            self._complete_record(partial)
            for file in partial.iterdir():
                flush_to_disk(file)
            partial.rename(self._hidden(".ready"))
            try:
                self._move_in()
            except KeyboardInterrupt:
                self._move_in()
                raise

    def _hidden(self, suffix: str) -> Path:
        return self.folder / f".{self.name}{suffix}"

    def _complete_record(self, partial: Path) -> None:
        """Add what only the store knows. What a manifest said of the recording holds until another one speaks."""
        record = read_record(partial / RECORD)
        record.digests = {
            kind: Fingerprint.of(partial / kind).sha256 for kind in record.files if kind not in _UNWATCHED
        }
        record.folder = stored_path(self.folder)
        if earlier := read_identity(self.path(RECORD)):
            record = msgspec.structs.replace(
                record, manifest=earlier.manifest, manifest_columns=earlier.manifest_columns
            )
        (partial / RECORD).write_bytes(record.encoded())

    def _move_in(self) -> None:
        """Each step can be taken again after a crash. The record goes first and comes last, so no reader sees a mix."""
        ready = self._hidden(".ready")
        old = ready / "old"
        if (ready / RECORD).exists():
            kinds = [*read_record(ready / RECORD).files, RECORD]
            old.mkdir(exist_ok=True)
            try:
                self._swap(ready, old, kinds)
            except SleepspinError:
                self._roll_back(ready, old, kinds)
                raise
        if old.exists():
            self._keep_edits(old)
        if ready.exists():
            self._discard(ready)

    def _swap(self, ready: Path, old: Path, kinds: list[str]) -> None:
        earlier = read_identity(self.path(RECORD)) or read_identity(old / RECORD)
        # Saved stages stay, since they may be this very run's input.
        outdated = {*_OPTIONAL, *(earlier.files if earlier else ())} - {*kinds, SAVED_STAGES}
        waiting = [kind for kind in kinds if (ready / kind).exists()]
        for kind in dict.fromkeys([RECORD, *waiting, *sorted(outdated)]):
            if self.path(kind).is_dir():
                raise error_in(self.path(kind), "a folder has this file's name; move it away")
            with overwriting(self.path(kind)), suppress(FileNotFoundError):
                self.path(kind).rename(old / kind)
        for kind in waiting:
            with overwriting(self.path(kind)):
                (ready / kind).replace(self.path(kind))

    def _roll_back(self, ready: Path, old: Path, kinds: list[str]) -> None:
        for kind in kinds:
            if not (ready / kind).exists():
                self.path(kind).rename(ready / kind)
        for file in sorted(old.iterdir(), key=lambda file: file.name == RECORD):
            file.rename(self.path(file.name))
        self._discard(ready)

    def _discard(self, ready: Path) -> None:
        """The renaming is one step, so a crash cannot leave half of the folder looking committed."""
        shutil.rmtree(self._hidden(".partial"), ignore_errors=True)
        shutil.rmtree(ready.rename(self._hidden(".partial")), ignore_errors=True)

    def _keep_edits(self, old: Path) -> None:
        known = read_identity(old / RECORD)
        for file in sorted(old.iterdir()):
            kind, new = file.name, self.path(file.name)
            # With the record lost there is no telling, and the events are what people edit.
            watched = kind in known.files if known else kind == EVENTS
            if not watched or (new.exists() and filecmp.cmp(file, new, shallow=False)):
                continue
            if not known or _is_edited(file, kind, known) or _was_written_later(file, old / RECORD, known):
                stem, _, extension = kind.partition(".")
                file.rename(self.unused_path(f"{stem}-edited.{extension}"))


def _is_edited(file: Path, kind: str, known: Identity) -> bool:
    if kind in _UNWATCHED or not file.is_file():
        return False
    if kind in known.digests:
        return Fingerprint.of(file).sha256 != known.digests[kind]
    return file.stat().st_size != known.files[kind]


def _was_written_later(file: Path, record: Path, known: Identity) -> bool:
    """Format 1 has no digests, so only the time tells of an edit that kept the size."""
    return not known.digests and file.stat().st_mtime > record.stat().st_mtime + _COPYING_SECONDS


def records_in(folder: Path, *, deep: bool = False) -> list[Path]:
    """On foreign disks macOS puts a `._` file beside each file, and that is no record."""
    found = folder.rglob(f"*.{RECORD}") if deep else folder.glob(f"*.{RECORD}")
    return sorted(path for path in found if not path.name.startswith("._"))


def sweep(folder: Path) -> None:
    """Finish or clear away what dead runs left."""
    for lock in folder.glob(f".*{_LOCK_SUFFIX}"):
        if not lock.name.startswith("._."):
            with suppress(Busy, SleepspinError), Result(folder, lock.name[1 : -len(_LOCK_SUFFIX)]).claimed(wait=0):
                pass


def results_in(places: list[Path]) -> list[Result]:
    """The complete results in these folders, or that these files belong to."""
    results: list[Result] = []
    for place in places:
        found = [Result.owning(path) for path in (records_in(place, deep=True) if place.is_dir() else [place])]
        if not any(found):
            cause = "no result of detect is there" if place.exists() else "no such file or folder"
            raise SleepspinError(f"{place}: {cause}; run sleepspin detect first, or name its --out folder")
        results += filter(None, found)
    return list(dict.fromkeys(results))


def places_for(named: Sequence[Path], out: Path | None) -> list[Path]:
    """Where a command that reads results looks for them."""
    return list(named) or [out or DEFAULT_FOLDER]


def folder_for(named: Sequence[Path], out: Path | None) -> Path:
    """Where such a command writes."""
    first = places_for(named, out)[0]
    return out or (first if first.is_dir() else first.parent)
