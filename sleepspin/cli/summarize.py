from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from sleepspin.cli import options
from sleepspin.cli.console import print_table, route_logs
from sleepspin.core.errors import listing, log

if TYPE_CHECKING:
    from sleepspin.cohort.gathering import Cohort


@click.command()
@click.argument("results", nargs=-1, type=options.PATH)
@click.option("--out", type=options.PATH, metavar="DIR", help="Where cohort.csv goes.  [default: the first folder]")
@click.option("--wide", is_flag=True, help="Also write cohort-wide.csv, a row per recording, for SPSS, JASP or R.")
@options.quiet
def summarize(results: tuple[Path, ...], out: Path | None, wide: bool, quiet: bool) -> int:
    """Join results into one cohort table, and flag odd nights.

    RESULTS are folders that detect wrote to, or files in them. With none, --out or sleepspin-out is read.

    \b
    Example:
      sleepspin summarize sleepspin-out
    """
    from sleepspin.cohort.agreement import agreement_table
    from sleepspin.cohort.gathering import gather
    from sleepspin.cohort.long_table import long_table
    from sleepspin.cohort.wide_table import wide_table
    from sleepspin.io.files import write_atomically
    from sleepspin.io.results.frames import frame_bytes
    from sleepspin.io.results.store import folder_for, places_for

    route_logs(quiet)
    cohort, folder = gather(places_for(results, out)), folder_for(results, out)
    tables = {"cohort.csv": long_table(cohort)}
    # A table that an earlier run wrote is renewed, so that it never disagrees with cohort.csv.
    if wide or (folder / "cohort-wide.csv").exists():
        tables["cohort-wide.csv"] = wide_table(cohort)
    if cohort.agreements or (folder / "cohort-agreement.csv").exists():
        tables["cohort-agreement.csv"] = agreement_table(cohort.agreements)
    for name, table in tables.items():
        write_atomically(folder / name, frame_bytes(table))
    if not quiet:
        flagged = sum(bool(one.flags) for one in cohort.members)
        click.echo(f"{folder / 'cohort.csv'}: {len(cohort.members)} results, {flagged} flagged")
        for name, table in list(tables.items())[1:]:
            click.echo(f"{folder / name}: {len(table)} rows, {len(table.columns)} columns")
        _print_agreement(cohort)
        _print_flags(cohort)
    for failure in cohort.failed:
        log.error(failure)
    return int(bool(cohort.failed))


def _print_agreement(cohort: Cohort) -> None:
    from statistics import median

    from sleepspin.cohort.agreement import by_methods

    rows = []
    for methods, nights in by_methods(cohort.agreements).items():
        scores = [one.f1 for one in nights]
        rows.append([" and ".join(methods), len(scores), median(scores), min(scores)])
    if rows:
        click.echo()
        print_table(["agreement on spindles", "recordings", "median F1", "lowest F1"], rows)


def _print_flags(cohort: Cohort) -> None:
    methods: dict[tuple[str, str], list[str]] = {}
    for one in cohort.members:
        for flag in one.flags:
            methods.setdefault((one.recording, str(flag)), []).append(one.method)
    if methods:
        click.echo()
        rows = ([recording, listing(own), flag] for (recording, flag), own in methods.items())
        print_table(["recording", "method", "why"], rows)
