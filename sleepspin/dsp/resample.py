"""Resampling onto the night's grid."""

from functools import lru_cache

import numpy as np

from sleepspin import kernels

# Frequencies up to this share of the lower rate pass unchanged; those from half of it on, mains hum at
# a working rate of 100 Hz among them, lose 60 dB.
PASSBAND = 0.4
_KAISER_BETA = 5.7
_SAMPLES = 36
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


def reach(ratio: float) -> int:
    """How many input samples on each side an output sample depends on."""
    return _table(ratio).shape[1] // 2 + 2


def resample(samples: np.ndarray, position: float, ratio: float, count: int) -> np.ndarray:
    """The signal at input indices `position + n * ratio`. Past its ends it is mirrored."""
    table = _table(ratio)
    wanted, count = count, -(-count // 4) * 4
    before = max(0, reach(ratio) - int(np.floor(position)))
    after = max(0, int(position + count * ratio) + reach(ratio) + 1 - len(samples))
    samples = np.ascontiguousarray(samples, np.float32)
    if before or after:
        samples = np.pad(samples, (before, after), mode="reflect")
    out = np.empty(count, np.float32)
    kernels.resample(samples, float(position + before - (table.shape[1] // 2 - 1)), float(ratio), table, out)
    return out[:wanted]
