from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from sleepspin.cli import options
from sleepspin.cli.console import print_json, route_logs
from sleepspin.cli.score_tables import print_scores, print_validation
from sleepspin.core.errors import log, printable


@click.command()
@click.argument("detections", nargs=-1, type=options.PATH)
@options.gold
@click.option("--event", type=click.Choice(["spindle", "kcomplex"]), help="[default: what the gold marks]")
@options.channel
@options.span
@click.option("--stages", metavar="N2,N3", help="Score only the time in these stages.  [default: all the time]")
@click.option("--hypnogram", metavar="FILE", help="For --stages: a file or a pattern.  [default: the result's stages]")
@options.stage_files
@click.option("--iou", type=options.POSITIVE, default=0.2, show_default=True, help="The least IoU of a hit.")
@click.option(
    "--validate",
    is_flag=True,
    help="Also write validation.html: agreement by subject, with each expert, and over the sensitivity.",
)
@options.timing
@options.tables
@options.out
@options.jobs
@options.quiet
@options.as_json
def evaluate(detections: tuple[Path, ...], **values: Any) -> int:
    """Score detections against one expert or several.

    DETECTIONS are results of detect, folders of them, any other scoring, or a manifest with a gold column. With none,
    the results in --out are scored.

    \b
    Examples:
      sleepspin evaluate --gold expert.csv
      sleepspin evaluate --gold first.csv --gold second.xlsx --consensus intersection --span 0:1000
      sleepspin evaluate --gold '{stem}-gold.csv' --stages N2 --json
      sleepspin evaluate --gold '{stem}-first.csv' --gold '{stem}-second.csv' --validate
    """
    from sleepspin.commands.evaluating import evaluate_files
    from sleepspin.evaluation.comparison import Protocol
    from sleepspin.settings.arguments import options_from, spans_from

    route_logs(values["quiet"])
    stages = options_from(stages=values["stages"]).stages
    protocol = Protocol(values["event"], values["channel"], spans_from(values["span"]), values["iou"], stages)
    gold = replace(options.gold_files(values), hypnogram=values["hypnogram"])
    evaluation = evaluate_files(detections, gold, protocol, values["out"])
    validation, written = None, [values["out"] / "metrics.csv"]
    if values["validate"] and evaluation.results:
        from sleepspin.commands.validating import validated
        from sleepspin.report.validation_page import write_validation
        from sleepspin.workers.pool import ProcessPool

        with ProcessPool(values["jobs"], progress=not values["quiet"]) as pool:
            validation = validated(evaluation, gold.consensus, protocol.iou, pool, values["recording"])
        written.append(write_validation(values["out"], validation, evaluation, protocol, gold.consensus))
    scores = evaluation.as_json()
    if values["as_json"]:
        print_json(scores | ({"validation": validation._asdict()} if validation else {}))
    elif evaluation.results and not values["quiet"]:
        print_scores(scores, protocol.iou)
        if validation:
            print_validation(validation)
        click.echo(f"\nWrote {printable(' and '.join(map(str, written)))}")
    for warning in [*evaluation.warnings, *evaluation.unpaired]:
        log.warning(str(warning))
    for failure in evaluation.failed or (["nothing was scored; check --gold"] if not evaluation.results else []):
        log.error(failure)
    return int(bool(evaluation.failed) or not evaluation.results)
