from pathlib import Path
from typing import Any

import click

from sleepspin.cli import options
from sleepspin.cli.console import route_logs
from sleepspin.core.errors import UsageError, listing, log


@click.command()
@click.argument("results", nargs=-1, type=options.PATH)
@click.option("--out", type=options.PATH, metavar="DIR", help="Where the pages go.  [default: beside the results]")
@click.option("--recording", type=options.PATH, metavar="EDF", help="The recording, if it has moved since detect.")
@click.option("--figure", type=options.PATH, metavar="FILE", help="Draw --span as a .png, .pdf or .svg, and no report.")
@click.option("--span", metavar="START:END", help="The seconds that --figure shows.")
@click.option("--channel", multiple=True, metavar="NAME", help="The channels to show; may repeat.")
@options.jobs
@options.quiet
def report(results: tuple[Path, ...], **values: Any) -> int:
    """Write an HTML report per result, and an index for a cohort.

    RESULTS are folders that detect wrote to, or files in them. With none, --out or sleepspin-out is read.

    \b
    Examples:
      sleepspin report
      sleepspin report --figure stretch.pdf --span 600:630
    """
    from sleepspin.io.results.store import INDEX, folder_for, places_for, results_in
    from sleepspin.report.index import write_reports
    from sleepspin.report.span_figure import save_stretch
    from sleepspin.settings.arguments import spans_from
    from sleepspin.workers.pool import ProcessPool

    route_logs(values["quiet"])
    places = places_for(results, values["out"])
    found = results_in(places)
    if bool(values["figure"]) != bool(values["span"]):
        raise UsageError("--figure and --span go together")
    if len(found) > 1 and values["figure"]:
        raise UsageError(f"a figure shows one result; name one of {listing(one.path('events.csv') for one in found)}")
    if spans := spans_from([values["span"]] if values["span"] else []):
        save_stretch(found[0], spans, values["figure"], values["channel"], values["recording"])
        written, failed = [values["figure"]], list[str]()
    else:
        with ProcessPool(values["jobs"], progress=not values["quiet"]) as pool:
            index = folder_for(results, values["out"]) / INDEX
            written, failed = write_reports(places, index, values["out"], values["channel"], values["recording"], pool)
    for path in written if not values["quiet"] else ():
        click.echo(path)
    for failure in failed:
        log.error(failure)
    return int(bool(failed))
