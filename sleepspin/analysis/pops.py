"""Electrode pops: sudden steps that die away. Filtered, one looks like a K-complex and hides those around it."""

from functools import cache
from typing import NamedTuple

import numpy as np

from sleepspin.dsp.trace import Signal, Trace

# Half a cycle of the slowest spindle, in samples at 100 Hz. A rhythm or a heartbeat has come back by then.
_HOLD_SAMPLES = 5
# Even a pop that dies away in 0.1 s keeps this share of its height for that long.
_HELD_SHARE = 0.4
# EEG has smaller steps all the time.
_LEAST_MICROVOLTS = 30
# Smaller steps do not disturb a K-complex, whose swing is 75 µV.
_REMOVED_MICROVOLTS = 50
_DECAY_SECONDS = np.geomspace(0.05, 10, 30)
_FITTED_SECONDS = 2
# After so many time constants, less than a thousandth is left.
_GONE_AFTER_DECAYS = 7


class _Steps(NamedTuple):
    """`sizes` are in µV, less what the slopes on both sides could explain."""

    rows: np.ndarray
    samples: np.ndarray
    sizes: np.ndarray


def _steps(values: np.ndarray, least: float) -> _Steps:
    """Each moment at which 20 ms move by more than `least` µV, and by more than those before and after."""
    change = values[:, 2:] - values[:, :-2]
    flat = np.abs(change, out=change).ravel()
    places = np.flatnonzero(flat[1:-1] > least) + 1
    places = places[(flat[places] > flat[places - 1]) & (flat[places] >= flat[places + 1])]
    rows, samples = np.divmod(places, change.shape[1])
    samples += 1

    # Shaped (samples away from the step, steps), and turned so that every step rises.
    away = np.arange(1, _HOLD_SAMPLES + 1)[:, None]
    before, after = (values[rows, (samples + side * away).clip(0, values.shape[1] - 1)] for side in (-1, 1))
    sign = np.sign(after[0] - before[0])
    before, after = before * sign, after * sign
    # The flank of a K-complex is steep too, but it is on its way before, and goes on after.
    slopes = np.ptp(before, axis=0) + after.max(axis=0) - after[0]
    jump, held = after[0] - before.max(axis=0), after.min(axis=0) - before.max(axis=0)
    return _Steps(rows, samples, np.minimum(jump - 0.6 * slopes, held / _HELD_SHARE))


def jump_trace(eeg: Signal, rate: float) -> Trace:
    """The size of the largest step in each 1 / `rate` seconds, of EEG at the working rate."""
    steps = _steps(eeg.values, least=_LEAST_MICROVOLTS)
    jumps = np.zeros((len(eeg.values), round(eeg.length * rate / eeg.rate)), np.float32)
    np.maximum.at(jumps, (steps.rows, (steps.samples * rate / eeg.rate).astype(int)), steps.sizes)
    return Trace(jumps, rate, eeg.start)


def without_pops(eeg: Signal) -> Signal:
    """EEG at the working rate, less a decaying exponential fitted to each pop."""
    steps = _steps(eeg.values, least=_REMOVED_MICROVOLTS)
    large = steps.sizes > _REMOVED_MICROVOLTS
    if not large.any():
        return eeg
    values = eeg.values.copy()
    decays, fitted, spreads = _decays(eeg.rate)
    for row, sample in zip(steps.rows[large].tolist(), steps.samples[large].tolist(), strict=True):
        level, tail = values[row, max(sample - 2, 0)], values[row, sample + 1 :]
        height, seen = tail[:2].mean() - level, tail[: fitted.shape[1]]
        # The variance of what each decay would leave, less the part that is the same for all.
        left = height * (height * spreads - 2 * (fitted[:, : len(seen)] @ seen))
        decay = decays[left.argmin()][: len(tail)]
        tail[: len(decay)] -= height * decay
        values[row, sample] = level
    return eeg.holding(values)


@cache
def _decays(rate: float) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
    """Each decay until it is gone; their fitted parts less their means; and the sums of those parts' squares."""
    whole = [np.exp(-np.arange(round(_GONE_AFTER_DECAYS * decay * rate)) / rate / decay) for decay in _DECAY_SECONDS]
    fitted = np.exp(-np.arange(_FITTED_SECONDS * rate) / rate / _DECAY_SECONDS[:, None])
    fitted -= fitted.mean(axis=1, keepdims=True)
    return whole, fitted, np.sum(fitted**2, axis=1)
