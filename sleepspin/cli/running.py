"""What `detect` and `describe` share: running a batch, and telling people and programs how it goes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import click

from sleepspin.batch.finding import find_inputs
from sleepspin.batch.planning import Describing, Planner
from sleepspin.batch.run import Batch
from sleepspin.batch.status import DONE, FAILED, UP_TO_DATE, Status
from sleepspin.cli.console import route_logs
from sleepspin.cli.options import Values, night_options
from sleepspin.cli.outcome import print_night, tell_batch
from sleepspin.core.errors import SleepspinError, listing, log, naming
from sleepspin.io.results.record import RECORD
from sleepspin.io.results.store import FAILURE, INDEX, REPORT, Result
from sleepspin.settings.declaring import parsed
from sleepspin.settings.options import RunOptions

_STANDARD_OUTPUT = Path("-")


def run_batch(recordings: Sequence[Path], planner: Planner, values: Values) -> int:
    """The exit status."""
    run = parsed(RunOptions, values)
    route_logs(run.quiet, run.log_file)
    batch = Batch(planner, night_options(values), run, report=_report if run.report else None)
    inputs = find_inputs(recordings, planner.command)
    if not inputs:
        if isinstance(planner, Describing):
            raise SleepspinError(f"no recordings in {listing(recordings)}")
        log.warning(f"no recordings in {listing(recordings)}")
    for warning in dict.fromkeys(str(warning) for given in inputs for warning in given.warnings):
        log.warning(warning)
    before = _indexed_state(run.out)
    told: list[Status] = []
    with _status_writer(run.status) as write, closing(batch.results(inputs)) as outcomes:
        for statuses in outcomes:
            told += statuses
            _tell(statuses, run, planner, alone=len(inputs) == 1)
            for status in statuses:
                write(status)
    if not (run.shard or run.dry_run):
        _renew_index(run.out, before, wanted=run.report and len(inputs) > 1)
    if len(inputs) > 1:
        tell_batch(told)
    elif not (run.quiet or run.dry_run or run.status == _STANDARD_OUTPUT):
        for status in told:
            if status.status != FAILED and status.result and (result := Result.owning(Path(status.result))):
                print_night(status, result)
    flagged = [status for status in told if status.flags and run.strict]
    for status in flagged:
        log.error(f"{Path(status.recording).name}: {status.method} is flagged: {'; '.join(map(str, status.flags))}")
    return int(bool(flagged) or any(status.status == FAILED for status in told))


def _indexed_state(folder: Path) -> dict[str, object]:
    """Whatever the index shows changes with one of these files."""
    state: dict[str, object] = {}
    for path in folder.glob("*.*"):
        with suppress(OSError):
            if path.name.endswith((RECORD, REPORT)) and not path.name.startswith("._"):
                state[path.name] = path.stat().st_mtime_ns
            elif path.name.endswith(FAILURE):
                state[path.name] = path.read_bytes()
    return state


def _renew_index(folder: Path, before: dict[str, object], *, wanted: bool) -> None:
    """An index.html in a folder without reports is not ours."""
    index, now = folder / INDEX, _indexed_state(folder)
    has_reports = any(name.endswith(REPORT) for name in now)
    if index.exists():
        is_ours = any(name.endswith(REPORT) for name in before) or (wanted and has_reports)
        latest = max((time for time in now.values() if isinstance(time, int)), default=0)
        is_due = is_ours and (now != before or latest > index.stat().st_mtime_ns)
    else:
        is_due = wanted and has_reports
    if is_due:
        from sleepspin.report.index import write_index

        write_index([folder], index)


def _report(result: Result) -> None:
    from sleepspin.report.night_page import write_report

    write_report(result)


@contextmanager
def _status_writer(path: Path | None) -> Iterator[Callable[[Status], None]]:
    with naming(path):
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
        # Overlapping runs can share a file that is only appended to.
        file = path and click.open_file(path, "ab")

    def write(status: Status) -> None:
        if file:
            with naming(path):
                file.write(status.as_line())
                file.flush()

    try:
        yield write
    finally:
        if file and path != _STANDARD_OUTPUT:
            # Each line was flushed, so a failure here has been reported already.
            with suppress(OSError):
                file.close()


def _tell(statuses: list[Status], run: RunOptions, planner: Planner, *, alone: bool) -> None:
    name = Path(statuses[0].recording).name
    for reason in dict.fromkeys(status.reason for status in statuses if status.status == FAILED):
        log.error(reason)
    for warning in dict.fromkeys(str(warning) for status in statuses for warning in status.warnings):
        log.warning(f"{name}: {warning}")
    for status in statuses:
        if status.traceback:
            log.debug(status.traceback)
        if run.dry_run and run.status != _STANDARD_OUTPUT:
            click.echo(f"{status.status}\t{status.method}\t{status.recording}\t{status.reason or ''}".rstrip())
        elif status.status == DONE:
            counts = listing(f"{count} {kind.replace('_', ' ')}" for kind, count in status.counts.items())
            files = run.out / Path(status.result or "").name.replace(".run.json", ".*")
            did = "described" if isinstance(planner, Describing) else f"{status.method} found"
            log.info(f"{name}: {did} {counts} on {listing(status.channels, 8)}; see {files}")
        elif status.reason == UP_TO_DATE:
            # In a large cohort nearly all are up to date, and the last line counts them.
            say = log.info if alone else log.debug
            say(f"{name}: {status.method} skipped: {UP_TO_DATE}; --force redoes it")
        elif status.status != FAILED:
            log.info(f"{name}: {status.method} skipped: {status.reason}")
