"""Many recordings: each is done, skipped or failed on its own."""

import hashlib
import os
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

from sleepspin.batch.finding import Input
from sleepspin.batch.pairing import options_for
from sleepspin.batch.recording_run import RecordingRun
from sleepspin.batch.status import FAILED, PENDING, Status
from sleepspin.batch.stems import stems_for
from sleepspin.core.errors import SleepspinError, UsageError, import_extra
from sleepspin.io.results.record import stored_path
from sleepspin.io.results.store import Result, sweep
from sleepspin.methods.detector import Detector
from sleepspin.settings.companions import with_companions
from sleepspin.settings.options import Options
from sleepspin.workers.cluster import Cluster
from sleepspin.workers.pool import ProcessPool


@dataclass(frozen=True)
class Batch:
    """`shard` is (I, N), counted from 1."""

    detectors: tuple[Detector, ...]
    options: Options
    out: Path
    force: bool = False
    dry_run: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    shard: tuple[int, int] | None = None
    progress: bool = False
    report: Callable[[Result], object] | None = None

    def run(self, inputs: Sequence[Input]) -> Generator[list[Status], None, None]:
        """Each recording's statuses, one per method."""
        if not self.dry_run:
            sweep(self.out)
        todo = []
        stems = stems_for([one.path for one in inputs], self.out)
        for one, stem, options in zip(inputs, stems, options_for(inputs, self.options), strict=True):
            if not self._is_mine(one.path):
                continue
            run = RecordingRun(
                path=one.path,
                stem=stem,
                out=self.out,
                detectors=self.detectors,
                options=self.options,
                in_folder=one.in_folder,
                force=self.force,
                report=self.report,
                manifest=stored_path(one.manifest) if one.manifest else None,
                manifest_columns=one.columns,
                corrections_pattern=self.options.corrections,
            )
            if isinstance(options, SleepspinError):
                statuses = run.refused(options)
            else:
                run = replace(run, options=options)
                statuses = run.preview()
            if not self.dry_run:
                run.update_records(statuses)
            if self.dry_run or all(status.status != PENDING for status in statuses):
                yield statuses
            else:
                todo.append(run)
        existed = self.out.exists()
        try:
            with closing(self._worked(todo)) as outcomes:
                for run, statuses in zip(todo, outcomes, strict=False):
                    run.update_records(statuses)
                    yield statuses
        finally:
            if todo:
                sweep(self.out)
            if not existed:
                with suppress(OSError):
                    self.out.rmdir()

    def __post_init__(self) -> None:
        if self.options.hypnogram == "auto" and not find_spec("yasa"):
            import_extra("yasa", "staging")
        for detector in self.detectors if self.options.save_components else ():
            if not detector.decomposes:
                raise UsageError(
                    f"{detector.method.name} has no components to save; "
                    "auto, detoks, mcsleep and --preprocess dual-bpd have"
                )

    def _is_mine(self, path: Path) -> bool:
        """By a digest of the name, so that a recording stays in its shard when others arrive."""
        digest = hashlib.sha256(os.fsencode(stored_path(path))).digest()
        return self.shard is None or int.from_bytes(digest) % self.shard[1] == self.shard[0] - 1

    def _worked(self, todo: list[RecordingRun]) -> Generator[list[Status], None, None]:
        if self.scheduler:
            with Cluster(self.scheduler, self.progress) as cluster:
                yield from cluster.map(RecordingRun.run, [_from_anywhere(run) for run in todo], "recordings", _lost)
            return
        kernels = {step.kernel for detector in self.detectors for step in detector.steps}
        with ProcessPool(self.jobs, self.progress, kernels) as pool:
            # A worker to a night has no idle moments, if there are nights enough for all.
            if len(todo) >= 2 * pool.jobs:
                yield from pool.map(RecordingRun.run, todo, "recordings", _lost)
            else:
                yield from (run.run(pool) for run in todo)


def _lost(run: RecordingRun, cause: str) -> list[Status]:
    return run.statuses(FAILED, f"{run.path}: {cause}")


def _from_anywhere(run: RecordingRun) -> RecordingRun:
    """A cluster's workers have another current folder."""
    options = with_companions(run.options, lambda option, path: str(Path(path).absolute()))
    return replace(run, path=run.path.absolute(), out=run.out.absolute(), options=options)
