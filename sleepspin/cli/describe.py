from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sleepspin.cli import options
from sleepspin.cli.console import route_logs
from sleepspin.core.errors import SleepspinError, UsageError, listing, log

if TYPE_CHECKING:
    from sleepspin.batch.status import Status
    from sleepspin.io.results.store import Result
    from sleepspin.methods.given import GivenMarks


@click.command()
@click.argument("recordings", nargs=-1, required=True, type=options.PATH)
@click.option("--events", required=True, metavar="FILE", help="The marks, or a pattern such as {stem}-marks.csv.")
@click.option("--name", metavar="WORD", help="Whose marks they are; the result is then STEM.marks-WORD.")
@click.option(
    "--event", type=click.Choice(["spindle", "kcomplex"]), help="Only this kind.  [default: what the file marks]"
)
@options.marks
@options.consensus
@options.span
@options.night
@click.option("--keep-artifacts", is_flag=True, help="Leave out flat and excluded time only.")
@options.corrections
@click.option("--coupling", is_flag=True, help="Also find slow oscillations, and the spindles' phase on them.")
@options.out
@click.option("--format", "formats", multiple=True, metavar="NAME", help="Also write bids, bids-dataset, luna or mne.")
@click.option("--report", is_flag=True, help="Also write an HTML report.")
@options.jobs
@click.option("--force", is_flag=True, help="Redo results that are up to date.")
@options.quiet
def describe(recordings: tuple[Path, ...], **values: Any) -> int:
    """Measure and summarise events that someone else marked.

    The result is STEM.marks, with the same files as a result of detect. If only part of a recording was scored, say
    which with --span or --epochs.

    \b
    Examples:
      sleepspin describe night.edf --events expert.csv --hypnogram night-hyp.txt --report
      sleepspin describe nights/ --events '{stem}-yasa.csv' --name yasa --coupling
    """
    from sleepspin.batch.finding import find_inputs
    from sleepspin.batch.marked_recordings import describe_recordings
    from sleepspin.batch.run import Batch
    from sleepspin.batch.status import FAILED
    from sleepspin.methods.detector import Detector

    route_logs(values["quiet"])
    method, inputs = _method(values), find_inputs(recordings)
    if not inputs:
        raise SleepspinError(f"no recordings in {listing(recordings)}")
    batch = Batch(
        (Detector(method),),
        options.night_options(values),
        values["out"],
        force=values["force"],
        jobs=values["jobs"],
        progress=not values["quiet"],
        report=_report if values["report"] else None,
    )
    failed = False
    for status in describe_recordings(inputs, batch, method, values["event"]):
        _tell(status, batch.out)
        failed |= status.status == FAILED
    return int(failed)


def _method(values: options.Values) -> GivenMarks:
    from sleepspin.core.limits import MAX_SECONDS
    from sleepspin.methods.given import GivenMarks
    from sleepspin.settings.arguments import spans_from

    if values["name"] is not None and not re.fullmatch(r"[\w-]{1,40}", values["name"]):
        raise UsageError("--name becomes part of file names, so it takes up to 40 letters, digits, - and _")
    return GivenMarks(
        source=values["name"] or "",
        labels=values["gold_label"],
        point_duration=values["gold_duration"],
        consensus=values["consensus"],
        spans=tuple((start, min(end, MAX_SECONDS)) for start, end in spans_from(values["span"]) or ()),
        artifacts=not values["keep_artifacts"],
    )


def _report(result: Result) -> None:
    from sleepspin.report.night_page import write_report

    write_report(result)


def _tell(status: Status, out: Path) -> None:
    from sleepspin.batch.status import DONE, FAILED

    name = Path(status.recording).name
    for warning in status.warnings:
        log.warning(f"{name}: {warning}")
    if status.status == FAILED:
        log.error(status.reason)
    elif status.status == DONE:
        counts = listing(f"{count} {kind.replace('_', ' ')}" for kind, count in status.counts.items())
        files = out / Path(status.result or "").name.replace(".run.json", ".*")
        log.info(f"{name}: described {counts} on {listing(status.channels)}; see {files}")
    else:
        log.info(f"{name}: skipped: {status.reason}")
