"""What `evaluate` prints: first the figures that people quote, and then the rest."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from sleepspin.cli.console import print_table

if TYPE_CHECKING:
    from sleepspin.evaluation.validation import Validation

Row = dict[str, Any]
_NAMES = ("recording", "method", "event", "channel")
_BY_EVENT = {
    "hits": "tp",
    "false": "fp",
    "missed": "fn",
    "mean IoU": "mean_iou",
    "FDR": "false_discovery_rate",
    "miss rate": "miss_rate",
}
_BY_SAMPLE = {
    **{name.upper(): name for name in ("tp", "fp", "fn", "tn")},
    **{name: name for name in ("recall", "precision", "specificity")},
    "NPV": "npv",
    "accuracy": "accuracy",
    "kappa": "kappa",
    "MCC": "mcc",
}


def print_scores(scores: Row, iou: float) -> None:
    results = scores["results"]
    varying = [name for name in _NAMES if len({result[name] for result in results}) > 1]
    print_table([_in_common(results, varying)], [])
    if scores["cohort"]:
        _print_cohort(scores["cohort"], [name for name in varying if name != "recording"])
    _print_headline(results, varying, iou)
    if scores["experts"]:
        _print_experts(scores["experts"], [name for name in ("recording", "event") if name in varying])
    _print_details(results, varying)


def _in_common(results: list[Row], varying: list[str]) -> str:
    shared = [f"{name} {results[0][name]}" for name in _NAMES if name not in varying and results[0][name]]
    if any(result["stage_source"] == "automatic" for result in results):
        shared.append("automatic stages")
    stages = dict.fromkeys(stage for result in results for stage in (result["stages"] or "").split(";") if stage)
    if stages:
        shared.append(f"only {' and '.join(stages)}")
    if len({result["scored_s"] for result in results}) == 1:
        shared.append(f"{results[0]['scored_s']:g} s scored")
    return ", ".join(shared)


def _table(title: str, rows: list[Row]) -> None:
    click.echo(f"\n{title}")
    print_table(list(rows[0]), (list(row.values()) for row in rows), "  ")


def _named(row: Row, names: list[str]) -> Row:
    return {name: row[name] for name in names}


def _print_cohort(cohorts: list[Row], names: list[str]) -> None:
    def mean_f1(scores: Row) -> str | None:
        mean, sd = scores["mean"]["f1"], scores["sd"]["f1"]
        return None if mean is None else f"{mean:.3f}" + ("" if sd is None else f" ± {sd:.2f}")

    rows = [
        {
            **_named(cohort, [*names, "recordings"]),
            "F1 by event": mean_f1(cohort["by_event"]),
            "F1 by sample": mean_f1(cohort["by_sample"]),
            "pooled by event": cohort["by_event"]["pooled"]["f1"],
            "pooled by sample": cohort["by_sample"]["pooled"]["f1"],
            "concordance of counts": cohort["count_concordance"],
        }
        for cohort in cohorts
    ]
    _table("The cohort (mean ± SD, and the F1 of all counts pooled)", rows)


def _print_headline(results: list[Row], names: list[str], iou: float) -> None:
    def f1(result: Row, level: str) -> str | None:
        value, interval = result[level]["f1"], result["intervals"][level]["f1"]
        return None if value is None else f"{value:.3f}" + (" ({:.2f}-{:.2f})".format(*interval) if interval else "")

    rows = [
        {
            **_named(result, names),
            "F1 by event": f1(result, "by_event"),
            **_named(result["by_event"], ["recall", "precision"]),
            **_named(result, ["detected", "gold"]),
            "F1 by sample": f1(result, "by_sample"),
        }
        for result in results
    ]
    _table(f"Scores (with 95% intervals; a hit needs an IoU of {iou:g})", rows)


def _print_experts(pairs: list[Row], names: list[str]) -> None:
    rows = [
        {
            **_named(pair, [*names, "first", "second"]),
            "F1 by event": pair["by_event"]["f1"],
            "F1 by sample": pair["by_sample"]["f1"],
            "kappa": pair["by_sample"]["kappa"],
        }
        for pair in pairs
    ]
    _table("The experts' agreement with each other", rows)


def _print_details(results: list[Row], names: list[str]) -> None:
    traced = any(result["roc_area"] is not None for result in results)
    by_event, by_sample = [], []
    for result in results:
        by_event.append(
            {
                **_named(result, names),
                **{heading: result["by_event"][name] for heading, name in _BY_EVENT.items()},
                "agreement": result["by_overlap"]["agreement_rate"],
                "F1 by overlap": result["by_overlap"]["f1"],
            }
        )
        by_sample.append(
            {
                **_named(result, names),
                **{heading: result["by_sample"][name] for heading, name in _BY_SAMPLE.items()},
                **({"ROC area": result["roc_area"]} if traced else {}),
            }
        )
    _table("More by event (the last two take any overlap of 0.25 s as a hit)", by_event)
    _table("More by sample", by_sample)


def print_validation(validation: Validation) -> None:
    from sleepspin.evaluation.subject_agreement import with_interval
    from sleepspin.evaluation.validation import CONSENSUS

    names = [name for name in ("method", "event") if len({row[name] for row in validation.scores}) > 1]
    by_subject = [
        {
            **_named(row, [*names, "figure", "subjects"]),
            "r": with_interval(row, "r"),
            "ICC": with_interval(row, "icc"),
            "bias": with_interval(row, "bias"),
            "limits of agreement": f"{row['lower_limit']:z.2f} to {row['upper_limit']:z.2f}",
        }
        for row in validation.agreement
        if row["against"] == CONSENSUS and row["bias"] is not None
    ]
    if by_subject:
        _table("Agreement with the gold by subject (with 95% intervals)", by_subject)
    by_expert = [
        {
            **_named(row, [*names, "against", "recordings"]),
            "F1 by event": with_interval(row, "event_f1"),
            "recall": row["event_recall"],
            "precision": row["event_precision"],
            "F1 by sample": with_interval(row, "sample_f1"),
        }
        for row in validation.scores
        if row["rater"] == row["method"] and row["against"] != CONSENSUS
    ]
    if by_expert:
        _table("Against each expert, with all counts pooled", by_expert)
