from dataclasses import replace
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
@click.option("--stages", metavar="N2,N3", help="Score only the time in these stages.  [default: all the time]")
@click.option("--hypnogram", metavar="FILE", help="For --stages: a file or a pattern.  [default: the result's stages]")
@options.stage_files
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
      sleepspin evaluate --gold '{stem}-gold.csv' --stages N2 --json
    """
    from sleepspin.commands.evaluating import evaluate_files
    from sleepspin.evaluation.comparison import Protocol
    from sleepspin.settings.arguments import options_from, spans_from

    stages = options_from(stages=values["stages"]).stages
    protocol = Protocol(values["event"], values["channel"], spans_from(values["span"]), values["iou"], stages)
    gold = replace(options.gold_files(values), hypnogram=values["hypnogram"])
    evaluation = evaluate_files(detections, gold, protocol, values["out"])
    scores = evaluation.as_json()
    if values["as_json"]:
        print_json(scores)
    elif evaluation.results:
        _print(scores, protocol.iou)
        click.echo(f"\nWrote {printable(str(values['out'] / 'metrics.csv'))}")
    for warning in [*evaluation.warnings, *evaluation.unpaired]:
        log.warning(str(warning))
    for failure in evaluation.failed or (["nothing was scored; check --gold"] if not evaluation.results else []):
        log.error(failure)
    return int(bool(evaluation.failed) or not evaluation.results)


def _print(scores: Row, iou: float) -> None:
    results = scores["results"]
    varying = [name for name in _NAMES if len({result[name] for result in results}) > 1]
    shared = [f"{name} {results[0][name]}" for name in _NAMES if name not in varying and results[0][name]]
    shared += ["automatic stages"] if any(result["stage_source"] == "automatic" for result in results) else []
    stages = dict.fromkeys(stage for result in results for stage in (result["stages"] or "").split(";") if stage)
    shared += [f"only {' and '.join(stages)}"] if stages else []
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

    _print_intervals(results, varying)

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


def _print_intervals(results: list[Row], varying: list[str]) -> None:
    from sleepspin.evaluation.bootstrap import CONFIDENCE

    def shown(interval: tuple[float, float] | None) -> str:
        return "{:.2f}-{:.2f}".format(*interval) if interval else "-"

    click.echo(f"\n{CONFIDENCE:.0%} intervals, from resampling the scored epochs")
    columns = [(level, name) for level in ("by_sample", "by_event") for name in ("f1", "recall", "precision")]
    rows = (
        [*map(one.get, varying), one["epochs"], *(shown(one["intervals"][level][name]) for level, name in columns)]
        for one in results
    )
    header = ["epochs", "F1 by sample", "recall", "precision", "F1 by event", "recall", "precision"]
    print_table([*varying, *header], rows, "  ")
