"""Single slow waves: a negative half-wave and the positive one after it."""

from dataclasses import dataclass

import numpy as np

from sleepspin.core.events import Band
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.trace import Signal, Trace

SLOW_BAND: Band = (0.3, 1.5)
WAVE_RATE = 25
SWING_MICROVOLTS = 75
TROUGH_MICROVOLTS = 30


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


def slow_oscillations(slow: Trace) -> Intervals:
    """Waves of 0.3-1.5 Hz that swing by 75 µV and fall below -30 µV."""
    waves = find_waves(slow)
    large = (waves.swings >= SWING_MICROVOLTS) & (waves.troughs <= -TROUGH_MICROVOLTS)
    return Intervals(waves.starts[large], waves.ends[large]).lasting(1 / SLOW_BAND[1], 1 / SLOW_BAND[0])
