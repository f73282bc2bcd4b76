"""One recording, from the check whether it needs doing to its files on disk."""

import hashlib
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import msgspec

from sleepspin.core.errors import SleepspinError, naming, printable
from sleepspin.core.events import GLOBAL
from sleepspin.core.stopwatch import take_laps, timed
from sleepspin.io.edf_header import read_header
from sleepspin.io.files import write_atomically
from sleepspin.io.record import FORMAT_VERSION, RECORD, FileMark, read_identity, stamp, stored_path
from sleepspin.io.store import REPORT, Busy, Result
from sleepspin.pipeline.detection import Detection, detect
from sleepspin.pipeline.naming import belongs_to_another
from sleepspin.pipeline.night import Night, open_night
from sleepspin.pipeline.pool import Workers
from sleepspin.pipeline.saving import save
from sleepspin.pipeline.settings import Detector, Options

DONE, SKIPPED, FAILED, PENDING = "done", "skipped", "failed", "pending"
UP_TO_DATE = "up to date"
# A file whose header does not match its length is taken to be in the making until it has lain still this long.
_UNFINISHED_SECONDS = 120
_STILL_SECONDS = 1.5


class StillBeingWritten(Exception):
    pass


@dataclass
class Status:
    recording: str
    method: str
    status: str = PENDING
    reason: str | None = None
    result: str | None = None
    channels: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    traceback: str | None = None


@dataclass(frozen=True)
class Job:
    """`found` means that a folder held the recording, so a recorder may be writing it."""

    path: Path
    stem: str
    out: Path
    detectors: tuple[Detector, ...]
    options: Options
    found: bool = False
    force: bool = False
    report: Callable[[Result], object] | None = None

    def result(self, detector: Detector) -> Result:
        return Result(self.out, f"{self.stem}.{detector.method.name}")

    def statuses(self, status: str, reason: str | None) -> list[Status]:
        return [Status(stored_path(self.path), one.method.name, status, reason) for one in self.detectors]

    def refused(self, error: SleepspinError) -> list[Status]:
        """A recording that is still being written may well lack its hypnogram, and that is no failure."""
        statuses = self.statuses(FAILED, None)
        for status in statuses:
            with self._reporting(status):
                with suppress(SleepspinError, OSError):
                    self._check_header()
                raise error
        return statuses

    def preview(self) -> list[Status]:
        """What `run` would do, without writing anything."""
        statuses = self.statuses(PENDING, None)
        for detector, status in zip(self.detectors, statuses, strict=True):
            with self._reporting(status):
                if not self._is_current(detector):
                    self._check_header()
                elif not self._lacks_report(detector):
                    status.status, status.reason = SKIPPED, UP_TO_DATE
                status.result = stored_path(self.result(detector).path(RECORD))
        return statuses

    def note_move(self) -> None:
        """Have finished results name the recording's new place, where reports and patterns will look."""
        for result in map(self.result, self.detectors):
            known = read_identity(result.path(RECORD))
            if known and known.input.path != stored_path(self.path):
                with suppress(Busy, SleepspinError), result.claimed():
                    record = msgspec.structs.replace(result.record(), input=FileMark.of(self.path))
                    if record.input.sha256 == known.input.sha256:
                        write_atomically(result.path(RECORD), record.encoded())

    def run(self, workers: Workers | None = None) -> list[Status]:
        @cache
        def night() -> Night:
            top = max(one.method.top_hertz for one in self.detectors)
            return open_night(self.path, self.options, top)

        statuses = self.statuses(SKIPPED, UP_TO_DATE)
        for detector, status in zip(self.detectors, statuses, strict=True):
            result = self.result(detector)
            with self._reporting(status), result.claimed():
                if not self._is_current(detector):
                    detection = self._detect(detector, night, workers or Workers())
                    status.status, status.reason = DONE, None
                    status.channels, status.warnings = night().labels, detection.screened.warnings
                    status.counts = _counts(detection)
                if self.report and self._lacks_report(detector):
                    self.report(result)
                status.result = stored_path(result.path(RECORD))
        return statuses

    def _detect(self, detector: Detector, night: Callable[[], Night], workers: Workers) -> Detection:
        take_laps()
        result, before = self.result(detector), stamp(self.path)
        if (earlier := read_identity(result.path(RECORD))) and belongs_to_another(earlier.input, self.path):
            raise Busy
        unfinished = self._check_header()
        with timed("reading"):
            settings, mark = self._settings(detector), FileMark.of(self.path)
        try:
            detection = detect(night(), detector, workers)
        finally:
            self._check_still(before, wait=self.found or unfinished)
        save(detection, result, mark, settings, workers)
        return detection

    def _check_header(self) -> bool:
        """Whether the header disagrees with the file's length."""
        try:
            unfinished = read_header(self.path).unfinished
        except SleepspinError:
            self._check_still(stamp(self.path), wait=self.found)
            raise
        if unfinished and self.found and abs(time.time() - self.path.stat().st_mtime) < _UNFINISHED_SECONDS:
            raise StillBeingWritten
        return unfinished

    def _check_still(self, before: str, wait: bool) -> None:
        if wait and 0 <= (age := time.time() - self.path.stat().st_mtime) < _STILL_SECONDS:
            time.sleep(_STILL_SECONDS - age)
        if stamp(self.path) != before:
            raise StillBeingWritten

    def _settings(self, detector: Detector) -> str:
        """A digest of all that shapes the result, but for the recording. Files count by content, not by name."""
        options = msgspec.to_builtins(self.options)
        options["exclude"] = [FileMark.of(Path(path)).sha256 for path in self.options.exclude]
        if path := self.options.hypnogram_file:
            options["hypnogram"] = FileMark.of(Path(path)).sha256
        return hashlib.sha256(msgspec.json.encode([detector.described(), options], order="sorted")).hexdigest()

    def _is_current(self, detector: Detector) -> bool:
        result = self.result(detector)
        if self.force or not (known := read_identity(result.path(RECORD))):
            return False
        files = ((result.path(kind), size) for kind, size in known.files.items())
        return (
            known.format_version == FORMAT_VERSION
            and all(path.is_file() and path.stat().st_size == size for path, size in files)
            and known.settings_sha256 == self._settings(detector)
            and known.input.sha256 == FileMark.of(self.path, known.input).sha256
        )

    def _lacks_report(self, detector: Detector) -> bool:
        return self.report is not None and not self.result(detector).path(REPORT).exists()

    @contextmanager
    def _reporting(self, status: Status) -> Iterator[None]:
        try:
            with naming(self.path):
                yield
        except Busy:
            status.status, status.reason = SKIPPED, "another run is working on it"
        except StillBeingWritten:
            status.status, status.reason = SKIPPED, "it is still being written, and is left for next time"
        except SleepspinError as error:
            named = error.source == str(self.path)
            status.status, status.reason = FAILED, str(error) if named else printable(f"{self.path}: {error}")
        except Exception as error:  # a fault of ours must not stop the other recordings either
            status.status, status.traceback = FAILED, traceback.format_exc()
            status.reason = printable(f"{self.path}: unexpected {error!r:.200}; --log-file records where")


def _counts(detection: Detection) -> dict[str, int]:
    events, work = detection.table, detection.screened.work
    on_channel = events["channel"] != GLOBAL
    counts = {kind: int(sum(on_channel & (events["event"] == kind))) for kind in work.detector.events(work.coupling)}
    if work.detector.method.has_global(len(work.source.leads)):
        counts[f"{GLOBAL} spindle"] = int(sum(~on_channel))
    return counts
