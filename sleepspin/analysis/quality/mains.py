"""Hum from the power line. It is measured on the stored samples, since resampling removes it."""

from functools import cache

import numpy as np

from sleepspin.analysis.quality.pieces import PIECE_SECONDS
from sleepspin.dsp.trace import Trace

_MAINS_HERTZ = (50, 60)
# So much of each piece is looked at. It tells 50 from 60 Hz, and forgives the line's drift.
_SECONDS = 0.5
# A slow rate folds hum onto a lower frequency. Below this one it cannot be told from EEG.
_LOWEST_ALIAS_HERTZ = 25


def hum_coefficients(stored: Trace, start: float, pieces: int) -> np.ndarray:
    """The cosine and sine at each mains frequency, shaped (pieces, frequencies, 2). A derivation's add up."""
    fit = _fit(stored.rate)
    first = stored.index(start + (np.arange(pieces) + 0.5) * PIECE_SECONDS)
    windows = stored.values.take(first[:, None] + np.arange(len(fit)), mode="clip")
    return (windows @ fit).reshape(pieces, -1, 2)


def hum_microvolts(coefficients: np.ndarray) -> np.ndarray:
    """The RMS at the stronger frequency."""
    return np.sqrt(np.sum(coefficients**2, axis=-1).max(axis=-1) / 2).astype(np.float32)


def can_show_hum(rate: float) -> bool:
    return any(_is_visible(hertz, rate) for hertz in _MAINS_HERTZ)


def _is_visible(hertz: float, rate: float) -> bool:
    return abs(hertz - rate * round(hertz / rate)) >= _LOWEST_ALIAS_HERTZ


@cache
def _fit(rate: float) -> np.ndarray:
    """Tapered least squares, with an offset that is fitted too and then dropped. Shaped (samples, coefficients)."""
    seconds = np.arange(round(_SECONDS * rate)) / rate
    taper = np.sin(np.pi * seconds / _SECONDS)
    waves = [
        wave(2 * np.pi * hertz * seconds) if _is_visible(hertz, rate) else np.zeros(len(seconds))
        for hertz in _MAINS_HERTZ
        for wave in (np.cos, np.sin)
    ]
    return (np.linalg.pinv(np.array([*waves, np.ones(len(seconds))]) * taper, rcond=1e-3) * taper[:, None])[:, :-1]
