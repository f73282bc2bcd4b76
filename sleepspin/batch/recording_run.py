"""One recording, from the check whether it needs doing to its files on disk."""

import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from sleepspin.batch.flags import quality_rows, result_flags
from sleepspin.batch.reruns import is_up_to_date, settings_digest
from sleepspin.batch.staleness import clear_failure, edit_flags, note_failure
from sleepspin.batch.status import DONE, FAILED, PENDING, SKIPPED, UP_TO_DATE, Status
from sleepspin.batch.stems import belongs_to_another
from sleepspin.batch.unfinished import StillBeingWritten, check_header, check_still
from sleepspin.core.errors import SleepspinError, naming, printable
from sleepspin.core.events import GLOBAL
from sleepspin.core.notices import Notice
from sleepspin.core.stopwatch import take_laps, timed
from sleepspin.corrections.kept_edits import Handover, with_applied_file
from sleepspin.io.files import write_atomically
from sleepspin.io.results.record import RECORD, Fingerprint, Identity, read_identity, stamp, stored_path
from sleepspin.io.results.store import METRICS, REPORT, Busy, Result
from sleepspin.methods.detector import Detector
from sleepspin.night.opening import Night, open_night
from sleepspin.night.saving import save
from sleepspin.night.steps import Analysis, analyse
from sleepspin.settings.companions import companion_fingerprints
from sleepspin.settings.options import Options
from sleepspin.workers.local import Workers
from sleepspin.workers.process import raise_if_interrupted


@dataclass(frozen=True)
class RecordingRun:
    """`in_folder` means that a folder held the recording, so a recorder may be writing it."""

    path: Path
    stem: str
    out: Path
    detectors: tuple[Detector, ...]
    options: Options
    in_folder: bool = False
    force: bool = False
    report: Callable[[Result], object] | None = None
    manifest: str | None = None
    manifest_columns: dict[str, str] = field(default_factory=dict)
    manifest_warnings: tuple[Notice, ...] = ()
    # What is to be said if the recording is analysed.
    warnings: tuple[Notice, ...] = ()

    def result(self, detector: Detector) -> Result:
        return Result(self.out, f"{self.stem}.{detector.method.name}")

    def statuses(self, status: str, reason: str | None) -> list[Status]:
        return [
            Status(
                stored_path(self.path), detector.method.name, status, reason, manifest_warnings=self.manifest_warnings
            )
            for detector in self.detectors
        ]

    def refused(self, error: SleepspinError) -> list[Status]:
        """A recording that is still being written may well lack its hypnogram, and that is no failure."""
        statuses = self.statuses(FAILED, None)
        for status in statuses:
            with self._reporting(status):
                with suppress(SleepspinError, OSError):
                    check_header(self.path, in_folder=self.in_folder)
                raise error
        return statuses

    def preview(self) -> list[Status]:
        """What `run` would do, without writing anything."""
        statuses = self.statuses(PENDING, None)
        for detector, status in zip(self.detectors, statuses, strict=True):
            with self._reporting(status):
                if not self._is_current(detector):
                    check_header(self.path, in_folder=self.in_folder)
                elif not self._lacks_report(detector):
                    status.status, status.reason = SKIPPED, UP_TO_DATE
                    _note_flags(status, self.result(detector))
                status.result = stored_path(self.result(detector).path(RECORD))
        return statuses

    def update_records(self, statuses: list[Status]) -> None:
        """Leave word of a failure beside an earlier result, and keep the run records' paths and columns current."""
        for result, status in zip(map(self.result, self.detectors), statuses, strict=True):
            known = read_identity(result.path(RECORD))
            if not known:
                continue
            is_current = status.status == DONE or status.reason == UP_TO_DATE
            # A status has a result if only its report failed.
            if status.status == FAILED and not status.result:
                note_failure(result, (status.reason or "").removeprefix(f"{self.path}: "))
            elif is_current:
                clear_failure(result)
            with suppress(Busy, SleepspinError):
                if news := self._news(known, is_current=is_current):
                    with result.claimed():
                        if read_identity(result.path(RECORD)) == known:
                            record = msgspec.structs.replace(result.record(), **news)
                            write_atomically(result.path(RECORD), record.encoded())

    def _news(self, known: Identity, *, is_current: bool) -> dict[str, Any]:
        """What has changed about a result without changing its numbers."""
        now: dict[str, Any] = {}
        if is_current or known.input.path != stored_path(self.path):
            mark = Fingerprint.of(self.path, known.input)
            if mark.sha256 == known.input.sha256:
                now["input"] = mark
        if is_current and known.settings_sha256 in (settings_digest(one, self.options) for one in self.detectors):
            companions = with_applied_file(companion_fingerprints(self.options), known)
            now |= {"companions": companions, "folder": stored_path(self.out)}
        if self.manifest:
            now |= {"manifest": self.manifest, "manifest_columns": self.manifest_columns}
        return {name: value for name, value in now.items() if value != getattr(known, name)}

    def run(self, workers: Workers | None = None) -> list[Status]:
        opened: list[Night] = []

        def night(top_hertz: float) -> Night:
            """Methods share one opening, with its costly stages, unless the channels' rates suit only some of them."""
            if not (opened and opened[0].suits(top_hertz)):
                opened[:] = [open_night(self.path, self.options, top_hertz)]
            return opened[0]

        statuses = self.statuses(SKIPPED, UP_TO_DATE)
        for detector, status in zip(self.detectors, statuses, strict=True):
            result = self.result(detector)
            with self._reporting(status), result.claimed():
                if not self._is_current(detector):
                    handover = Handover(result, self.options.corrections)
                    open_it = partial(night, detector.method.top_hertz)
                    analysis = self._detect(detector, open_it, workers or Workers(), handover)
                    status.status, status.reason = DONE, None
                    status.channels = analysis.night.labels
                    status.warnings += [*handover.notices(), *analysis.warnings, *self.warnings]
                    status.counts = _counts(analysis)
                clear_failure(result)
                _note_flags(status, result)
                status.result = stored_path(result.path(RECORD))
                if self.report and self._lacks_report(detector):
                    self.report(result)
        return statuses

    def _detect(self, detector: Detector, night: Callable[[], Night], workers: Workers, handover: Handover) -> Analysis:
        take_laps()
        result, before = self.result(detector), stamp(self.path)
        earlier = read_identity(result.path(RECORD))
        if earlier and belongs_to_another(earlier.input, self.path):
            raise Busy
        unfinished = check_header(self.path, in_folder=self.in_folder)
        # Taking the recording's digest needs little of Python's lock, so it goes on beside the start-up.
        with timed("reading"), ThreadPoolExecutor(1) as beside:
            marking = beside.submit(Fingerprint.of, self.path, earlier.input if earlier and not self.force else None)
            settings, files = settings_digest(detector, self.options), self._companion_digests()
            workers.prepare()
        mark = marking.result()
        try:
            methods = [other.method.name for other in self.detectors]
            analysis = analyse(night(), detector, workers, handover.earlier(mark, methods))
        finally:
            check_still(self.path, before, wait=self.in_folder or unfinished)
        if files != self._companion_digests():
            raise StillBeingWritten
        complete = partial(handover.completed, recording=analysis.night.recording, is_corrected=analysis.is_corrected)
        save(analysis, result, mark, settings, workers, complete)
        return analysis

    def _companion_digests(self) -> list[str]:
        return [mark.sha256 for marks in companion_fingerprints(self.options).values() for mark in marks]

    def _is_current(self, detector: Detector) -> bool:
        return not self.force and is_up_to_date(self.result(detector), self.path, detector, self.options)

    def _lacks_report(self, detector: Detector) -> bool:
        """One that is older than the result's scores counts as lacking."""
        if self.report is None:
            return False
        report, scores = (self.result(detector).path(kind) for kind in (REPORT, METRICS))
        return not report.exists() or (scores.exists() and scores.stat().st_mtime_ns > report.stat().st_mtime_ns)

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
            raise_if_interrupted(error)
            status.status, status.traceback = FAILED, traceback.format_exc()
            status.reason = printable(f"{self.path}: unexpected {error!r:.200}; --log-file records where")


def _note_flags(status: Status, result: Result) -> None:
    record = result.record()
    status.flags = [*edit_flags(result, record), *result_flags(record, quality_rows(result))]
    if status.status != DONE:
        status.recorded = record.notices


def _counts(analysis: Analysis) -> dict[str, int]:
    events = analysis.tables.events
    on_channel = events["channel"] != GLOBAL
    counts = {kind: int(np.sum(on_channel & (events["event"] == kind))) for kind in analysis.kinds}
    if analysis.detector.method.has_global(len(analysis.night.labels)):
        counts[f"{GLOBAL} spindle"] = int(np.sum(~on_channel))
    return counts
