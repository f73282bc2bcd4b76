"""The frequencies of a sleeper's own fast and slow spindles.

Spindles come in bursts and alpha does not, so at their frequency the rare high powers stand furthest above the usual.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import FlatBand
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
# A slow peak's frequency, as a share of the fast one's.
_SLOW_SHARE = (0.67, 0.9)
# Below this, a peak on frontal channels alone is as likely an adult's slow spindles as a child's fast ones.
_SURELY_FAST_HERTZ = 12.0
# In dB: how far the highest peak, and a second one, must rise above the curve's floor, and each above its dips.
_CLEAR, _SECOND, _DIP = 1.5, 1.0, 0.5
# Chance ripples reach this many dB in one minute, and fall with the root of the time.
_CHANCE = 5.0
_FEWEST_MINUTES = 2


class Peaks(NamedTuple):
    """In Hz. None is no clear peak."""

    fast: float | None = None
    slow: float | None = None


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


def find_peaks(channels: Sequence[np.ndarray], *, frontal_only: bool) -> Peaks:
    """From each channel's `relative_powers` in NREM sleep."""
    channels = [powers for powers in channels if powers.shape[1] >= _FEWEST_MINUTES * _WINDOWS_A_MINUTE]
    if not channels:
        return Peaks()
    # A mean of powers, so that a channel without spindles takes little from one with them.
    highs = [np.sort(powers)[:, powers.shape[1] * _PERCENTILE // 100] for powers in channels]
    curve = 10 * np.log10(np.maximum(np.mean(highs, axis=0), 1e-12))
    curve -= np.percentile(curve, 10)
    chance = _CHANCE / np.sqrt(max(powers.shape[1] for powers in channels) / _WINDOWS_A_MINUTE)
    heights = _hills(curve, least=max(_SECOND, chance), dip=max(_DIP, chance / 2))
    candidates = [hertz for hertz in heights if _FAST_HERTZ[0] <= hertz <= _FAST_HERTZ[1]]
    if not candidates or max(heights.values()) < _CLEAR:
        return Peaks()
    fast = max(candidates, key=heights.__getitem__)
    # Towards the front, the slow peak may be the higher.
    faster = [hertz for hertz in candidates if _is_slow_beside(fast, hertz) and heights[hertz] >= heights[fast] / 5]
    if faster and fast < _SURELY_FAST_HERTZ + 1:
        return Peaks(max(faster, key=heights.__getitem__), fast)
    slow = max((hertz for hertz in heights if _is_slow_beside(hertz, fast)), key=heights.__getitem__, default=None)
    if frontal_only and slow is None and fast < _SURELY_FAST_HERTZ:
        return Peaks(None, fast)
    return Peaks(fast, slow)


def _is_slow_beside(slow: float, fast: float) -> bool:
    return _SLOW_SHARE[0] <= slow / fast <= _SLOW_SHARE[1]


def _hills(curve: np.ndarray, *, least: float, dip: float) -> dict[float, float]:
    """The height of each top from which the curve falls by `dip` on both sides before it rises higher, by frequency."""
    hills = {}
    for top in np.flatnonzero(curve >= least):
        edge = curve[top] - dip
        before, after = np.flatnonzero(curve[:top] < edge), top + np.flatnonzero(curve[top:] < edge)
        if len(before) and len(after):
            cap = slice(before[-1] + 1, after[0])
            if cap.start + curve[cap].argmax() == top:
                hills[round(float(np.average(HERTZ[cap], weights=curve[cap] - edge)), 1)] = float(curve[top])
    return hills
