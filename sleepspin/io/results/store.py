"""A result's files in the output folder: claimed by one run at a time, and replaced all together or not at all.

New files gather in a hidden folder. Renaming that folder commits them; if the run dies while moving them into
place, whoever claims the result next finishes the move.
"""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from sleepspin.core.errors import SleepspinError, naming
from sleepspin.io.files import flush_to_disk
from sleepspin.io.results.record import RECORD, RunRecord, read_record

DEFAULT_FOLDER = Path("sleepspin-out")
EVENTS = "events.csv"
SUMMARY = "summary.csv"
HOURLY = "hourly.csv"
METRICS = "metrics.json"
REPORT = "report.html"
TRACE = "trace.npz"
# A new result removes these if it lacks them, since they would describe the old one. Saved stages stay:
# they may be this very run's input.
_OPTIONAL = ("events.tsv", "events.json", "events.annot", "mne.txt", "components.edf", TRACE, METRICS, REPORT)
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

    def _move_in(self) -> None:
        ready = self._hidden(".ready")
        if (ready / RECORD).exists():
            kept = read_record(ready / RECORD).files
            for kind in (RECORD, *(kind for kind in _OPTIONAL if kind not in kept)):
                self.path(kind).unlink(missing_ok=True)
            for file in sorted(ready.iterdir(), key=lambda file: file.name == RECORD):
                file.replace(self.path(file.name))
        shutil.rmtree(ready, ignore_errors=True)


def sweep(folder: Path) -> None:
    """Finish or clear away what dead runs left."""
    for lock in folder.glob(f".*{_LOCK_SUFFIX}"):
        with suppress(Busy, SleepspinError), Result(folder, lock.name[1 : -len(_LOCK_SUFFIX)]).claimed(wait=0):
            pass


def results_in(places: list[Path]) -> list[Result]:
    """The complete results in these folders, or that these files belong to."""
    results: list[Result] = []
    for place in places:
        found = [Result.owning(path) for path in (sorted(place.rglob(f"*.{RECORD}")) if place.is_dir() else [place])]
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
