"""Time in which a lead carries noise and hum in place of EEG.

EEG has far more power per Hz at low frequencies than in the beta band, and noise does not. The muscles of someone
awake flatten the spectrum too, but they come and go, and leave the slowest waves standing.
"""

import numpy as np

from sleepspin.analysis.quality.pieces import PIECE_SECONDS, densities, mostly
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.trace import Traces

NOT_EEG = "not EEG"
# Power per Hz as a multiple of the beta band's. White noise has 1, pink noise 4 in theta, and NREM sleep 20 or more.
_WHITE, _WHITE_ABOVE_DRIFT, _PINK = 3.0, 2.0, 7.0
# Hum of this RMS, and larger than all else from 4 Hz up, is what a lead without contact picks up.
_HUM_MICROVOLTS = 10
# The SD of the beta power's logarithm. Noise has 0.25, and muscles more.
_STEADY = 0.33
_SMOOTHING_SECONDS = 120
# Anything shorter is left to the rules for artifacts. Noise under a drift looks most like muscles, so must last longer.
_SHORTEST_SECONDS, _SHORTEST_UNDER_DRIFT_SECONDS = 180, 600
# In a short recording, it is enough that noise fills this share of it, and these seconds.
_NEARLY_ALL, _LEAST_SECONDS = 0.9, 28


def not_eeg(traces: Traces, time: Intervals, rate: float) -> Intervals:
    """One channel's stretches of noise within `time`. The parts of `time` are judged as if they were joined."""
    each = densities(traces, rate)
    grid = each["beta"]
    alive = traces["constant"].block_mean(grid.rate).values < 0.5
    pieces = np.flatnonzero(grid.mask(time) & alive)
    if len(pieces) * PIECE_SECONDS < _LEAST_SECONDS:
        return Intervals()
    slow, delta, theta, alpha, sigma, beta = (trace.values[pieces] for trace in each.values())
    upper = np.max([theta, alpha, sigma], axis=0) / beta
    hum, rest = traces["hum"].values[pieces], np.sqrt(4 * (theta + alpha + sigma) + 14 * beta)

    white = np.maximum(upper, np.maximum(slow, delta) / beta) < _WHITE
    humming = (upper < _PINK) & (hum > np.maximum(rest, _HUM_MICROVOLTS))
    runs = _runs(white | humming, _SHORTEST_SECONDS)
    under_drift = _runs(upper < _WHITE_ABOVE_DRIFT, _SHORTEST_UNDER_DRIFT_SECONDS)
    runs += [run for run in under_drift if _robust_sd(np.log(beta[run])) < _STEADY]

    noisy = np.zeros(grid.length, bool)
    for run in runs:
        noisy[pieces[run]] = True
    # The piece in which the lead came loose is spoilt too.
    return grid.where(noisy).widened(PIECE_SECONDS) & time


def _runs(marked: np.ndarray, shortest: float) -> list[slice]:
    if marked.mean() >= _NEARLY_ALL and len(marked) * PIECE_SECONDS <= 2 * shortest:
        return [slice(None)]
    runs = Intervals.from_mask(mostly(marked, _SMOOTHING_SECONDS), rate=1).lasting(shortest / PIECE_SECONDS)
    return [slice(int(start), int(end)) for start, end in runs]


def _robust_sd(values: np.ndarray) -> float:
    low, high = np.percentile(values, [16, 84])
    return float(high - low) / 2
