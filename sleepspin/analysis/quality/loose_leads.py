"""Time in which a lead carries noise and hum in place of EEG.

EEG has far more power per Hz at low frequencies than in the beta band, and noise does not. The muscles of someone
awake flatten the spectrum too, but they come and go, and leave the slowest waves standing.
"""

import numpy as np

from sleepspin.analysis.quality.pieces import PIECE_RATE, PIECE_SECONDS, densities, mostly
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.trace import Traces

NOT_EEG = "not EEG"
# Power per Hz as a multiple of the beta band's. White noise has 1, pink noise 4 in theta, and NREM sleep 16 or more.
_WHITE, _WHITE_ABOVE_DRIFT, _PINK, _UNLIKE_SLEEP = 3.0, 2.0, 5.3, 10.0
# Hum of this RMS, and larger than all else from 4 Hz up, is what a lead without contact picks up.
_HUM_MICROVOLTS = 10
# The SD of the beta power's logarithm. Noise has 0.25, and muscles more.
_STEADY = 0.285
_SMOOTHING_SECONDS = 120
# Anything shorter is left to the rules for artifacts. The more a noise looks like wake, the longer it must last.
_SHORTEST_SECONDS, _SHORTEST_UNDER_DRIFT_SECONDS, _SHORTEST_PINK_SECONDS = 180, 600, 900
# In a short recording, it is enough that the plainest noise fills this share of it, and these seconds.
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
    plain = white | ((upper < _UNLIKE_SLEEP) & (hum > np.maximum(rest, _HUM_MICROVOLTS)))
    doubtful = _runs(upper < _WHITE_ABOVE_DRIFT, _SHORTEST_UNDER_DRIFT_SECONDS)
    doubtful += _runs(upper < _PINK, _SHORTEST_PINK_SECONDS)
    runs = _runs(plain, _SHORTEST_SECONDS) + [run for run in doubtful if _robust_sd(np.log(beta[run])) < _STEADY]
    if len(pieces) * PIECE_SECONDS < _SHORTEST_SECONDS and plain.mean() >= _NEARLY_ALL:
        runs = [slice(None)]

    noisy = np.zeros(len(pieces), bool)
    for run in runs:
        noisy[run] = True
    if not noisy.any():
        return Intervals()
    # A scrap beside the noise is no EEG to rely on, and the piece in which the lead came loose is spoilt too.
    noisy = ~Intervals.from_mask(~noisy, PIECE_RATE).lasting(_SMOOTHING_SECONDS).mask(len(pieces), PIECE_RATE)
    starts = grid.times[pieces[noisy]]
    return Intervals(starts, starts + PIECE_SECONDS).widened(PIECE_SECONDS) & time


def _runs(marked: np.ndarray, shortest: float) -> list[slice]:
    runs = Intervals.from_mask(mostly(marked, _SMOOTHING_SECONDS), rate=1).lasting(shortest / PIECE_SECONDS)
    return [slice(int(start), int(end)) for start, end in runs]


def _robust_sd(values: np.ndarray) -> float:
    low, high = np.percentile(values, [16, 84])
    return float(high - low) / 2
