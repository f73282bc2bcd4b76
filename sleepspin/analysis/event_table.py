"""The events of a night as they are written, with what needs the whole night: stages, trains and spread."""

from collections.abc import Sequence

import numpy as np

from sleepspin.analysis.features import PHASE_SAMPLES
from sleepspin.analysis.wave_features import PHASE_BINS, SIGMA_BY_PHASE, SLOPE
from sleepspin.core.electrodes import are_numbered, extent
from sleepspin.core.events import GLOBAL, KCOMPLEX, SPINDLE
from sleepspin.core.hypnogram import UNSCORED, Hypnogram, source_of
from sleepspin.core.intervals import Intervals
from sleepspin.core.table import Table, joined, length, taken

FEATURES = ("amplitude_uv", "rms_uv", "frequency_hz", "oscillations", "symmetry", "chirp_hz_per_s")
COLUMNS: tuple[str, ...] = ("onset", "duration", "event", "channel", "stage", "peak_s", *FEATURES)
COLUMNS += ("spindle_type", "train", "spread", "channels", "extent", "stage_source")
COUPLING_COLUMNS = ("on_slow_oscillation", "after_kcomplex", "so_phase_deg")
# These come last, so that the columns of release 0.1 keep their places.
LATER_COLUMNS = ("strength", "clipped")

# Spindles recur every 3-6 s within a train.
_TRAIN_SECONDS = 6.0
# Two channels have the same spindle if they share this much of the shorter one.
_SHARE = 0.25
_AFTER_KCOMPLEX_SECONDS = 1.0


def event_table(
    parts: Sequence[Table], labels: list[str], hypnogram: Hypnogram | None, *, coupling: bool, split_hertz: float
) -> Table:
    """From the tables of `describe`. Columns beyond those that are written stay, for the summaries."""
    blank = {
        name: np.zeros(0) for name in ("onset", "duration", "peak_s", "band", "so_phase_deg", *FEATURES, *LATER_COLUMNS)
    }
    blank |= {"event": np.zeros(0, object), "row": np.zeros(0, int), "measured_on": np.zeros(0, int)}
    if coupling:
        blank["possible_phases"] = np.zeros((0, PHASE_SAMPLES))
        blank |= {SLOPE: np.zeros(0), SIGMA_BY_PHASE: np.zeros((0, PHASE_BINS), np.float32)}
    table = _without_doubles(joined([blank, *parts]))
    ends = np.round(table["onset"] + table["duration"], 3)
    table |= {
        name: np.round(table[name].astype(float), 3)
        for name in ("onset", "peak_s", "so_phase_deg", "strength", *FEATURES)
    }
    table["duration"] = np.round(ends - table["onset"], 3)
    table = taken(table, np.lexsort((table["row"], table["duration"], table["onset"])))

    count, spindle = length(table), table["event"] == SPINDLE
    centres = table["onset"] + table["duration"] / 2
    table["channel"] = np.array([*labels, GLOBAL], object)[table["row"]]
    table["stage"] = hypnogram.stage_at(centres) if hypnogram else np.full(count, UNSCORED, object)
    table["stage_source"] = np.full(count, source_of(hypnogram), object)
    spindles = taken(table, spindle)
    of_spindles = {"train": _trains(spindles)} | _spread(spindles, labels)
    of_spindles["spindle_type"] = np.where(spindles["frequency_hz"] < split_hertz, "slow", "fast").astype(object)
    if coupling:
        riding = ~np.isnan(spindles["possible_phases"][:, 0])
        of_spindles |= {"on_slow_oscillation": riding * 1.0, "after_kcomplex": _after_kcomplex(spindles, table)}
    for name, values in of_spindles.items():
        table[name] = np.full(count, None if values.dtype == object else np.nan)
        table[name][spindle] = values
    return table


def written_columns(table: Table) -> Table:
    coupled = "on_slow_oscillation" in table
    names = (*COLUMNS, *COUPLING_COLUMNS, *LATER_COLUMNS, SLOPE) if coupled else (*COLUMNS, *LATER_COLUMNS)
    return {name: table[name] for name in names}


def times_of(table: Table) -> Intervals:
    return Intervals(table["onset"], table["onset"] + table["duration"])


def _without_doubles(table: Table) -> Table:
    """Two neighbouring tasks may both report an event that lies on their border."""
    kind = np.unique(table["event"], return_inverse=True)[1]
    order = np.lexsort((table["onset"], table["band"], kind, table["row"]))
    table, kind = taken(table, order), kind[order]
    same = (np.diff(kind) == 0) & (np.diff(table["row"]) == 0) & (np.diff(table["band"]) == 0)
    doubled = same & (table["onset"][1:] < (table["onset"] + table["duration"] / 2)[:-1])
    return taken(table, np.r_[True, ~doubled][: len(order)])


def _trains(spindles: Table) -> np.ndarray:
    """Each channel's trains numbered from 1; NaN for a spindle on its own."""
    trains = np.full(length(spindles), np.nan)
    for row in np.unique(spindles["row"]):
        own = np.flatnonzero(spindles["row"] == row)
        close = np.diff(spindles["onset"][own]) <= _TRAIN_SECONDS
        follows, leads = np.r_[False, close], np.r_[close, False]
        trains[own] = np.where(follows | leads, np.cumsum(leads & ~follows), np.nan)
    return trains


def _spread(spindles: Table, labels: list[str]) -> Table:
    times = times_of(spindles)
    has = np.column_stack([times.sharing(times[spindles["row"] == row], _SHARE) for row in range(len(labels))])
    has[np.arange(len(times)), spindles["measured_on"]] = True
    channels, extents = np.full((2, len(times)), None)
    has_places = not any(are_numbered(labels))
    for index in np.flatnonzero(spindles["row"] == len(labels)):
        names = [labels[row] for row in np.flatnonzero(has[index])]
        channels[index] = ";".join(names)
        if has_places:
            extents[index] = extent(names) or None
    return {"spread": has.sum(axis=1), "channels": channels, "extent": extents}


def _after_kcomplex(spindles: Table, events: Table) -> np.ndarray:
    after = np.zeros(length(spindles))
    for row in np.unique(spindles["measured_on"]):
        waves = taken(events, (events["event"] == KCOMPLEX) & (events["row"] == row))
        window = Intervals(waves["peak_s"], waves["onset"] + waves["duration"] + _AFTER_KCOMPLEX_SECONDS)
        own = spindles["measured_on"] == row
        after[own] = window.contains(spindles["onset"][own])
    return after
