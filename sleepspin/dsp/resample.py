"""Resampling onto the night's grid."""

from fractions import Fraction
from functools import lru_cache
from math import floor, lcm

import numpy as np

from sleepspin import kernels

# Frequencies up to this share of the lower rate pass unchanged; those from half of it on, mains hum at
# a working rate of 100 Hz among them, lose 60 dB.
PASSBAND = 0.4
_KAISER_BETA = 5.7
_SAMPLES = 36
_LONGEST_PERIOD = 64
_PHASES = 1 << kernels.PHASE_BITS


@lru_cache(maxsize=16)
def _table(ratio: float) -> np.ndarray:
    """Windowed-sinc weights for every fractional position, for `ratio` input samples per output sample."""
    stretch = max(ratio, 1.0)
    taps = -(-int(_SAMPLES * stretch + 2) // kernels.LANES) * kernels.LANES
    lags = (np.arange(taps) - (taps // 2 - 1) - np.arange(_PHASES)[:, None] / _PHASES) / stretch
    inside = np.maximum(1 - (2 * lags / _SAMPLES) ** 2, 0)
    weights = np.sinc((PASSBAND + 0.5) * lags) * np.i0(_KAISER_BETA * np.sqrt(inside)) * (inside > 0)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


@lru_cache(maxsize=16)
def _period(ratio: Fraction, offset: float) -> tuple[np.ndarray, np.ndarray]:
    """The table laid out for one period that starts `offset` past an input sample, and each block's first input."""
    table, count = _table(float(ratio)), lcm(ratio.denominator, kernels.LANES)
    fine = ((offset + np.arange(count) * float(ratio)) * _PHASES + 0.5).astype(int).reshape(-1, kernels.LANES)
    starts, phases = np.divmod(fine, _PHASES)
    taps = (starts - starts[:, :1])[..., None] + np.arange(table.shape[1])
    weights = np.zeros((*fine.shape, taps.max() + 1), np.float32)
    np.put_along_axis(weights, taps, table[phases], axis=-1)
    return starts[:, 0].copy(), weights.swapaxes(1, 2).reshape(-1, kernels.LANES).copy()


def resample(samples: np.ndarray, position: float, ratio: float, count: int) -> np.ndarray:
    """The signal at input indices `position + n * ratio`. Past its ends it is mirrored."""
    table, simple = _table(ratio), Fraction(ratio).limit_denominator(_LONGEST_PERIOD)
    periodic = float(simple) == ratio
    period = lcm(simple.denominator, kernels.LANES)
    at_once = 8 * period if periodic else 4
    out = np.empty(-(-count // at_once) * at_once, np.float32)

    half = table.shape[1] // 2
    before = max(0, half - floor(position))
    after = max(0, int(position + len(out) * ratio) + half + 3 - len(samples))
    samples = np.ascontiguousarray(samples, np.float32)
    if before or after:
        samples = np.pad(samples, (before, after), mode="reflect")
    first = float(position + before - (half - 1))
    if periodic:
        firsts, weights = _period(simple, first % 1)
        kernels.resample_periodic(
            samples[floor(first) :], firsts, weights, int(period * simple), out.reshape(-1, kernels.LANES)
        )
    else:
        kernels.resample(samples, first, float(ratio), table, out)
    return out[:count]
