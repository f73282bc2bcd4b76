"""One result's report."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sleepspin.analysis.summary import ALL
from sleepspin.core.corrections import tally
from sleepspin.core.errors import SleepspinError
from sleepspin.core.events import KCOMPLEX, SLOW_OSCILLATION, SPINDLE
from sleepspin.core.intervals import Intervals
from sleepspin.io.results import store
from sleepspin.report import feature_figures, gallery
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.overview import overview
from sleepspin.report.pages import table, write_page
from sleepspin.report.prose import methods_paragraph
from sleepspin.report.style import NAMES, PLURALS, as_data_uri, drawing

_WHERE = {"channel": ("channel", 0), "stage": ("stage", 0)}
_COMMON = {"count": ("count", 0), "minutes": ("minutes", 1), "density_per_min": ("per min", 2)}
_COMMON |= {"duration_s": ("duration, s", 2), "amplitude_uv": ("amplitude, µV", 1)}
_SPINDLES = {"frequency_hz": ("frequency, Hz", 2), "slow_density_per_min": ("slow per min", 2)}
_SPINDLES |= {"fast_density_per_min": ("fast per min", 2), "sigma_peak_hz": ("sigma peak, Hz", 1)}
_SPINDLES |= {"chirp_hz_per_s": ("chirp, Hz/s", 2), "in_train_share": ("share in trains", 2), "spread": ("spread", 1)}
_COUPLING = {"coupled_count": ("on a slow oscillation", 0), "on_slow_oscillation_share": ("their share", 2)}
_COUPLING |= {"after_kcomplex_share": ("share after a K-complex", 2), "coupling_phase_deg": ("mean phase, °", 0)}
_COUPLING |= {"coupling_length": ("vector length", 2), "coupling_z": ("z", 1)}
_SCORES = {"event": ("event", 0), "channel": ("channel", 0), "gold": ("gold", 0), "detected": ("detected", 0)}
_SCORES |= {f"by_event {name}": (f"{name.replace('f1', 'F1')} by event", 3) for name in ("recall", "precision", "f1")}
_SCORES |= {"by_event mean_iou": ("mean IoU", 2), "by_sample f1": ("F1 by sample", 3), "by_sample kappa": ("kappa", 3)}
_SCORES |= {"roc_area": ("ROC area", 3)}
_EXPERTS = {"event": ("event", 0), "first": ("expert", 0), "second": ("against", 0)}
_EXPERTS |= {name: _SCORES[name] for name in ("by_event f1", "by_sample f1", "by_sample kappa")}
_OUTCOMES = {"hits": "Hits", "misses": "Misses", "false_alarms": "False alarms"}


def write_report(
    result: store.Result, out: Path | None = None, channels: Sequence[str] = (), recording: Path | None = None
) -> tuple[Path, str | None]:
    """The page, and why it has no traces if it has none."""
    opened = OpenedResult(result, recording)
    record = opened.record
    row = next(iter(opened.rows(channels)), opened.main_row())
    try:
        eeg, lacking = opened.eeg([row], 0, record.duration_s).row(0), None
    except SleepspinError as error:
        eeg, lacking = None, str(error)
    with drawing():
        figures = {
            "overview": overview(opened, row, eeg),
            "distributions": feature_figures.distributions(opened, row),
            "averages": eeg and feature_figures.averages(opened, row, eeg),
            "scalp": feature_figures.scalp_map(opened),
            "coupling": feature_figures.coupling(opened, row) if SLOW_OSCILLATION in record.events else None,
        }
        images = {name: figure and as_data_uri(figure) for name, figure in figures.items()}
        galleries = list(_galleries(opened, row)) if eeg else []
        scores = _scores(opened, row, traces=eeg is not None)
    path = store.Result(out or result.folder, result.name).path(store.REPORT)
    values = {"record": record, "channel": record.channels[row], "lacking": lacking, "images": images}
    values |= {"galleries": galleries, "scores": scores, "methods": methods_paragraph(opened)}
    write_page(path, "night.html", **values, **_tables(opened, row))
    return path, lacking


def _tables(opened: OpenedResult, row: int) -> dict[str, Any]:
    record, summary, hourly = opened.record, opened.summary, opened.hourly
    channel = record.channels[row]
    if len(record.stages_analysed) == 1:
        summary = summary[summary["stage"] != ALL]
    of = {event: summary[summary["event"] == event].to_dict("records") for event in record.events}
    hours = hourly[(hourly["channel"] == channel) & (hourly["event"] == SPINDLE)].to_dict("records")
    reasons = dict.fromkeys(reason for own in record.left_out.values() for reason in own)
    left_out = [
        {"channel": label, "analysed": record.usable(label).total / 60}
        | {reason: own[reason].seconds / 60 if reason in own else 0 for reason in reasons}
        for label, own in record.left_out.items()
    ]
    return {
        "headline": {event: next(one for one in rows[::-1] if one["channel"] == channel) for event, rows in of.items()},
        "names": PLURALS,
        "corrections": tally(record.corrections),
        "summaries": {
            event: table(rows, _WHERE | _COMMON | (_SPINDLES if event == SPINDLE else {})) for event, rows in of.items()
        },
        "coupling": table(of.get(SPINDLE, []), _WHERE | _COUPLING),
        "hourly": table(hours, {"hour": ("hour", 0)} | _COMMON | _SPINDLES) if len(hours) > 1 else None,
        "left_out": table(left_out, {name: (name, 1) for name in ("channel", "analysed", *reasons)}),
    }


def _galleries(opened: OpenedResult, row: int) -> Iterator[tuple[str, str]]:
    for event in (SPINDLE, KCOMPLEX):
        own = opened.of(event, row)
        usual = gallery.typical(own) if len(own) else own
        for kind, shown in (
            ("typical", gallery.examples(usual)),
            ("doubtful", gallery.doubtful(own.drop(usual.index))),
        ):
            if shown:
                yield f"{PLURALS[event]}: {kind}", as_data_uri(gallery.gallery(opened, row, event, shown))


def _scores(opened: OpenedResult, row: int, traces: bool) -> dict[str, Any] | None:
    if not (metrics := opened.metrics):
        return None
    results, labels = metrics["results"], opened.record.channels
    first = next((index for index, one in enumerate(results) if one["channel"] == labels[row]), 0)
    marks, event, channel = metrics["marks"][first], results[first]["event"], results[first]["channel"]
    examples = []
    for kind, title in _OUTCOMES.items() if traces else ():
        centres = Intervals.of(marks[kind]).centres
        if len(centres):
            spread = centres[
                np.unique(((np.arange(gallery.COLUMNS) + 0.5) * len(centres) / gallery.COLUMNS).astype(int))
            ]
            shown = [(centre, "") for centre in spread]
            own_row = labels.index(channel) if channel in labels else row
            figure = gallery.gallery(opened, own_row, event, shown, Intervals.of(marks["gold"]))
            examples.append(
                (f"{title}: {len(shown)} of {len(centres)} ({NAMES[event]}, {channel})", as_data_uri(figure))
            )
    return metrics | {
        "gold": [Path(path).name for path in metrics["gold"]],
        "table": table(map(_flat, results), _SCORES),
        "experts": table(map(_flat, metrics["experts"]), _EXPERTS),
        "curve": as_data_uri(feature_figures.f1_against_iou(results)),
        "examples": examples,
    }


def _flat(scores: dict[str, Any]) -> dict[str, Any]:
    nested = {f"{level} {name}": value for level in ("by_sample", "by_event") for name, value in scores[level].items()}
    return scores | nested | {"event": NAMES[scores["event"]]}
