"""Single slow waves: a negative half-wave and the positive one after it."""

from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np

from sleepspin.analysis.features import passband
from sleepspin.core.events import SLOW_OSCILLATION, Band, Detection
from sleepspin.core.intervals import TICK, Intervals
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.trace import Signal, Trace

SLOW_BAND: Band = (0.3, 1.5)
WAVE_RATE = 25
SWING_MICROVOLTS = 75
TROUGH_MICROVOLTS = 30
# Slow waves shrink with age and differ over the scalp. The relative rule takes each channel's largest quarter.
FIXED, RELATIVE = "fixed", "relative"
RELATIVE_PERCENTILE = 75


class Limits(NamedTuple):
    """A slow oscillation swings by at least `swing`, and falls at least `trough` below zero, in µV."""

    swing: float
    trough: float


FIXED_LIMITS = Limits(SWING_MICROVOLTS, TROUGH_MICROVOLTS)


@dataclass(frozen=True)
class Waves:
    """Each wave falls through zero at `starts`, rises at `middles` and falls again at `ends`."""

    starts: np.ndarray
    middles: np.ndarray
    ends: np.ndarray
    troughs: np.ndarray
    peaks: np.ndarray

    @property
    def swings(self) -> np.ndarray:
        return self.peaks - self.troughs


def find_waves(slow: Trace) -> Waves:
    values = slow.values
    after = np.flatnonzero(np.diff(values < 0)) + 1
    after = after[1:] if len(after) and values[after[0]] >= 0 else after
    after = after[: len(after) - 1 + len(after) % 2]
    if len(after) < 3:
        return Waves(*np.zeros((5, 0)))
    times = slow.start + (after + 0.5 - values[after] / (values[after] - values[after - 1])) / slow.rate
    troughs, peaks = np.minimum.reduceat(values, after)[:-1:2], np.maximum.reduceat(values, after)[1::2]
    return Waves(times[:-1:2], times[1::2], times[2::2], troughs, peaks)


def slow_part(eeg: Signal, band: FlatBand) -> Trace:
    analytic = eeg.analytic(band, WAVE_RATE)
    return analytic.holding(analytic.values.real)


def slow_oscillation_trace(eeg: Signal) -> Trace:
    return slow_part(eeg, passband(SLOW_OSCILLATION, SLOW_BAND))


def slow_waves(slow: Trace) -> Waves:
    """The waves of any size that last as long as a slow oscillation does."""
    waves = find_waves(slow)
    seconds = waves.ends - waves.starts
    fitting = (seconds >= 1 / SLOW_BAND[1] - TICK) & (seconds <= 1 / SLOW_BAND[0] + TICK)
    return Waves(*(values[fitting] for values in astuple(waves)))


def relative_limits(swings: np.ndarray) -> Limits:
    """From all of a channel's slow waves."""
    return Limits(swing=float(np.percentile(swings, RELATIVE_PERCENTILE)) if len(swings) else np.inf, trough=0)


def large_waves(slow: Trace, limits: Limits) -> Detection:
    waves = slow_waves(slow)
    large = (waves.swings >= limits.swing) & (waves.troughs <= -limits.trough)
    times = Intervals(waves.starts[large], waves.ends[large])
    return Detection(SLOW_OSCILLATION, SLOW_BAND, times, strength=waves.swings[large] / limits.swing)
