"""One result's report."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from sleepspin.analysis.quality.spikes import AFTER_SECONDS, SPIKES
from sleepspin.batch.staleness import edit_flags, stale_flags
from sleepspin.core.corrections import tally
from sleepspin.core.errors import SleepspinError
from sleepspin.core.events import KCOMPLEX, SLOW_OSCILLATION, SPINDLE
from sleepspin.core.intervals import Intervals
from sleepspin.io.results import store
from sleepspin.report import cue_figures, feature_figures, gallery
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.overview import overview
from sleepspin.report.page_tables import page_tables
from sleepspin.report.pages import table, write_page
from sleepspin.report.prose import methods_paragraph
from sleepspin.report.style import NAMES, PLURALS, as_data_uri, drawing

_SCORES = {"event": ("event", 0), "channel": ("channel", 0), "gold": ("gold", 0), "detected": ("detected", 0)}
_SCORES |= {f"by_event {name}": (f"{name.replace('f1', 'F1')} by event", 3) for name in ("recall", "precision", "f1")}
_SCORES |= {"by_event mean_iou": ("mean IoU", 2), "by_sample f1": ("F1 by sample", 3), "by_sample kappa": ("kappa", 3)}
_SCORES |= {"roc_area": ("ROC area", 3)}
_EXPERTS = {"event": ("event", 0), "first": ("expert", 0), "second": ("against", 0)}
_EXPERTS |= {name: _SCORES[name] for name in ("by_event f1", "by_sample f1", "by_sample kappa")}
_OUTCOMES = {"hits": "Hits", "misses": "Misses", "false_alarms": "False alarms"}


def write_report(
    result: store.Result, out: Path | None = None, channels: Sequence[str] = (), recording: Path | None = None
) -> tuple[Path, list[str]]:
    """The page, and warnings about what it shows."""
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
            "phases": feature_figures.sigma_by_phase(opened, row),
            "markers": cue_figures.around_markers(opened, row),
        }
        images = {name: figure and as_data_uri(figure) for name, figure in figures.items()}
        scores = _scores(opened, row, traces=eeg is not None)
    galleries = list(_galleries(opened, row)) if eeg else []
    path = store.Result(out or result.folder, result.name).path(store.REPORT)
    values = {"record": record, "channel": record.channels[row], "lacking": lacking, "images": images}
    values |= {
        "galleries": galleries,
        "decomposes": opened.detector.decomposes,
        "spikes": list(_spike_galleries(opened)) if eeg else [],
        "scores": scores,
        "methods": methods_paragraph(opened),
    }
    values |= {"names": PLURALS, "type_names": opened.type_names, "corrections": tally(record.corrections)}
    doubts = [*stale_flags(result, record), *edit_flags(result, record)]
    write_page(path, "night.html", doubts=doubts, **values, **page_tables(opened, row))
    warnings = [f"{result.name}: {doubt}" for doubt in doubts]
    if lacking:
        warnings.append(f"{lacking}; the report has no traces")
    return path, warnings


def _galleries(opened: OpenedResult, row: int) -> Iterator[tuple[str, list[gallery.Picture]]]:
    for event in (SPINDLE, KCOMPLEX):
        own = opened.of(event, row)
        usual = gallery.typical(own) if len(own) else own
        for kind, shown in (
            ("typical", gallery.examples(usual)),
            ("doubtful", gallery.doubtful(own.drop(usual.index))),
        ):
            if shown:
                yield f"{PLURALS[event]}: {kind}", gallery.gallery(opened, row, event, shown)


def _spike_galleries(opened: OpenedResult) -> Iterator[tuple[str, list[gallery.Picture]]]:
    """From the flagged channel that has the most."""
    left_out = {label: reasons[SPIKES] for label, reasons in opened.record.left_out.items() if SPIKES in reasons}
    if left_out:
        label = max(left_out, key=lambda label: left_out[label].seconds)
        shown = [(end - AFTER_SECONDS, "") for end in gallery.spread(Intervals.of(left_out[label].intervals).ends)]
        row = opened.record.channels.index(label)
        yield f"Sharp transients on {label}, each in the middle", gallery.gallery(opened, row, SPINDLE, shown)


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
            shown = [(centre, "") for centre in gallery.spread(centres)]
            own_row = labels.index(channel) if channel in labels else row
            pictures = gallery.gallery(opened, own_row, event, shown, Intervals.of(marks["gold"]))
            examples.append((f"{title}: {len(shown)} of {len(centres)} ({NAMES[event]}, {channel})", pictures))
    return metrics | {
        "gold": [Path(path).name for path in metrics["gold"]],
        "table": table(map(_flat, results), _SCORES),
        "experts": table(map(_flat, metrics["experts"]), _EXPERTS),
        "curve": as_data_uri(feature_figures.f1_against_iou(results)),
        "examples": examples,
    }


def _flat(scores: dict[str, Any]) -> dict[str, Any]:
    nested = {f"{level} {name}": value for level in ("by_sample", "by_event") for name, value in scores[level].items()}
    for level, intervals in scores.get("intervals", {}).items():
        for name, interval in intervals.items():
            if interval and nested.get(f"{level} {name}") is not None:
                nested[f"{level} {name}"] = "{:.2f} ({:.2f}–{:.2f})".format(nested[f"{level} {name}"], *interval)
    return scores | nested | {"event": NAMES[scores["event"]]}
