"""Figures of the events taken together: distributions, average waves, the scalp, and coupling."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from sleepspin.analysis.features import passband
from sleepspin.analysis.summary import ALL
from sleepspin.core.electrodes import positions, site_of
from sleepspin.core.events import KCOMPLEX, SPINDLE
from sleepspin.dsp.trace import Signal, Trace
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.style import COLOURS, GREY, INK, NAMES, PLURALS, new_figure, page_figure, say_none

_MEASURES = {"duration": "duration, s", "amplitude_uv": "peak-to-peak amplitude, µV", "frequency_hz": "frequency, Hz"}
_MAPPED = {"density_per_min": "spindles per minute", "amplitude_uv": "amplitude, µV", "frequency_hz": "frequency, Hz"}
_FEWEST_PLACES = 4
_HALF_SECONDS = 1.5
_MOST_AVERAGED = 3000


def _kinds(opened: OpenedResult) -> list[str]:
    return [event for event in (SPINDLE, KCOMPLEX) if event in opened.record.events]


def distributions(opened: OpenedResult, row: int) -> Figure:
    kinds = _kinds(opened)
    figure = page_figure(1.9 * len(kinds), between=0.6)
    for event, panels in zip(kinds, figure.subplots(len(kinds), 3, squeeze=False), strict=True):
        own = opened.of(event, row)
        panels[0].set_ylabel(PLURALS[event])
        for axes, (column, label) in zip(panels, _MEASURES.items(), strict=True):
            axes.set_xlabel(label)
            if own.empty:
                say_none(axes, "none found")
                continue
            _histogram(axes, own[column], int(np.clip(np.sqrt(len(own)) * 1.5, 8, 36)), event)
            axes.set_title(f"median {own[column].median():.3g}", loc="right", color=GREY)
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            if (event, column) == (SPINDLE, "frequency_hz"):
                axes.axvline(opened.detector.method.split_hertz, color=INK, linestyle=":")
    return figure


def averages(opened: OpenedResult, row: int, eeg: Trace) -> Figure:
    kinds = _kinds(opened)
    figure = page_figure(2.4)
    for event, axes in zip(kinds, figure.subplots(1, len(kinds), squeeze=False)[0], strict=True):
        peaks = opened.of(event, row)["peak_s"].to_numpy(float)
        peaks = peaks[:: len(peaks) // _MOST_AVERAGED + 1]
        axes.set(title=f"Average {NAMES[event]} (n = {len(peaks)})", xlabel="s from the trough", ylabel="µV")
        if not len(peaks):
            say_none(axes, "none found")
            continue
        half = round(_HALF_SECONDS * eeg.rate)
        lags, centres = np.arange(-half, half + 1), eeg.index(peaks)
        if event == SPINDLE:
            # Aligned on the envelope's peak alone, the cycles would cancel.
            around = Signal(eeg.values.take(centres[:, None] + lags, mode="clip"), eeg.rate)
            filtered = around.filtered(passband(SPINDLE, opened.detector.method.spindle_band))
            centres += np.argmin(filtered.values[:, half - 4 : half + 5], axis=1) - 4
        waves = eeg.values.take(centres[:, None] + lags, mode="clip")
        axes.fill_between(
            lags / eeg.rate, *np.percentile(waves, [25, 75], axis=0), color=COLOURS[event], alpha=0.18, linewidth=0
        )
        axes.plot(lags / eeg.rate, waves.mean(axis=0), color=COLOURS[event], linewidth=1.2)
        axes.margins(x=0)
    return figure


def scalp_map(opened: OpenedResult) -> Figure | None:
    summary = opened.summary
    rows = summary[(summary["stage"] == ALL) & (summary["event"] == SPINDLE) & (summary["minutes"] > 0)]
    places = dict(zip(opened.record.channels, positions(opened.record.channels), strict=True))
    # A few contacts out of their row, such as C3 and C4, look like scalp sites.
    if any(said.code == "intracranial" for said in opened.record.notices):
        return None
    rows = rows.assign(place=rows["channel"].map(places.get)).dropna(subset="place").drop_duplicates("place")
    if len(rows) < _FEWEST_PLACES:
        return None
    figure = page_figure(2.9, right=0.6, below=0.05)
    for axes, (column, label) in zip(figure.subplots(1, 3), _MAPPED.items(), strict=True):
        _head(axes, rows.dropna(subset=column), column, label)
    return figure


def _head(axes: Axes, rows: pd.DataFrame, column: str, label: str) -> None:
    outline = Circle((0, 0), 1.25, fill=False, color=GREY)
    axes.add_patch(outline)
    axes.plot([-0.14, 0, 0.14], [1.24, 1.4, 1.24], color=GREY)
    axes.set(aspect=1, xlim=(-1.35, 1.35), ylim=(-1.3, 1.42))
    axes.set_title(label, loc="center")
    axes.axis("off")
    if len(rows) < 2:
        return
    places, values = np.array(rows["place"].tolist()), rows[column].to_numpy(float)
    grid = np.stack(np.meshgrid(*[np.linspace(-1.25, 1.25, 80)] * 2), axis=-1)
    surface = _interpolated(places, values, grid)
    extent = (-1.25, 1.25, -1.25, 1.25)
    # Stretched over the whole scale, a trifling difference would look like a finding.
    middle = (values.min() + values.max()) / 2
    reach = max(values.max() - middle, 0.05 * middle)
    image = axes.imshow(
        surface,
        "YlGnBu",
        origin="lower",
        extent=extent,
        vmin=middle - reach,
        vmax=middle + reach,
        alpha=0.8,
        interpolation_stage="data",
        interpolation="bilinear",
    )
    image.set_clip_path(outline)
    axes.scatter(places[:, 0], places[:, 1], s=9, color="white", edgecolors=INK, linewidths=0.6)
    for (x, y), name in zip(places, rows["channel"], strict=True) if len(rows) <= 32 else ():
        box = {"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0.5}
        axes.text(x, y + 0.09, site_of(name).electrode.capitalize(), ha="center", fontsize=7, bbox=box)
    axes.figure.colorbar(image, cax=axes.inset_axes((1.02, 0.15, 0.04, 0.65)))


def _interpolated(places: np.ndarray, values: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """A constant plus a cone on each electrode. That levels off away from them, and invents no peak there."""
    count = len(places)
    system = np.ones((count + 1, count + 1))
    system[:count, :count], system[count, count] = np.linalg.norm(places[:, None] - places, axis=-1), 0
    weights = np.linalg.solve(system, np.append(values, 0))
    return np.linalg.norm(grid[..., None, :] - places, axis=-1) @ weights[:count] + weights[count]


def coupling(opened: OpenedResult, row: int) -> Figure:
    spindles = opened.of(SPINDLE, row)
    riding = spindles[spindles["on_slow_oscillation"] == 1]
    figure, edges, types = page_figure(2.4, right=0.3), np.linspace(-180, 180, 19), opened.type_names
    for axes, (name, title) in zip(figure.subplots(1, len(types), squeeze=False)[0], types.items(), strict=True):
        phases = riding["so_phase_deg"][riding["spindle_type"] == name]
        top, degrees = max(_histogram(axes, phases, edges, SPINDLE), 1), np.arange(-180, 181)
        axes.plot(degrees, top * (1.3 + 0.15 * np.cos(np.radians(degrees))), color=GREY)
        _phase_axis(axes)
        axes.set(title=f"{title} (n = {len(phases)})", ylabel="spindles")
    return figure


def sigma_by_phase(opened: OpenedResult, row: int) -> Figure | None:
    """Each stage has a line, if any has enough waves for one."""
    phases = opened.phases[opened.phases["channel"] == opened.record.channels[row]]
    if phases.empty:
        return None
    staged = phases[phases["stage"] != ALL]
    figure = new_figure(2.4)
    axes = figure.subplots()
    for stage, own in (staged if len(staged) else phases).groupby("stage", sort=False):
        label = f"{stage} (n = {own['waves'].max()})"
        axes.plot(own["phase_deg"], own["sigma_amplitude_uv"], marker="o", markersize=3, linewidth=1.2, label=label)
    _phase_axis(axes)
    # From zero, so that a trifling difference does not look like a finding.
    axes.set(title="The spindle band along the slow oscillation", ylabel="peak-to-peak amplitude, µV")
    axes.set_ylim(0, 1.15 * phases["sigma_amplitude_uv"].max())
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def _phase_axis(axes: Axes) -> None:
    axes.set_xticks([-180, -90, 0, 90, 180], ["−180°\ntrough", "−90°", "0°\npeak", "90°", "180°\ntrough"])
    axes.set_xlim(-185, 185)


def _histogram(axes: Axes, values: pd.Series, bins: int | np.ndarray, event: str) -> int:
    """Returns the highest count."""
    counts, edges = np.histogram(values.dropna().to_numpy(float), bins)
    axes.stairs(counts, edges, fill=True, color=COLOURS[event], alpha=0.75, linewidth=0)
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    return int(counts.max())


def f1_against_iou(results: list[dict]) -> Figure:
    figure = new_figure(2.3)
    axes = figure.subplots()
    for result in results[:8]:
        points = np.array([(float(iou), f1) for iou, f1 in result["f1_by_iou"].items()], float)
        axes.plot(*points.T, marker="o", markersize=3, label=f"{NAMES[result['event']]}, {result['channel']}")
    axes.set(xlabel="least IoU of a hit", ylabel="F1 by event", ylim=(0, 1.03))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
