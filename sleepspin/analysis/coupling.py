"""How spindles sit on slow oscillations. Phase 0 is the positive peak and ±180° the trough; it rises with time."""

from collections.abc import Mapping

import numpy as np

from sleepspin.analysis.time_at_risk import Exposure, seconds_before
from sleepspin.analysis.wave_features import PHASES_DEG, SIGMA_BY_PHASE, SLOPE
from sleepspin.core.hypnogram import UNSCORED
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import EPOCH
from sleepspin.core.table import Row, Table, length, taken

PHASE_COLUMNS = ("coupled_count", "coupling_phase_deg", "coupling_length", "coupling_z")
COLUMNS = ("on_slow_oscillation_share", "after_kcomplex_share", *PHASE_COLUMNS)
OVERLAP_COLUMNS = ("overlap_expected_share", "overlap_z", "overlap_p")
WAVE_COLUMNS = (SLOPE, "pac_phase_deg", "pac_strength")
BY_PHASE_COLUMNS = ("phase_deg", "waves", "sigma_amplitude_uv")
SHUFFLES = 500
_SHUFFLES_AT_ONCE = 50
_SEED = 0
# The mean phase of fewer spindles says nothing.
FEWEST = 5
# Spindles are moved in so many steps a second.
_STEP_RATE = 50


def coupling(spindles: Table) -> Row:
    row = mean_phase(spindles)
    if length(spindles):
        row["on_slow_oscillation_share"] = spindles["on_slow_oscillation"].mean()
        row["after_kcomplex_share"] = spindles["after_kcomplex"].mean()
    return row


def mean_phase(spindles: Table) -> Row:
    """Of the spindles that ride on a slow oscillation."""
    riding = spindles["on_slow_oscillation"] == 1
    row: Row = {"coupled_count": int(riding.sum())}
    if riding.sum() < FEWEST:
        return row
    mean = np.exp(1j * np.radians(spindles["so_phase_deg"][riding])).mean()
    null = _shuffled_lengths(spindles["possible_phases"][riding])
    return row | {
        "coupling_phase_deg": np.degrees(np.angle(mean)),
        "coupling_length": abs(mean),
        "coupling_z": (abs(mean) - np.mean(null)) / np.std(null),
    }


def _shuffled_lengths(possible_phases: np.ndarray) -> np.ndarray:
    """A wave spends longer at some phases than others. Moving each spindle along its own wave keeps that."""
    count, steps = possible_phases.shape
    vectors, firsts = np.exp(1j * possible_phases).ravel(), np.arange(count) * steps
    random, lengths = np.random.default_rng(_SEED), []
    for _ in range(SHUFFLES // _SHUFFLES_AT_ONCE):
        drawn = firsts + random.integers(steps, size=(_SHUFFLES_AT_ONCE, count))
        lengths.append(np.abs(vectors.take(drawn).mean(axis=1)))
    return np.concatenate(lengths)


def overlap(
    spindles: Table, waves: Mapping[int, Intervals], stages: Mapping[str, Intervals], exposure: Exposure
) -> Row:
    """Whether more spindles have their peak on a slow oscillation than do when they are moved at random.

    `waves` are each channel's slow oscillations, and `stages` each stage's time. A spindle is moved only to where it
    would have been counted: beside an artifact both kinds of event are missing, which would pass for coupling.
    """
    if length(spindles) < FEWEST:
        return {}
    riding, shuffled = spindles["on_slow_oscillation"].sum(), np.zeros(SHUFFLES)
    needed = {name: spindles[name] for name in ("onset", "duration", "peak_s", "measured_on", "on_slow_oscillation")}
    random, allowed = np.random.default_rng(_SEED), exposure.at_risk(spindles["duration"])
    for stage, time in (stages or {UNSCORED: allowed}).items():
        own = taken(needed, spindles["stage"] == stage)
        if length(own):
            shuffled += _shuffled_overlaps(own, waves, allowed & time, random)
    row: Row = {"overlap_expected_share": shuffled.mean() / length(spindles)}
    if shuffled.std():
        row["overlap_z"] = (riding - shuffled.mean()) / shuffled.std()
        row["overlap_p"] = (1 + np.sum(shuffled >= riding)) / (1 + SHUFFLES)
    return row


def _shuffled_overlaps(
    spindles: Table, waves: Mapping[int, Intervals], time: Intervals, random: np.random.Generator
) -> np.ndarray:
    """How many spindles ride on a wave in each shuffle.

    Both kinds of event wax and wane within a stage, and spindles come in trains. So an epoch's spindles are moved
    together, and around that epoch's own part of the time, as if its ends were joined.
    """

    def steps(moments: np.ndarray) -> np.ndarray:
        return np.rint(seconds_before(time, moments) * _STEP_RATE).astype(np.int32)

    epochs, epoch_of = np.unique((spindles["onset"] + spindles["duration"] / 2) // EPOCH, return_inverse=True)
    firsts, lasts = steps(epochs * EPOCH), steps((epochs + 1) * EPOCH)
    shifts = (random.random((len(epochs), SHUFFLES)) * (lasts - firsts)[:, None]).astype(np.int32)
    movable = (lasts > firsts)[epoch_of]
    counts = np.full(SHUFFLES, spindles["on_slow_oscillation"][~movable].sum())
    for row in np.unique(spindles["measured_on"]):
        own, found = movable & (spindles["measured_on"] == row), waves.get(row, Intervals())
        on_wave = Intervals(steps(found.starts), steps(found.ends)).mask(lasts[-1], rate=1)
        epoch = epoch_of[own]
        first, size = firsts[epoch, None], (lasts - firsts)[epoch, None]
        moved = first + (steps(spindles["peak_s"][own])[:, None] - first + shifts[epoch]) % size
        counts += on_wave.take(moved).sum(axis=0)
    return counts


def sigma_by_phase(waves: Table) -> np.ndarray | None:
    """The spindle band's mean amplitude at each of PHASES_DEG, in µV, if enough slow oscillations pass each."""
    amplitudes = waves[SIGMA_BY_PHASE]
    if np.isfinite(amplitudes).sum(axis=0).min() < FEWEST:
        return None
    return np.nanmean(amplitudes, axis=0, dtype=float)


def of_waves(waves: Table) -> Row:
    """The slow oscillations' mean slope, and the mean vector of `sigma_by_phase`."""
    slopes, amplitudes = waves[SLOPE][np.isfinite(waves[SLOPE])], sigma_by_phase(waves)
    row: Row = {SLOPE: slopes.mean()} if len(slopes) else {}
    if amplitudes is not None and amplitudes.any():
        # All phases weigh the same, however long a wave dwells on each.
        mean = np.average(np.exp(1j * np.radians(PHASES_DEG)), weights=amplitudes)
        row |= {"pac_phase_deg": np.degrees(np.angle(mean)), "pac_strength": abs(mean)}
    return row


def phase_rows(waves: Table) -> list[Row]:
    """`sigma_by_phase` as the rows of a table."""
    amplitudes = sigma_by_phase(waves)
    if amplitudes is None:
        return []
    counts = np.isfinite(waves[SIGMA_BY_PHASE]).sum(axis=0).tolist()
    return [dict(zip(BY_PHASE_COLUMNS, row, strict=True)) for row in zip(PHASES_DEG, counts, amplitudes, strict=True)]
