"""Any stretch of a night as a figure of its own."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from sleepspin.core.errors import SleepspinError, UsageError, listing
from sleepspin.core.hypnogram import AUTOMATIC
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.trace import Trace
from sleepspin.io.files import replacing
from sleepspin.io.results.store import Result
from sleepspin.report.gallery import stacked_levels
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.style import COLOURS, INK, NAMES, drawing, new_figure, part_colour

_KINDS = (".png", ".pdf", ".svg")
_MOST_POINTS = 20_000
_MOST_CHANNELS = 32
_DECOMPOSED_SECONDS = 120


def save_stretch(result: Result, span: Intervals, path: Path, channels: Sequence[str], recording: Path | None) -> None:
    if path.suffix.lower() not in _KINDS:
        raise UsageError(f"{path}: a figure's name ends in one of {listing(_KINDS)}")
    opened = OpenedResult(result, recording)
    record = opened.record
    start, end = span.starts[0], min(span.ends[-1], record.duration_s)
    if start >= end:
        raise SleepspinError(f"{record.recording}: --span starts after the recording's {record.duration_s:g} s")
    rows = opened.rows(channels) or list(range(len(record.channels)))
    if len(rows) > _MOST_CHANNELS:
        raise UsageError(f"a figure holds {_MOST_CHANNELS} channels; choose them with --channel")
    decomposed = rows[0] if channels else opened.main_row()
    parts = opened.parts(decomposed, start, end) if end - start <= _DECOMPOSED_SECONDS else {}

    with drawing():
        heights = [1.0] * len(rows) + ([1.8] if parts else [])
        figure = new_figure(0.9 + sum(heights))
        panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
        for axes, row in zip(panels, rows, strict=False):
            times, values = _points(opened.eeg([row], start, end).row(0))
            axes.plot(
                times, np.where(Intervals.of(record.gaps).contains(times), np.nan, values), color=INK, linewidth=0.5
            )
            axes.set_ylabel(f"{record.channels[row]}\nµV")
            _shade(axes, opened.events[opened.events["channel"] == record.channels[row]], (start, end))
            if row != rows[0]:
                axes.sharey(panels[0])
        panels[0].autoscale(axis="y")
        if parts:
            _stack(panels[-1], parts)
            panels[-1].set_ylabel(record.channels[decomposed])
        panels[-1].set(xlim=(start, end), xlabel="seconds from the start")
        stages = [stage for stage, time in record.hypnogram.items() if len(Intervals.of(time) & Intervals(start, end))]
        kind = "automatic stage" if record.stage_source == AUTOMATIC else "stage"
        staged = f", {kind} {listing(stages)}" if stages else ""
        panels[0].set_title(f"{record.recording}, {record.method}{staged}")
        keys = [Patch(color=COLOURS[event], alpha=0.3, label=NAMES[event]) for event in record.events]
        panels[0].legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
        with replacing(path) as partial:
            figure.savefig(partial, dpi=200)


def _stack(axes: Axes, parts: dict[str, Trace]) -> None:
    levels, depth = stacked_levels([parts])
    for name, part in parts.items():
        axes.plot(part.times, part.values + levels[name], color=part_colour(name), linewidth=0.7)
    axes.set_yticks(list(levels.values()), list(levels))
    axes.set_ylim(-depth, 0)


def _shade(axes: Axes, events: pd.DataFrame, span: tuple[float, float]) -> None:
    seen = events[(events["onset"] < span[1]) & (events["onset"] + events["duration"] > span[0])]
    for event, own in seen.groupby("event"):
        bars = list(zip(own["onset"], own["duration"], strict=True))
        axes.broken_barh(
            bars, (0, 1), transform=axes.get_xaxis_transform(), color=COLOURS[event], alpha=0.16, linewidth=0
        )


def _points(eeg: Trace) -> tuple[np.ndarray, np.ndarray]:
    """A long stretch is drawn by the lowest and highest value of each short piece."""
    if (size := eeg.length // _MOST_POINTS) < 2:
        return eeg.times, eeg.values
    edges = np.arange(0, eeg.length, size)
    extremes = np.column_stack([extreme.reduceat(eeg.values, edges) for extreme in (np.minimum, np.maximum)])
    return np.repeat(eeg.start + edges / eeg.rate, 2), extremes.ravel()
