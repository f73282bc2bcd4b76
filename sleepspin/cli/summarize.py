from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from sleepspin.cli import options
from sleepspin.cli.console import print_table, route_logs
from sleepspin.core.errors import listing, log
from sleepspin.settings.values import words

if TYPE_CHECKING:
    from sleepspin.cohort.gathering import Cohort


@click.command()
@click.argument("results", nargs=-1, type=options.PATH)
@click.option("--out", type=options.PATH, metavar="DIR", help="Where cohort.csv goes.  [default: the first folder]")
@click.option("--wide", is_flag=True, help="Also write a row per recording, and a data dictionary.")
@click.option(
    "--measures",
    multiple=True,
    metavar="main|A,B*",
    help="For --wide: the main ones, or names such as density_per_min.",
)
@click.option(
    "--stages", multiple=True, metavar="N2,N3,all", help="For --wide: only these; all is the stages together."
)
@click.option("--channels", multiple=True, metavar="A,B", help="For --wide: only these.")
@options.quiet
def summarize(results: tuple[Path, ...], out: Path | None, wide: bool, quiet: bool, **chosen: tuple[str, ...]) -> int:
    """Join results into one cohort table, and flag odd nights.

    RESULTS are folders that detect wrote to, or files in them. With none, --out or sleepspin-out is read.

    \b
    Examples:
      sleepspin summarize sleepspin-out
      sleepspin summarize --wide --measures main --stages N2 --channels C3,C4
    """
    from sleepspin.cohort.agreement import agreement_table
    from sleepspin.cohort.choosing import Choice
    from sleepspin.cohort.gathering import gather
    from sleepspin.cohort.long_table import long_table
    from sleepspin.cohort.stacked_tables import STACKED, stacked_table
    from sleepspin.cohort.wide_table import wide_table
    from sleepspin.io.files import write_atomically
    from sleepspin.io.results.frames import frame_bytes
    from sleepspin.io.results.store import folder_for, places_for

    route_logs(quiet)
    cohort, folder = gather(places_for(results, out)), folder_for(results, out)
    tables = {"cohort.csv": long_table(cohort)}
    # A table that an earlier run wrote is renewed, so that it never disagrees with cohort.csv.
    choice = Choice(**{name: words(given) for name, given in chosen.items()})
    if wide or choice != Choice():
        tables["cohort-wide.csv"], tables["cohort-dictionary.csv"] = wide_table(cohort, choice)
        choice.remember(folder)
    elif (folder / "cohort-wide.csv").exists():
        renewed = wide_table(cohort, Choice.remembered(folder), is_new=False)
        tables["cohort-wide.csv"], tables["cohort-dictionary.csv"] = renewed
    if cohort.agreements or (folder / "cohort-agreement.csv").exists():
        tables["cohort-agreement.csv"] = agreement_table(cohort.agreements)
    for name in STACKED:
        if len(stacked := stacked_table(cohort, name)) or (folder / f"cohort-{name}.csv").exists():
            tables[f"cohort-{name}.csv"] = stacked
    for name, table in tables.items():
        write_atomically(folder / name, frame_bytes(table))
    if not quiet:
        failed = f", and {len(cohort.failures)} failed" if cohort.failures else ""
        flagged = sum(bool(one.flags) for one in cohort.members)
        click.echo(f"{folder / 'cohort.csv'}: {len(cohort.members)} results, {flagged} flagged{failed}")
        for name, table in list(tables.items())[1:]:
            click.echo(f"{folder / name}: {len(table)} rows, {len(table.columns)} columns")
        _print_agreement(cohort)
        _print_flags(cohort)
    for warning in cohort.warnings:
        log.warning(str(warning))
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
    for failure in cohort.failures:
        methods.setdefault((failure.recording, f"failed: {failure.reason}"), []).append(failure.method)
    for one in cohort.members:
        for flag in one.flags:
            methods.setdefault((one.recording, str(flag)), []).append(one.method)
    if methods:
        click.echo()
        rows = ([recording, listing(own), flag] for (recording, flag), own in methods.items())
        print_table(["recording", "method", "why"], rows)
