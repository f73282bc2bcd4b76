"""Many recordings: each is done, skipped or failed on its own."""

import hashlib
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

import msgspec

from sleepspin.core.errors import SleepspinError, UsageError, import_extra
from sleepspin.io.record import stored_path
from sleepspin.io.store import Result, sweep
from sleepspin.pipeline.inputs import Input, options_for
from sleepspin.pipeline.job import FAILED, PENDING, Job, Status
from sleepspin.pipeline.naming import stems_for
from sleepspin.pipeline.pool import Cluster, ProcessPool
from sleepspin.pipeline.settings import Detector, Options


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
            job = Job(one.path, stem, self.out, self.detectors, self.options, one.found, self.force, self.report)
            if isinstance(options, SleepspinError):
                yield job.refused(options)
                continue
            job = replace(job, options=options)
            statuses = job.preview()
            if not self.dry_run:
                job.note_move()
            if self.dry_run or all(status.status != PENDING for status in statuses):
                yield statuses
            else:
                todo.append(job)
        existed = self.out.exists()
        try:
            yield from self._worked(todo) if todo else ()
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
            if not any(step.decomposes for step in detector.steps):
                raise UsageError(
                    f"{detector.method.name} has no components to save; "
                    "auto, detoks, mcsleep and --preprocess dual-bpd have"
                )

    def _is_mine(self, path: Path) -> bool:
        """By a digest of the name, so that a recording stays in its shard when others arrive."""
        digest = hashlib.sha256(os.fsencode(stored_path(path))).digest()
        return self.shard is None or int.from_bytes(digest) % self.shard[1] == self.shard[0] - 1

    def _worked(self, todo: list[Job]) -> Iterator[list[Status]]:
        if self.scheduler:
            with Cluster(self.scheduler, self.progress) as cluster:
                yield from cluster.map(Job.run, [_from_anywhere(job) for job in todo], "recordings", _lost)
            return
        kernels = {step.kernel for detector in self.detectors for step in detector.steps}
        with ProcessPool(self.jobs, self.progress, kernels) as pool:
            # A worker to a night has no idle moments, if there are nights enough for all.
            if len(todo) >= 2 * pool.jobs:
                yield from pool.map(Job.run, todo, "recordings", _lost)
            else:
                yield from (job.run(pool) for job in todo)


def _lost(job: Job, cause: str) -> list[Status]:
    return job.statuses(FAILED, f"{job.path}: {cause}")


def _from_anywhere(job: Job) -> Job:
    """A cluster's workers have another current folder."""
    file = job.options.hypnogram_file
    options = msgspec.structs.replace(
        job.options,
        hypnogram=str(Path(file).absolute()) if file else job.options.hypnogram,
        exclude=tuple(str(Path(path).absolute()) for path in job.options.exclude),
    )
    return replace(job, path=job.path.absolute(), out=job.out.absolute(), options=options)
