"""What is measured of slow oscillations alone: the slope, and the spindle band's amplitude along each one."""

from collections.abc import Sequence

import numpy as np

from sleepspin.analysis.features import passband
from sleepspin.core.events import SLOW_OSCILLATION, SPINDLE, Band, holding
from sleepspin.core.table import Table, length
from sleepspin.dsp.trace import Signal, Trace

SLOPE = "slope_uv_per_s"
SIGMA_BY_PHASE = "sigma_by_phase"
PHASE_BINS = 18
# The bins' middles.
PHASES_DEG = (np.arange(PHASE_BINS) + 0.5) * 360 / PHASE_BINS - 180
# In Hz, as for the other features, whose filtered signals are then shared.
_RATE = 50
_STEPS = (np.arange(4 * PHASE_BINS) + 0.5) / (4 * PHASE_BINS)


def wave_features(eeg: Signal, events: Table, slow_band: Band, spindle_bands: Sequence[Band]) -> Table:
    """Two more columns for these events. They are NaN for all but slow oscillations."""
    slopes = np.full(length(events), np.nan)
    by_phase = np.full((length(events), PHASE_BINS), np.nan, np.float32)
    is_wave = events["event"] == SLOW_OSCILLATION
    slow = eeg.analytic(passband(SLOW_OSCILLATION, slow_band), _RATE)
    sigma = eeg.envelope(passband(SPINDLE, holding(*spindle_bands)), _RATE)
    for row in np.unique(events["measured_on"][is_wave]):
        own = is_wave & (events["measured_on"] == row)
        onsets, durations = events["onset"][own], events["duration"][own]
        slopes[own] = _slopes(slow.holding(slow.values[row].real), events["peak_s"][own], onsets + durations)
        along = onsets[:, None] + durations[:, None] * _STEPS
        by_phase[own] = _means_by_phase(np.angle(slow.row(row).at(along)), 2 * sigma.row(row).at(along))
    return {SLOPE: slopes.round(3), SIGMA_BY_PHASE: by_phase}


def _slopes(slow: Trace, near_troughs: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Each trough's depth over the time from it to the rise through zero. A marked wave may have no such rise."""
    around = (slow.index(near_troughs)[:, None] + np.arange(-2, 2)).clip(1, slow.length - 2)
    lowest = around[np.arange(len(around)), slow.values[around].argmin(axis=1)]
    before, trough, after = (slow.values[lowest + step].astype(float) for step in (-1, 0, 1))
    # A parabola through three samples places the trough between them.
    shift = ((before - after) / np.maximum(2 * (before - 2 * trough + after), 1e-9)).clip(-0.5, 0.5)
    times = slow.start + (lowest + 0.5 + shift) / slow.rate
    rises = np.append(slow.crossing(0).starts, np.inf)
    next_rise = rises[np.searchsorted(rises, times, side="right")]
    return np.where((trough < 0) & (next_rise <= ends), -trough / (next_rise - times), np.nan)


def _means_by_phase(phases: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
    """From (waves, moments) to (waves, bins). It is NaN at a phase that a wave skips."""
    bins = np.floor((phases + np.pi) * PHASE_BINS / (2 * np.pi)).astype(int) % PHASE_BINS
    cells, size = (bins + PHASE_BINS * np.arange(len(bins))[:, None]).ravel(), len(bins) * PHASE_BINS
    sums, counts = np.bincount(cells, amplitudes.ravel(), size), np.bincount(cells, minlength=size)
    return np.divide(sums, counts, out=np.full(size, np.nan), where=counts > 0).reshape(-1, PHASE_BINS)
