"""The whole night in one figure: stages, the EEG's depth, spectrogram, event density and the time left out."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sleepspin.core.events import KCOMPLEX, SPINDLE
from sleepspin.core.hypnogram import AUTOMATIC
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import EPOCH
from sleepspin.dsp.trace import Trace
from sleepspin.io.results.record import RunRecord
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.style import COLOURS, GREY, INK, PLURALS, page_figure, say_none
from sleepspin.stages.depth import eeg_depth

_DEPTHS = ("N3", "NREM", "N2", "N1", "REM", "W")
_LEAST_DEPTH_SHOWN = 3
_TOP_HERTZ = 25
_MOST_COLUMNS = 1200
# Three sine tapers of 4 s resolve 1 Hz.
_TAPER_SECONDS, _TAPERS = 4, 3


def overview(opened: OpenedResult, row: int, eeg: Trace | None) -> Figure:
    record = opened.record
    unit, name = (3600, "hours") if record.duration_s > 7200 else (60, "minutes")
    figure = page_figure(6.7, right=0.8, between=0.1)
    stages, depth, spectrum, density, omitted = figure.subplots(5, sharex=True, height_ratios=[1.1, 1, 2.4, 1.3, 0.7])
    _hypnogram(stages, record, unit)
    if eeg is None:
        depth.set_axis_off()
        say_none(spectrum, "the recording is not at hand")
    else:
        _depth(depth, eeg_depth(opened.night.recording, opened.night.reader.leads[row]), unit)
        _spectrogram(spectrum, eeg, unit)
    _density(density, opened, row, unit)
    _omitted(omitted, record, record.channels[row], unit)
    omitted.set(xlim=(0, record.duration_s / unit), xlabel=f"{name} from the start")
    return figure


def _hypnogram(axes: Axes, record: RunRecord, unit: int) -> None:
    if not (hypnogram := record.stages()):
        say_none(axes, "no hypnogram: the whole recording was analysed")
        return
    shown = [stage for stage in _DEPTHS if stage != "NREM" or stage in hypnogram.stages]
    times, depths, last = [], [], None
    for start, end, stage in hypnogram.runs():
        unscored = [np.nan] * (last is not None and start > last + 1)
        times += [*unscored, start / unit, end / unit]
        depths += [*unscored, shown.index(stage), shown.index(stage)]
        last = end
    axes.plot(times, depths, color=GREY)
    for stage, time in hypnogram.stages.items():
        colour = INK if stage in record.stages_analysed else GREY
        axes.hlines([shown.index(stage)] * len(time), time.starts / unit, time.ends / unit, colour, linewidth=2.5)
    axes.set_yticks(range(len(shown)), shown)
    axes.set(ylim=(-0.5, len(shown) - 0.5), ylabel="automatic\nstage" if record.stage_source == AUTOMATIC else "stage")


def _depth(axes: Axes, depth: np.ndarray, unit: int) -> None:
    """Deep is down, so that it runs with a hypnogram that fits."""
    if not np.isfinite(depth).any():
        say_none(axes, "this channel does not show the depth of sleep")
        return
    axes.stairs(depth, np.arange(len(depth) + 1) * EPOCH / unit, baseline=None, color=INK, linewidth=0.7)
    light, deep = np.nanpercentile(depth, [1, 99])
    # An EEG that hardly changes must not be stretched until its noise looks like stages.
    spare = max(_LEAST_DEPTH_SHOWN - (deep - light), 0) / 2 + 0.4
    axes.set(ylim=(deep + spare, light - spare), ylabel="EEG depth")
    axes.set_yticks([light - spare / 2, deep + spare / 2], ["light", "deep"])


def _spectrogram(axes: Axes, eeg: Trace, unit: int) -> None:
    pieces = eeg.blocks(1 / _TAPER_SECONDS)
    if not len(pieces):
        return
    together = -(-len(pieces) // _MOST_COLUMNS)
    size = pieces.shape[1]
    turns = np.outer(np.arange(1, _TAPERS + 1), np.arange(1, size + 1)) / (size + 1)
    tapers, hertz = (
        (np.sqrt(2 / (size + 1)) * np.sin(np.pi * turns)).astype(np.float32),
        np.fft.rfftfreq(size, 1 / eeg.rate),
    )
    columns = (pieces[first : first + together, None] * tapers for first in range(0, len(pieces), together))
    power = np.array([np.mean(np.abs(np.fft.rfft(column)) ** 2, axis=(0, 1)) for column in columns]) * 2 / eeg.rate
    decibels = 10 * np.log10(np.where(power > 1e-9, power, np.nan))[:, hertz <= _TOP_HERTZ].T
    limits = np.nanpercentile(decibels[2:], [3, 98]) if np.isfinite(decibels[2:]).any() else (0, 1)
    extent = (0, len(power) * together * _TAPER_SECONDS / unit, -hertz[1] / 2, _TOP_HERTZ + hertz[1] / 2)
    image = axes.imshow(
        decibels,
        "magma",
        aspect="auto",
        origin="lower",
        extent=extent,
        vmin=limits[0],
        vmax=limits[1],
        interpolation_stage="data",
    )
    axes.set(ylabel="Hz", ylim=(0.5, _TOP_HERTZ))
    axes.figure.colorbar(image, axes.inset_axes((1.008, 0, 0.012, 1)), label="dB µV²/Hz")


def _density(axes: Axes, opened: OpenedResult, row: int, unit: int) -> None:
    record = opened.record
    width = max(120.0, np.ceil(record.duration_s / 80 / 60) * 60)
    edges = np.arange(0, record.duration_s + width, width)
    seconds = Intervals(edges[:-1], edges[1:]).overlap(record.usable(record.channels[row]))
    totals = opened.summary[(opened.summary["channel"] == record.channels[row]) & (opened.summary["stage"] == "all")]
    minutes = np.where(seconds >= min(width, record.duration_s) / 4, seconds / 60, np.nan)
    for event in (one for one in (SPINDLE, KCOMPLEX) if one in record.events):
        own = opened.of(event, row)
        # The summary's minutes are the time at risk, which is a little less than the usable time.
        at_risk = totals["minutes"][totals["event"] == event].sum() * 60 / max(seconds.sum(), 1) or 1
        density = np.histogram(own["onset"] + own["duration"] / 2, edges)[0] / (minutes * at_risk)
        filled = {"fill": True, "alpha": 0.55} if event == SPINDLE else {"baseline": None, "linewidth": 1.2}
        if np.isfinite(density).any():
            axes.stairs(density, edges / unit, color=COLOURS[event], label=PLURALS[event], **filled)
    axes.set(ylabel="per minute\nanalysed", ylim=(0, 1.35 * max(axes.get_ylim()[1], 1)))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right", ncols=2, borderaxespad=0)


def _omitted(axes: Axes, record: RunRecord, channel: str, unit: int) -> None:
    recorded = Intervals(0, record.duration_s) - Intervals.of(record.gaps)
    strips = {
        "left out": (Intervals.of(record.chosen_time) - record.usable(channel)) | Intervals.of(record.gaps),
        "not chosen": recorded - Intervals.of(record.chosen_time),
    }
    for height, (time, colour) in enumerate(zip(strips.values(), ("#c0392b", "#c9ced4"), strict=True)):
        bars = list(zip(time.starts / unit, time.durations / unit, strict=True))
        axes.broken_barh(bars, (height - 0.35, 0.7), color=colour, linewidth=0.4)
    axes.set_yticks([0, 1], list(strips))
    axes.set_ylim(-0.5, 1.5)
