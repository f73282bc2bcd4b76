from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sleepspin.cli import options
from sleepspin.cli.console import route_logs
from sleepspin.core.errors import UsageError, listing, log, naming

if TYPE_CHECKING:
    from sleepspin.batch.status import Status


@click.command()
@click.argument("recordings", nargs=-1, required=True, type=options.PATH)
@click.option("--method", multiple=True, metavar="NAME", help="See sleepspin methods; may repeat.  [default: auto]")
@options.parameters
@options.night
@options.corrections
@click.option("--coupling", is_flag=True, help="Also find slow oscillations, and the spindles' phase on them.")
@click.option(
    "--slow-oscillations",
    type=click.Choice(["fixed", "relative"]),
    default="fixed",
    show_default=True,
    help="For --coupling: waves of 75 uV, or each channel's largest quarter.",
)
@options.out
@click.option("--format", "formats", multiple=True, metavar="NAME", help="Also write bids, bids-dataset, luna or mne.")
@click.option("--report", is_flag=True, help="Also write an HTML report.")
@click.option("--save-components", is_flag=True, help="Also write the decomposition as an EDF.")
@click.option("--save-trace", is_flag=True, help="Also keep the detection trace, for the ROC area in evaluate.")
@options.jobs
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, which must share the file system.")
@click.option("--shard", metavar="I/N", help="Do only part I, counted from 1, of N parts of the recordings.")
@click.option("--force", is_flag=True, help="Redo results that are up to date.")
@click.option("--dry-run", is_flag=True, help="List what would be done, and write no result.")
@options.quiet
@click.option("--log-file", type=options.PATH, metavar="FILE", help="Append the full log to this file.")
@click.option(
    "--status", type=options.PATH, metavar="FILE", help="Append a JSON line per result; - is standard output."
)
def detect(recordings: tuple[Path, ...], **values: Any) -> int:
    """Find spindles and K-complexes.

    RECORDINGS are EDF, BDF, BrainVision, EEGLAB or FIF files, folders of them, or a manifest CSV.

    \b
    Examples:
      sleepspin detect night.edf
      sleepspin detect night.edf --method mcsleep --channels C3,C4 --hypnogram night-hyp.txt
      sleepspin detect nights/ --hypnogram "{stem}-hyp.txt" --quiet --log-file sleepspin.log
    """
    from sleepspin.batch.finding import find_inputs
    from sleepspin.batch.run import Batch
    from sleepspin.batch.status import DONE, FAILED
    from sleepspin.io.results.store import FAILURE
    from sleepspin.settings.configuring import choose_detectors, parse_assignments

    route_logs(values["quiet"], values["log_file"])
    overrides = parse_assignments(values["assignments"])
    batch = Batch(
        tuple(choose_detectors(values["method"], values["config"], overrides, values["preprocess"])),
        options.night_options(values),
        values["out"],
        force=values["force"],
        dry_run=values["dry_run"],
        jobs=values["jobs"],
        scheduler=values["scheduler"],
        shard=_shard(values["shard"]),
        progress=not values["quiet"],
        report=_report if values["report"] else None,
    )
    if not (inputs := find_inputs(recordings)):
        log.warning(f"no recordings in {listing(recordings)}")
    tally: Counter[str] = Counter()
    index = batch.out / "index.html"
    was_indexed = index.exists() and _has_reports(batch.out)
    had_failures = any(batch.out.glob(f"*.{FAILURE}"))
    with _status_writer(values["status"]) as write, closing(batch.run(inputs)) as outcomes:
        for statuses in outcomes:
            tally.update(status.status for status in statuses)
            _tell(statuses, batch.out, alone=len(inputs) == 1, listed=batch.dry_run and values["status"] != Path("-"))
            for status in statuses:
                write(status)
    changed = DONE in tally or FAILED in tally or had_failures
    wants_index = (was_indexed and changed) or (len(inputs) > 1 and batch.report and _has_reports(batch.out))
    if wants_index and not (batch.shard or batch.dry_run):
        from sleepspin.report.index import write_index

        write_index([batch.out], index)
    if len(inputs) > 1:
        log.info("results: " + listing(f"{count} {status}" for status, count in sorted(tally.items())))
    return int(FAILED in tally)


def _has_reports(folder: Path) -> bool:
    return any(not path.name.startswith("._") for path in folder.glob("*.report.html"))


def _report(result: Any) -> None:
    from sleepspin.report.night_page import write_report

    write_report(result)


def _shard(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise UsageError(f"--shard {text} is not like 3/10; parts count from 1")
    return int(match[1]), int(match[2])


@contextmanager
def _status_writer(path: Path | None) -> Iterator[Callable[[Status], None]]:
    import msgspec

    from sleepspin.io.results.record import valid_text

    with naming(path):
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
        # Overlapping runs can share a file that is only appended to.
        file = path and click.open_file(path, "ab")

    def write(status: Status) -> None:
        if file:
            line = (
                {"time": datetime.now().astimezone()}
                | vars(status)
                | {"reason": status.reason and valid_text(status.reason)}
            )
            line["warnings"] = [*map(valid_text, status.warnings)]
            del line["traceback"]
            with naming(path):
                file.write(msgspec.json.encode(line) + b"\n")
                file.flush()

    try:
        yield write
    finally:
        if file and path != Path("-"):
            # Each line was flushed, so a failure here has been reported already.
            with suppress(OSError):
                file.close()


def _tell(statuses: list[Status], out: Path, alone: bool, listed: bool) -> None:
    from sleepspin.batch.status import DONE, FAILED, UP_TO_DATE

    name = Path(statuses[0].recording).name
    for reason in dict.fromkeys(status.reason for status in statuses if status.status == FAILED):
        log.error(reason)
    for warning in dict.fromkeys(warning for status in statuses for warning in status.warnings):
        log.warning(f"{name}: {warning}")
    for status in statuses:
        if status.traceback:
            log.debug(status.traceback)
        if listed:
            click.echo(f"{status.status}\t{status.method}\t{status.recording}\t{status.reason or ''}".rstrip())
        elif status.status == DONE:
            counts = listing(f"{count} {kind.replace('_', ' ')}" for kind, count in status.counts.items())
            files = out / Path(status.result or "").name.replace(".run.json", ".*")
            log.info(f"{name}: {status.method} found {counts} on {listing(status.channels)}; see {files}")
        elif status.status != FAILED:
            # In a large cohort nearly all are up to date, and the last line counts them.
            say = log.debug if status.reason == UP_TO_DATE and not alone else log.info
            say(
                f"{name}: {status.method} skipped: {status.reason}"
                + ("; --force redoes it" if status.reason == UP_TO_DATE else "")
            )
