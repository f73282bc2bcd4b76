"""One page on how a study's detections agree with its experts."""

from pathlib import Path
from typing import Any

from sleepspin.commands.evaluating import Evaluation
from sleepspin.commands.validating import write_tables
from sleepspin.core.table import Row
from sleepspin.evaluation.comparison import Protocol
from sleepspin.evaluation.subject_agreement import STATISTICS, with_interval
from sleepspin.evaluation.validation import CONSENSUS, OTHERS, Validation
from sleepspin.report.pages import table, write_page
from sleepspin.report.style import PLURALS, as_data_uri, drawing
from sleepspin.report.validation_figures import TITLES, curve_figure, subject_figure

_PAIR = {"rater": ("rater", 0), "against": ("against", 0)}
_AGREEMENT = {
    "figure": ("figure", 0),
    "subjects": ("subjects", 0),
    "rater_mean": ("first's mean", 2),
    "against_mean": ("second's mean", 2),
    "r": ("r", 0),
    "icc": ("ICC", 0),
    "bias": ("bias", 0),
    "lower_limit": ("lower limit", 0),
    "upper_limit": ("upper limit", 0),
}
_MEASURES = {
    "event_f1": ("F1 by event", 2),
    "event_recall": ("recall", 2),
    "event_precision": ("precision", 2),
    "sample_f1": ("F1 by sample", 2),
}
_SCORES = {**_PAIR, "recordings": ("recordings", 0), **_MEASURES}
_CURVE = {"against": ("against", 0), "sensitivity": ("sensitivity", 2), "recordings": ("recordings", 0), **_MEASURES}
_SUBJECTS = {
    **{name: (name, 0) for name in ("recording", "channel", "rater")},
    "minutes": ("minutes", 1),
    "count": ("count", 0),
    **{name: (title, 2) for name, title in TITLES.items()},
}


def write_validation(
    out: Path, validation: Validation, evaluation: Evaluation, protocol: Protocol, consensus: str
) -> Path:
    """The tables, and the page, whose path is returned."""
    write_tables(validation, out)
    path = out / "validation.html"
    studies = dict.fromkeys((row["method"], row["event"]) for row in validation.subjects)
    with drawing():
        sections = [_section(validation.of(method, event), method, event) for method, event in studies]
    write_page(
        path,
        "validation.html",
        sections=sections,
        recordings=len({row["recording"] for row in validation.subjects}),
        several_experts=any(section["other_pairs"] for section in sections),
        protocol=protocol,
        spans=[f"{start:g}–{end:g} s".replace("–inf s", " s to the end") for start, end in protocol.spans or ()],
        consensus=consensus,
        troubles=[*evaluation.failed, *map(str, evaluation.unpaired), *map(str, evaluation.warnings)],
    )
    return path


def _section(study: Validation, method: str, event: str) -> dict[str, Any]:
    by_pair: dict[tuple[str, str], list[Row]] = {}
    for row in study.agreement:
        shown = row | {"figure": TITLES[row["figure"]]} | {name: with_interval(row, name, "\n") for name in STATISTICS}
        by_pair.setdefault((row["rater"], row["against"]), []).append(shown)
    # With two experts, the others are the other one.
    two_experts = len({row["rater"] for row in study.scores} - {method}) == 2
    scores = [
        row | {name: with_interval(row, name, "\n") for name in _MEASURES}
        for row in study.scores
        if not (two_experts and row["against"] == OTHERS)
    ]
    headings = {"rater_mean": (method, 2), "against_mean": ("experts", 2)}
    return {
        "title": f"{PLURALS[event]} by {method}",
        "agreement": table(by_pair.pop((method, CONSENSUS), []), _AGREEMENT | headings),
        "subject_figure": as_data_uri(subject_figure(study.subjects, study.agreement, method, event)),
        "other_pairs": {pair: table(rows, _AGREEMENT) for pair, rows in by_pair.items()},
        "scores": table(scores, _SCORES),
        "curve_figure": as_data_uri(curve_figure(study.curve, study.scores, method, event)),
        "curve": table(study.curve, _CURVE),
        "subjects": table(study.subjects, _SUBJECTS),
    }
