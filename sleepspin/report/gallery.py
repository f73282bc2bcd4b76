"""Single events on the raw trace, with the decomposition beneath."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sleepspin.core.events import SPINDLE
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.trace import Trace
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.style import COLOURS, GOLD, GREY, INK, new_figure

COLUMNS = 3
_HALF_SECONDS = 3.0
_PART_COLOURS = {"transient": "#7b5ea7", "low": GREY}
_MEASURES = ["duration", "amplitude_uv", "frequency_hz"]

# An event's middle, and what to say above it.
Example = tuple[float, str]


def typical(events: pd.DataFrame) -> pd.DataFrame:
    """Nearest to the median in duration, amplitude and frequency."""
    distance = (events[_MEASURES].rank(pct=True) - 0.5).abs().sum(axis=1)
    return events.loc[distance.nsmallest(COLUMNS).index].sort_values("onset")


def doubtful(events: pd.DataFrame) -> list[Example]:
    """The extremes, where a detector's mistakes gather."""
    reasons = {
        "faintest": events["amplitude_uv"],
        "slowest": events["frequency_hz"],
        "largest": -events["amplitude_uv"],
    }
    chosen: dict[object, str] = {}
    for reason, values in reasons.items():
        left = values.drop(list(chosen))
        if len(left):
            chosen[left.idxmin()] = reason
    named = zip(examples(events.loc[list(chosen)]), chosen.values(), strict=True)
    return [(centre, f"{reason}: {text}") for (centre, text), reason in named]


def examples(events: pd.DataFrame) -> list[Example]:
    return [
        (
            one.onset + one.duration / 2,
            f"{one.duration:.1f} s, {one.amplitude_uv:.0f} µV"
            + (f", {one.frequency_hz:.1f} Hz" if one.event == SPINDLE else ""),
        )
        for one in events.itertuples()
    ]


def gallery(
    opened: OpenedResult, row: int, event: str, shown: Sequence[Example], gold: Intervals | None = None
) -> Figure:
    figure = new_figure(2.9)
    panels = figure.subplots(2, COLUMNS, sharex="col", sharey="row", height_ratios=[1, 1.15])
    spans = [(centre - _HALF_SECONDS, centre + _HALF_SECONDS) for centre, _ in shown]
    parts = [opened.parts(row, *span) for span in spans]
    own = opened.of(event, row)
    for (top, bottom), span, (_, title), beneath in zip(panels.T, spans, shown, parts, strict=False):
        eeg = opened.eeg([row], *span).row(0)
        top.plot(eeg.times, eeg.values, color=INK, linewidth=0.6)
        top.set(title=title, xlim=span)
        stack(bottom, beneath, parts)
        bottom.set_xlabel("s")
        for axes in (top, bottom):
            shade(axes, own, span)
        for start, end in (gold or Intervals()) & Intervals(*span):
            top.axvspan(start, end, 0, 0.05, color=GOLD, linewidth=0)
    panels[0, 0].set_ylabel("EEG, µV")
    for axes in panels[:, len(shown) :].flat:
        axes.set_visible(False)
    return figure


def stack(axes: Axes, parts: dict[str, Trace], peers: Sequence[dict[str, Trace]]) -> None:
    """The parts one under another at one scale, spaced to fit the same part in all the peers."""
    level, ticks = 0.0, []
    for name, part in parts.items():
        reach = max(10.0, *(np.abs(peer[name].values).max(initial=0) for peer in peers if name in peer))
        level -= reach
        ticks.append(level)
        axes.plot(part.times, part.values + level, color=_PART_COLOURS.get(name, COLOURS[SPINDLE]), linewidth=0.7)
        level -= reach
    axes.set_yticks(ticks, list(parts))
    axes.set_ylim(min(level, -1), 0)


def shade(axes: Axes, events: pd.DataFrame, span: tuple[float, float]) -> None:
    seen = events[(events["onset"] < span[1]) & (events["onset"] + events["duration"] > span[0])]
    for event, own in seen.groupby("event"):
        bars = list(zip(own["onset"], own["duration"], strict=True))
        axes.broken_barh(
            bars, (0, 1), transform=axes.get_xaxis_transform(), color=COLOURS[event], alpha=0.16, linewidth=0
        )
