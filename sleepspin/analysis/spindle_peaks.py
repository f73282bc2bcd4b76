"""The frequencies of a sleeper's own fast and slow spindles.

Spindles come in bursts and alpha does not, so at their frequency the rare high powers stand furthest above the usual.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.quantiles import percentile
from sleepspin.dsp.trace import Signal

_STEP_HERTZ = 0.25
HERTZ = np.arange(7.25, 17.3, _STEP_HERTZ)
_BAND, _RATE = FlatBand(7, 17.5, 1, 1), 12.5
# Windows of about 1 s, and about four of them a second.
_WINDOW, _HOP = 12, 3
_WAVES = (
    np.sin(np.pi * (np.arange(_WINDOW)[:, None] + 0.5) / _WINDOW) ** 2
    * np.exp(-2j * np.pi * np.outer(np.arange(_WINDOW) / _RATE, HERTZ))
).astype(np.complex64)
_WINDOWS_A_MINUTE = round(60 * _RATE / _HOP)
_PERCENTILE = 97

# A young child's fast spindles lie near 11 Hz, and no one's much above 16 Hz.
_FAST_HERTZ = (10.0, 16.5)
_SLOWEST_HERTZ, _FASTEST_SLOW_HERTZ = 8.5, 13.0
# A slow peak's frequency, as a share of the fast one's.
_SLOW_SHARE = (0.67, 0.9)
# Below this, a peak on frontal channels alone is as likely an adult's slow spindles as a child's fast ones.
_SURELY_FAST_HERTZ = 12.0
# In dB: how far the highest peak, and a second one, must rise above the curve's floor, and each above its dips.
_CLEAR, _SECOND, _DIP = 1.5, 1.0, 0.5
# Chance ripples reach this many dB in one minute, and fall with the root of the time.
_CHANCE = 5.0
_FEWEST_MINUTES = 2
# Peaks that are nearer to each other than this are one.
_APART_HERTZ = 1.0


class Peaks(NamedTuple):
    """In Hz. None is no clear peak. `minutes` of sleep were looked at."""

    fast: float | None = None
    slow: float | None = None
    minutes: float = 0.0


def relative_powers(eeg: Signal, row: int, time: Intervals) -> np.ndarray:
    """The power at HERTZ of each window in this time, over its median in the same minute. Shaped (HERTZ, windows)."""
    analytic = eeg.analytic(_BAND, _RATE)
    windows = np.lib.stride_tricks.sliding_window_view(analytic.values[row], _WINDOW)[::_HOP]
    middles = analytic.start + (np.arange(len(windows)) * _HOP + _WINDOW / 2) / _RATE
    powers = np.abs(_WAVES.T @ windows[time.contains(middles)].T) ** 2
    if powers.shape[1] < _WINDOWS_A_MINUTE / 4:
        return powers[:, :0]
    minutes = np.array_split(powers, max(round(powers.shape[1] / _WINDOWS_A_MINUTE), 1), axis=1)
    return np.hstack([minute / np.maximum(_middle(minute), 1e-12) for minute in minutes])


def _middle(values: np.ndarray) -> np.ndarray:
    return np.sort(values)[:, values.shape[1] // 2, None]


def find_peaks(channels: Sequence[np.ndarray], frontal: Sequence[bool]) -> Peaks:
    """From each channel's `relative_powers` in NREM sleep, and whether it is a frontal one."""
    minutes = [powers.shape[1] / _WINDOWS_A_MINUTE for powers in channels]
    rows = [row for row, time in enumerate(minutes) if time >= _FEWEST_MINUTES]
    if not rows:
        return Peaks()
    highs = {row: percentile(channels[row], _PERCENTILE) for row in rows}
    # A mean of powers, so that a channel without spindles takes little from one with them.
    heights = _hills(np.mean(list(highs.values()), axis=0), max(minutes))
    each = {row: _hills(highs[row], minutes[row]) for row in rows}
    # In that mean, large slow spindles on some channels can hide the fast ones of another.
    for hills in filter(None, each.values()):
        top = max(hills, key=hills.__getitem__)
        if hills[top] >= _CLEAR and not _has_one_near(heights, top):
            heights[top] = hills[top]
    if max(heights.values(), default=0) < _CLEAR:
        return Peaks(minutes=max(minutes))
    fast, slow = _fast_and_slow(heights)
    if fast and not slow and fast < _SURELY_FAST_HERTZ:
        showing = [row for row in rows if _has_one_near(each[row], fast)] or rows
        if all(frontal[row] for row in showing):
            fast, slow = None, fast
    return Peaks(fast, slow, max(minutes))


def _fast_and_slow(heights: dict[float, float]) -> tuple[float | None, float | None]:
    def highest(among: Iterable[float]) -> float | None:
        return max(among, key=heights.__getitem__, default=None)

    candidates = [hertz for hertz in heights if _FAST_HERTZ[0] <= hertz <= _FAST_HERTZ[1]]
    fast = highest(candidates)
    if fast is None:
        return None, highest(hertz for hertz in heights if _SLOWEST_HERTZ <= hertz < _FAST_HERTZ[0])
    # Towards the front, the slow peak may be the higher.
    faster = highest(
        hertz for hertz in candidates if _is_slow_beside(fast, hertz) and heights[hertz] >= heights[fast] / 5
    )
    if faster and fast < _FASTEST_SLOW_HERTZ:
        return faster, fast
    return fast, highest(hertz for hertz in heights if _is_slow_beside(hertz, fast))


def _has_one_near(hills: Iterable[float], hertz: float) -> bool:
    return any(abs(top - hertz) < _APART_HERTZ for top in hills)


def _is_slow_beside(slow: float, fast: float) -> bool:
    return _SLOW_SHARE[0] <= slow / fast <= _SLOW_SHARE[1]


def _hills(highs: np.ndarray, minutes: float) -> dict[float, float]:
    """By frequency, the height in dB of each top from which the curve dips on both sides before it rises higher."""
    curve = 10 * np.log10(np.maximum(highs, 1e-12))
    curve -= percentile(curve, 10)
    chance = _CHANCE / np.sqrt(minutes)
    least, dip = max(_SECOND, chance), max(_DIP, chance / 2)
    hills = {}
    for top in np.flatnonzero(curve >= least):
        edge = curve[top] - dip
        before, after = np.flatnonzero(curve[:top] < edge), top + np.flatnonzero(curve[top:] < edge)
        if len(before) and len(after):
            cap = slice(before[-1] + 1, after[0])
            if cap.start + curve[cap].argmax() == top:
                hills[round(float(np.average(HERTZ[cap], weights=curve[cap] - edge)), 1)] = float(curve[top])
    return hills
