from pathlib import Path
from typing import Any

import click

from sleepspin.cli import options
from sleepspin.cli.console import route_logs
from sleepspin.core.errors import SleepspinError, UsageError, log


@click.command()
@click.argument("results", nargs=-1, type=options.PATH)
@click.option("--blind", type=click.IntRange(1), metavar="N", help="Score N sampled epochs, without the detections.")
@click.option("--seed", type=click.IntRange(0), help="Another seed gives --blind other epochs.  [default: 0]")
@click.option(
    "--channels",
    "--channel",
    multiple=True,
    metavar="A,B",
    help="The channels to show; --blind scores the first.  [default: up to six, starting on the most central]",
)
@click.option("--out", type=options.PATH, metavar="DIR", help="Where the pages go.  [default: beside the results]")
@click.option("--recording", type=options.PATH, metavar="EDF", help="The recording, if it has moved since detect.")
@options.quiet
def review(results: tuple[Path, ...], **values: Any) -> int:
    """Write a page for correcting a result, or for scoring blind.

    RESULTS are folders that detect wrote to, or files in them. With none, --out or sleepspin-out is read.
    Each gets STEM.METHOD.review.html, or STEM.METHOD.blind-review.html. It opens in a browser and needs no network.

    \b
    Examples:
      sleepspin review sleepspin-out/night.auto.events.csv
      sleepspin review --blind 20 --channels C3
    """
    from sleepspin.io.results.store import places_for, results_in
    from sleepspin.report.opened_result import OpenedResult
    from sleepspin.report.review.page import write_review

    route_logs(values["quiet"])
    if values["seed"] is not None and not values["blind"]:
        raise UsageError("--seed goes with --blind")
    found = results_in(places_for(results, values["out"]))
    if values["out"] and len({result.name for result in found}) < len(found):
        raise UsageError("two results have the same name, so their pages cannot share --out; leave it out")
    failed = False
    for result in found:
        try:
            path = write_review(
                OpenedResult(result, values["recording"]),
                folder=values["out"] or result.folder,
                channels=values["channels"],
                blind_epochs=values["blind"],
                seed=values["seed"] or 0,
            )
        except SleepspinError as error:
            log.error(error)
            failed = True
            continue
        if not values["quiet"]:
            click.echo(path)
    return int(failed)
