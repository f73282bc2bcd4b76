"""Many recordings: each is done, skipped or failed on its own."""

import hashlib
import os
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from sleepspin.batch.failures import note_first_failure
from sleepspin.batch.finding import Input
from sleepspin.batch.pairing import options_for, usable
from sleepspin.batch.parts import without_parts
from sleepspin.batch.planning import Planner, check_possible
from sleepspin.batch.recording_run import RecordingRun
from sleepspin.batch.status import FAILED, PENDING, Status
from sleepspin.batch.stems import stems_for
from sleepspin.core.errors import SleepspinError, UsageError, naming
from sleepspin.core.notices import notice
from sleepspin.io.results.record import stored_path
from sleepspin.io.results.store import Result, sweep
from sleepspin.settings.companions import with_companions
from sleepspin.settings.options import Options, RunOptions
from sleepspin.workers.cluster import Cluster
from sleepspin.workers.pool import ProcessPool


@dataclass(frozen=True)
class Batch:
    planner: Planner
    options: Options
    run: RunOptions
    report: Callable[[Result], object] | None = None

    def __post_init__(self) -> None:
        check_possible(self.planner.detectors, self.options)

    def results(self, inputs: Sequence[Input]) -> Generator[list[Status], None, None]:
        """Each recording's statuses, one per method."""
        out, dry_run = self.run.out, self.run.dry_run
        if not dry_run:
            sweep(out)
        todo, inputs = [], without_parts(inputs, self.options)
        in_cohort = len(inputs) > 1 or any(given.in_folder or given.manifest for given in inputs)
        stems = stems_for([given.path for given in inputs], out)
        for given, stem, options in zip(inputs, stems, options_for(inputs, self.options), strict=True):
            if not self._is_mine(given.path):
                continue
            run, statuses = self._previewed(given, stem, options)
            if not dry_run:
                _keep_account(run, statuses, in_cohort=in_cohort)
            if dry_run or all(status.status != PENDING for status in statuses):
                yield statuses
            else:
                todo.append(run)
        existed = out.exists()
        try:
            with closing(self._worked(todo)) as outcomes:
                for run, statuses in zip(todo, outcomes, strict=False):
                    _keep_account(run, statuses, in_cohort=in_cohort)
                    yield statuses
        finally:
            if todo:
                sweep(out)
            if not existed:
                with suppress(OSError):
                    out.rmdir()

    def _previewed(
        self, given: Input, stem: str, options: Options | SleepspinError
    ) -> tuple[RecordingRun, list[Status]]:
        run = RecordingRun(
            path=given.path,
            stem=stem,
            out=self.run.out,
            detectors=self.planner.detectors,
            options=self.options,
            in_folder=given.in_folder,
            force=self.run.force,
            report=self.report,
            manifest=stored_path(given.manifest) if given.manifest else None,
            manifest_columns=given.columns,
            manifest_warnings=given.warnings,
        )
        try:
            with naming(given.path):
                plan = self.planner.plan(given, usable(options))
        except UsageError as error:
            raise UsageError(*error.args) from error
        except SleepspinError as error:
            return run, run.refused(error)
        warnings = list(plan.warnings)
        if self.options.corrections and not plan.options.corrections:
            wording = "--corrections {pattern} matches no file for it"
            warnings.append(notice("no-corrections", wording, pattern=self.options.corrections))
        run = replace(run, detectors=plan.detectors, options=plan.options, warnings=tuple(warnings))
        return run, run.preview()

    def _is_mine(self, path: Path) -> bool:
        """By a digest of the name, so that a recording stays in its shard when others arrive."""
        digest = hashlib.sha256(os.fsencode(stored_path(path))).digest()
        return self.run.shard is None or int.from_bytes(digest) % self.run.shard[1] == self.run.shard[0] - 1

    def _worked(self, todo: list[RecordingRun]) -> Generator[list[Status], None, None]:
        if self.run.scheduler:
            with Cluster(self.run.scheduler, not self.run.quiet) as cluster:
                yield from cluster.map(RecordingRun.run, [_from_anywhere(run) for run in todo], "recordings", _lost)
            return
        kernels = {step.kernel for run in todo for detector in run.detectors for step in detector.steps}
        with ProcessPool(self.run.jobs, not self.run.quiet, kernels) as pool:
            # A worker to a night has no idle moments, if there are nights enough for all.
            if len(todo) >= 2 * pool.jobs:
                yield from pool.map(RecordingRun.run, todo, "recordings", _lost)
            else:
                yield from (run.run(pool) for run in todo)


def _keep_account(run: RecordingRun, statuses: list[Status], *, in_cohort: bool) -> None:
    run.update_records(statuses)
    for detector, status in zip(run.detectors, statuses, strict=True):
        if in_cohort and status.status == FAILED:
            note_first_failure(run.result(detector), run.path, status.reason or "")


def _lost(run: RecordingRun, cause: str) -> list[Status]:
    return run.statuses(FAILED, f"{run.path}: {cause}")


def _from_anywhere(run: RecordingRun) -> RecordingRun:
    """A cluster's workers have another current folder."""
    options = with_companions(run.options, lambda option, path: str(Path(path).absolute()))
    return replace(run, path=run.path.absolute(), out=run.out.absolute(), options=options)
