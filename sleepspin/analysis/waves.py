"""Single slow waves: a negative half-wave and the positive one after it."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from sleepspin.analysis.features import passband
from sleepspin.analysis.wave_criteria import Criteria
from sleepspin.core.events import SLOW_OSCILLATION, Band, Detection
from sleepspin.core.intervals import TICK, Intervals
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.trace import Signal, Trace

WAVE_RATE = 25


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


def slow_oscillation_trace(eeg: Signal, band: Band) -> Trace:
    return slow_part(eeg, passband(SLOW_OSCILLATION, band))


def slow_waves(slow: Trace, criteria: Criteria) -> Waves:
    """The waves of any size that last as long as a slow oscillation does."""
    waves = find_waves(slow)
    fitting = _within(waves.ends - waves.starts, *criteria.length)
    fitting &= _within(waves.middles - waves.starts, *criteria.negative)
    return Waves(*(values[fitting] for values in astuple(waves)))


def _within(seconds: np.ndarray, shortest: float, longest: float) -> np.ndarray:
    return (seconds >= shortest - TICK) & (seconds <= longest + TICK)


def settled(criteria: Criteria, swings: np.ndarray) -> Criteria:
    """With the percentile turned into µV, from the swings of all of a channel's slow waves."""
    least = float(np.percentile(swings, criteria.percentile)) if len(swings) else np.inf
    return replace(criteria, swing=max(criteria.swing, least), percentile=0)


def large_waves(slow: Trace, criteria: Criteria) -> Detection:
    """The criteria must be `settled`."""
    waves = slow_waves(slow, criteria)
    large = (waves.swings >= criteria.swing) & (waves.troughs <= -criteria.trough)
    times = Intervals(waves.starts[large], waves.ends[large])
    return Detection(SLOW_OSCILLATION, criteria.band, times, strength=waves.swings[large] / (criteria.swing or np.nan))
