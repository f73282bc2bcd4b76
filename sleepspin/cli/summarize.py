from pathlib import Path

import click

from sleepspin.cli import options
from sleepspin.cli.console import print_table, route_logs
from sleepspin.core.errors import log


@click.command()
@click.argument("results", nargs=-1, type=options.PATH)
@click.option("--out", type=options.PATH, metavar="DIR", help="Where cohort.csv goes.  [default: the first folder]")
@options.quiet
def summarize(results: tuple[Path, ...], out: Path | None, quiet: bool) -> int:
    """Join results into one cohort table, and flag odd nights.

    RESULTS are folders that detect wrote to, or files in them. With none, --out or sleepspin-out is read.

    \b
    Example:
      sleepspin summarize sleepspin-out
    """
    from sleepspin.batch.cohort import gather
    from sleepspin.io.files import write_atomically
    from sleepspin.io.results.frames import frame_bytes
    from sleepspin.io.results.store import folder_for, places_for

    route_logs(quiet)
    cohort = gather(places_for(results, out))
    target = folder_for(results, out) / "cohort.csv"
    write_atomically(target, frame_bytes(cohort.table()))
    flagged = [one for one in cohort.members if one.flags]
    if not quiet:
        click.echo(f"{target}: {len(cohort.members)} results, {len(flagged)} flagged")
        if flagged:
            print_table(
                ["recording", "method", "why"], ([one.recording, one.method, "; ".join(one.flags)] for one in flagged)
            )
    for failure in cohort.failed:
        log.error(failure)
    return int(bool(cohort.failed))
