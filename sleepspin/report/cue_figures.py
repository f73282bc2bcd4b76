"""Events around markers."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sleepspin.analysis.summary import ALL
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.style import GREY, INK, PLURALS, new_figure, say_none

_LABEL_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
_LONGEST_LABEL = 30
# The density of a bin that artifacts have nearly used up is noise, and would set the scale for all others.
_LEAST_SHARE_OF_TIME = 0.1


def around_markers(opened: OpenedResult, row: int) -> Figure | None:
    channel, summary = opened.record.channels[row], opened.summary
    bins = opened.markers[opened.markers["channel"] == channel]
    if bins.empty:
        return None
    usual = summary[(summary["channel"] == channel) & (summary["stage"] == ALL)].set_index("event")["density_per_min"]
    used = bins.groupby("label")["markers"].max().sort_values(ascending=False, kind="stable")
    shown = sorted(used[used > 0].index[: len(_LABEL_COLOURS)])
    figure = new_figure(2.7)
    for (event, density), axes in zip(usual.items(), figure.subplots(1, len(usual), squeeze=False)[0], strict=True):
        axes.set(title=PLURALS[str(event)], xlabel="s from the marker", ylabel="per minute")
        if not shown:
            say_none(axes, "no marker lies in the time analysed")
            continue
        for label, colour in zip(shown, _LABEL_COLOURS, strict=False):
            own = bins[(bins["label"] == label) & (bins["event"] == event)]
            _density(axes, own, colour, shaded=len(shown) <= 3)
        axes.axhline(density, color=GREY, linestyle="--")
        axes.axvline(0, color=INK, linestyle=":")
        axes.set(xlim=(bins["from_s"].min(), bins["to_s"].max()), ylim=(0, None))
    if shown:
        names = [f"{label[:_LONGEST_LABEL]} (n = {used[label]})" for label in shown]
        title = f"The {len(shown)} commonest of {len(used)} labels" if (used > 0).sum() > len(shown) else None
        lines = [patch for patch in figure.axes[0].patches if not patch.get_fill()]
        figure.legend(lines, names, title=title, loc="outside right center")
    return figure


def _density(axes: Axes, bins: pd.DataFrame, colour: str, *, shaded: bool) -> None:
    edges = np.append(bins["from_s"], bins["to_s"].iloc[-1])
    minutes = bins["minutes"].where(bins["minutes"] > _LEAST_SHARE_OF_TIME * bins["minutes"].max())
    density, error = (bins["count"] / minutes).to_numpy(), (np.sqrt(bins["count"]) / minutes).to_numpy()
    axes.stairs(density, edges, baseline=None, color=colour, linewidth=1.4)
    if shaded:
        low, high = [np.append(values, values[-1]) for values in (density - error, density + error)]
        axes.fill_between(edges, low, high, step="post", color=colour, alpha=0.15, linewidth=0)
