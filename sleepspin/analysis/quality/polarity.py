"""Which way is up. Neither the number nor the look of K-complexes tells, but three things about NREM sleep do.

Fast spindles ride on the positive half of slow waves, theta rides on the negative half, and the largest slow waves
point down.
"""

import numpy as np

from sleepspin.analysis.quality.pieces import PIECE_RATE, PIECE_SECONDS
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.trace import Signal, Trace

_SLOW, _DELTA = FlatBand(0.3, 1.5, 0.2, 0.5), FlatBand(0.3, 4, 0.2, 1)
_FAST_SPINDLES, _THETA = FlatBand(12.5, 16, 1, 1), FlatBand(5, 9, 1, 1)
_RATE = 10
# The signs are taken over blocks of about an epoch, and ten minutes of sleep are needed to say anything.
_BLOCK_PIECES = 32 // PIECE_SECONDS
_FEWEST_BLOCKS = 19
# The score grows with the root of the time. It is scaled down to this many blocks, half an hour, so that a slight
# lean on a long night does not pass for a verdict.
_MOST_BLOCKS = 56


def polarity_moments(eeg: Signal) -> Trace:
    """The means from which `upright_score` takes correlations and skewness, shaped (channels, 9, pieces)."""
    slow, delta = (eeg.analytic(band, _RATE).values.real for band in (_SLOW, _DELTA))
    fast, theta = (eeg.envelope(band, _RATE).values for band in (_FAST_SPINDLES, _THETA))
    products = [slow**2, fast, fast**2, fast * slow, theta, theta**2, theta * slow, delta**2, delta**2 * delta]
    return Trace(np.stack(products, axis=1), _RATE, eeg.start).block_mean(PIECE_RATE)


def upright_score(moments: np.ndarray) -> float | None:
    """From one channel's pieces of NREM sleep. It is positive when upright, and within about ±3 by chance."""
    moments = moments[:, moments[0] > 0].astype(float)
    count = moments.shape[1] // _BLOCK_PIECES
    if count < _FEWEST_BLOCKS:
        return None
    blocks = moments[:, : count * _BLOCK_PIECES].reshape(len(moments), count, -1).mean(axis=-1)
    slow_power, fast, fast_power, fast_slow, theta, theta_power, theta_slow, delta_power, delta_cubed = blocks
    with np.errstate(divide="ignore", invalid="ignore"):
        fast_rides = fast_slow / np.sqrt(slow_power * (fast_power - fast**2))
        theta_rides = theta_slow / np.sqrt(slow_power * (theta_power - theta**2))
        riding, skewness = fast_rides - theta_rides, delta_cubed / delta_power**1.5
        score = (riding.mean() / riding.std() - skewness.mean() / skewness.std()) * np.sqrt(min(count, _MOST_BLOCKS))
    return float(score) if np.isfinite(score) else None
