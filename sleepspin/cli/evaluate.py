from pathlib import Path
from typing import Any

import click

from sleepspin.cli import options
from sleepspin.cli.console import print_json, print_table
from sleepspin.core.errors import log, printable

Row = dict[str, Any]
_NAMES = ("recording", "method", "event", "channel")
_BY_SAMPLE = {"TP": "tp", "FP": "fp", "FN": "fn", "TN": "tn", "recall": "recall", "precision": "precision", "F1": "f1"}
_BY_SAMPLE |= {"specificity": "specificity", "NPV": "npv", "accuracy": "accuracy", "kappa": "kappa", "MCC": "mcc"}
_BY_EVENT = {"hits": "tp", "false": "fp", "missed": "fn", "recall": "recall", "precision": "precision", "F1": "f1"}
_BY_EVENT |= {"mean IoU": "mean_iou", "FDR": "false_discovery_rate", "miss rate": "miss_rate"}


@click.command()
@click.argument("detections", nargs=-1, type=options.PATH)
@options.gold
@click.option("--event", type=click.Choice(["spindle", "kcomplex"]), help="[default: what the gold marks]")
@options.channel
@options.span
@click.option("--iou", type=options.POSITIVE, default=0.2, show_default=True, help="The least IoU of a hit.")
@options.timing
@options.tables
@options.out
@options.as_json
def evaluate(detections: tuple[Path, ...], **values: Any) -> int:
    """Score detections against one expert or several.

    DETECTIONS are results of detect, folders of them, any other scoring, or a manifest with a gold column. With none,
    the results in --out are scored.

    \b
    Examples:
      sleepspin evaluate --gold expert.csv
      sleepspin evaluate --gold first.csv --gold second.xlsx --consensus intersection --span 0:1000
      sleepspin evaluate --gold '{stem}-gold.csv' --json
    """
    from sleepspin.batch.arguments import spans_from
    from sleepspin.batch.evaluating import evaluate_files
    from sleepspin.evaluation.comparison import Protocol

    protocol = Protocol(values["event"], values["channel"], spans_from(values["span"]), values["iou"])
    evaluation = evaluate_files(detections, options.gold_files(values), protocol, values["out"])
    scores = evaluation.as_json()
    if values["as_json"]:
        print_json(scores)
    elif evaluation.results:
        _print(scores, protocol.iou)
        click.echo(f"\nWrote {printable(str(values['out'] / 'metrics.csv'))}")
    for warning in [*evaluation.warnings, *evaluation.unpaired]:
        log.warning(warning)
    for failure in evaluation.failed or (["nothing was scored; check --gold"] if not evaluation.results else []):
        log.error(failure)
    return int(bool(evaluation.failed) or not evaluation.results)


def _print(scores: Row, iou: float) -> None:
    results = scores["results"]
    varying = [name for name in _NAMES if len({result[name] for result in results}) > 1]
    shared = [f"{name} {results[0][name]}" for name in _NAMES if name not in varying and results[0][name]]
    shared += ["automatic stages"] if any(result["stage_source"] == "automatic" for result in results) else []
    shared += [f"{results[0]['scored_s']:g} s scored"] if "recording" not in varying else []
    print_table([", ".join(shared)], [])

    click.echo("\nBy sample")
    traced = ["roc_area"] if any(result["roc_area"] is not None for result in results) else []
    rows = (
        [*map(one.get, varying), *map(one["by_sample"].get, _BY_SAMPLE.values()), *map(one.get, traced)]
        for one in results
    )
    print_table([*varying, *_BY_SAMPLE, *["ROC area"] * len(traced)], rows, "  ")

    click.echo(f"\nBy event (IoU at least {iou:g}; the last two columns by the 0.25 s overlap rule)")
    rows = (
        [*map(one.get, varying), *map(one["by_event"].get, _BY_EVENT.values())]
        + [one["by_overlap"]["agreement_rate"], one["by_overlap"]["f1"]]
        for one in results
    )
    print_table([*varying, *_BY_EVENT, "agreement", "F1"], rows, "  ")

    if scores["experts"]:
        click.echo("\nThe experts' agreement with each other")
        names = [name for name in ("recording", "event") if name in varying] + ["first", "second"]
        rows = (
            [*map(one.get, names), one["by_sample"]["f1"], one["by_sample"]["kappa"], one["by_event"]["f1"]]
            for one in scores["experts"]
        )
        print_table([*names, "F1 by sample", "kappa", "F1 by event"], rows, "  ")

    if scores["cohort"]:
        click.echo("\nThe cohort")
        names, levels = [*_NAMES[1:], "recordings"], ("by_sample", "by_event")
        rows = (
            [*map(one.get, names), *(one[level][kind]["f1"] for level in levels for kind in ("mean", "sd", "pooled"))]
            + [one["count_concordance"]]
            for one in scores["cohort"]
        )
        header = ["F1 by sample", "SD", "pooled", "F1 by event", "SD", "pooled", "concordance of counts"]
        print_table([*names, *header], rows, "  ")
