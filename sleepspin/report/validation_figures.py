"""The figures of the validation page."""

from math import ceil, dist

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sleepspin.core.table import Row
from sleepspin.evaluation.validation import CONSENSUS, OTHERS
from sleepspin.report.style import COLOURS, GOLD, GREY, INK, new_figure, say_none

TITLES = {
    "density_per_min": "density, per min",
    "duration_s": "duration, s",
    "amplitude_uv": "amplitude, µV",
    "frequency_hz": "frequency, Hz",
}
_PANELS_IN_A_ROW = 3
_SHAPES = "s^Dv<>pP"
# Where points crowd, the earlier of these gets its label.
_LABELLED_SENSITIVITIES = (1.0, 0.5, 3.0, 0.7, 1.5)
_ROOM_FOR_A_LABEL = 0.1
_LONGEST_NAME = 36


def subject_figure(subjects: list[Row], agreement: list[Row], method: str, event: str) -> Figure:
    """For each figure, the method's values over the consensus's, and below that their differences over their means."""
    figure = new_figure(4.9)
    ours, theirs = ([row for row in subjects if row["rater"] == rater] for rater in (method, CONSENSUS))
    statistics = {row["figure"]: row for row in agreement if (row["rater"], row["against"]) == (method, CONSENSUS)}
    for (name, title), (upper, lower) in zip(TITLES.items(), figure.subplots(2, len(TITLES)).T, strict=True):
        upper.set_title(title)
        if name not in statistics:
            say_none(upper, "not measured")
            upper.set_xticks([])
            lower.set_axis_off()
            continue
        found, marked = (np.array([row[name] for row in rows], float) for rows in (ours, theirs))
        _against_identity(upper, found, marked, COLOURS[event])
        upper.set(xlabel="experts", ylabel=method)
        _differences(lower, found, marked, statistics[name], COLOURS[event])
        lower.set(xlabel="mean of both", ylabel=f"{method} − experts")
    return figure


def _against_identity(axes: Axes, found: np.ndarray, marked: np.ndarray, colour: str) -> None:
    low, high = np.nanmin([found, marked]), np.nanmax([found, marked])
    margin = 0.08 * (high - low) or 0.05 * abs(high) or 1
    limits = low - margin, high + margin
    axes.plot(limits, limits, color=GREY)
    axes.plot(marked, found, "o", color=colour, markersize=4.5, alpha=0.8)
    axes.set(xlim=limits, ylim=limits)
    axes.locator_params(nbins=5)


def _differences(axes: Axes, found: np.ndarray, marked: np.ndarray, statistics: Row, colour: str) -> None:
    axes.axhline(0, color=GREY)
    if statistics["bias"] is not None:
        axes.axhspan(statistics["bias_low"], statistics["bias_high"], color=colour, alpha=0.12, linewidth=0)
        for name, style in (("bias", "-"), ("lower_limit", "--"), ("upper_limit", "--")):
            axes.axhline(statistics[name], color=INK, linestyle=style)
    axes.plot((found + marked) / 2, found - marked, "o", color=colour, markersize=4.5, alpha=0.8)
    axes.margins(0.08)
    axes.locator_params(nbins=5)


def curve_figure(curve: list[Row], scores: list[Row], method: str, event: str) -> Figure:
    """A panel for the consensus, and one for each expert. In each, all points are scored against the same marks."""
    standards = list(dict.fromkeys(row["against"] for row in scores if row["rater"] == method))
    experts = standards[1:]
    rows = ceil(len(standards) / _PANELS_IN_A_ROW)
    figure = new_figure(3.3 * rows + 0.25 * ceil((len(experts) + 2) / 4))
    legend: dict[str, Artist] = {}
    for number, standard in enumerate(standards, 1):
        axes = figure.add_subplot(rows, _PANELS_IN_A_ROW, number)
        _f1_contours(axes)
        _curve(axes, [row for row in curve if row["against"] == standard], method, COLOURS[event])
        for row in scores:
            if row["against"] == standard or (row["against"], standard) == (OTHERS, CONSENSUS):
                if row["rater"] == method:
                    _point(axes, row, f"{method}, as it was run", "o", COLOURS[event])
                else:
                    _point(axes, row, _short(row["rater"]), _SHAPES[experts.index(row["rater"]) % len(_SHAPES)], GOLD)
        axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="recall", ylabel="precision")
        axes.set_title(f"against {'the consensus' if standard == CONSENSUS else _short(standard)}", pad=10)
        legend |= {str(line.get_label()): line for line in axes.get_legend_handles_labels()[0]}
    figure.legend(list(legend.values()), list(legend), loc="outside lower left", ncols=4)
    return figure


def _point(axes: Axes, scores: Row, label: str, shape: str, colour: str) -> None:
    recall, precision = np.array([scores["event_recall"], scores["event_precision"]], float)
    axes.plot(recall, precision, shape, color=colour, markersize=7, markeredgecolor=INK, clip_on=False, label=label)


def _curve(axes: Axes, points: list[Row], method: str, colour: str) -> None:
    places = {point["sensitivity"]: (point["event_recall"], point["event_precision"]) for point in points}
    places = {sensitivity: place for sensitivity, place in places.items() if None not in place}
    if not places:
        return
    axes.plot(
        *np.transpose(list(places.values())), ".-", color=colour, clip_on=False, label=f"{method}, by sensitivity"
    )
    labelled: list[tuple[float, float]] = []
    for sensitivity in filter(places.__contains__, _LABELLED_SENSITIVITIES):
        place = places[sensitivity]
        if all(dist(place, other) > _ROOM_FOR_A_LABEL for other in labelled):
            labelled.append(place)
            text = f"{sensitivity:g}"
            axes.annotate(text, place, (-5, -5), textcoords="offset points", ha="right", va="top", color=colour)


def _f1_contours(axes: Axes) -> None:
    for f1 in (0.2, 0.4, 0.6, 0.8):
        recall = np.linspace(f1 / (2 - f1), 1, 80)
        precision = f1 * recall / (2 * recall - f1)
        axes.plot(recall, precision, color=GREY, alpha=0.35, linewidth=0.6)
        axes.text(1.01, precision[-1], f"F1 {f1:g}", color=GREY, fontsize=7, va="center")


def _short(name: str) -> str:
    """A legend passes over a label that starts with an underscore."""
    return " " * name.startswith("_") + (name if len(name) <= _LONGEST_NAME else f"…{name[-_LONGEST_NAME:]}")
