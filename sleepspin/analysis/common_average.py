"""The mean of many electrodes as a reference, without any of them for as long as it is bad."""

import numpy as np

from sleepspin.analysis.pops import jump_trace
from sleepspin.analysis.survey import BLOCK_RATE
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.trace import Signal, Trace

_RHYTHMS, _FAST = FlatBand(9, 17, 1, 1), FlatBand(22, 38, 2, 2)
_POWER_SECONDS, _USUAL_SECONDS = 1.25, 10
_FLAT_SECONDS, _MARGIN_SECONDS = 1.0, 1.0
# Powers, as multiples of the middle electrode's. One that is far from the recording's reference has up to ten times
# as much at all frequencies, so noise must also be a larger share of the electrode's own power.
_QUIET, _LOUD, _NOISY, _NOISY_SHARE = 1e-3, 36, 14, 4
# No local spindle stands out this far. A fault that does would put a false one on every other lead.
_BEYOND_A_SPINDLE = 400
# A jump, as a multiple of the middle electrode's RMS.
_POP = 3.0
# A mean dilutes a brief fault, so a small one is not worth a departure from the plain mean.
TOLERANCE_IN_A_MEAN = 2
# Healthy contacts in grey and in white matter differ in amplitude this many times more than scalp electrodes do.
_SPREAD_IN_THE_BRAIN = 4
# In µV². Less is the resampler's own error, in a recording that is too slow to hold the band.
_LEAST_NOISE = 1.0


def unfit(
    electrodes: Signal, *, constant: np.ndarray, absent: np.ndarray, intracranial: bool, tolerance: float = 1
) -> Trace:
    """Whether each electrode is bad in each block, by comparison with the others at that time.

    `constant` and `absent` are by electrode and block as well. What all share, such as a movement, makes none bad.
    `tolerance` multiplies the powers from which it is too loud, too noisy or jumps.
    """
    power = electrodes.broadband.power().block_mean(BLOCK_RATE).smoothed(_POWER_SECONDS)
    rhythms, fast = (
        electrodes.band_power(band, 20).block_mean(BLOCK_RATE).smoothed(_POWER_SECONDS) for band in (_RHYTHMS, _FAST)
    )
    dead = absent | (power.holding(constant).smoothed(_FLAT_SECONDS).values > 0.99)
    spread = _SPREAD_IN_THE_BRAIN**2 if intracranial else 1
    now, usual = _middle(power, dead)
    fast_usual = np.maximum(_middle(fast, dead)[1], _LEAST_NOISE)
    with np.errstate(invalid="ignore", divide="ignore"):
        loudness, noisiness = (
            power.values / (tolerance * spread * usual),
            fast.values / (tolerance * spread * fast_usual),
        )
    bad = dead | (loudness > _LOUD) | ((noisiness > _NOISY) & (noisiness > _NOISY_SHARE * loudness))
    bad |= np.isfinite(now) & (spread * power.values < _QUIET * now)
    bad |= jump_trace(electrodes, BLOCK_RATE).values > _POP * np.sqrt(tolerance * spread * usual)
    bad |= rhythms.values > _BEYOND_A_SPINDLE * spread * _middle(rhythms, dead)[1]
    return power.holding(power.holding(bad).smoothed(2 * _MARGIN_SECONDS + 1 / BLOCK_RATE).values > 0.01)


def _middle(power: Trace, dead: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The middle living electrode's power in each block; and that again, or its usual value if that is higher."""
    ranked = np.sort(np.where(dead, np.inf, power.values), axis=0)
    now = ranked[(np.maximum((~dead).sum(axis=0), 1) - 1) // 2, np.arange(power.length)]
    around = np.sort(power.holding(now).windows(_USUAL_SECONDS))
    return now, np.maximum(now, around[:, around.shape[1] // 2])


def common_average(electrodes: Signal, bad: Trace) -> np.ndarray:
    """Where all are bad, all count.

    It is the steps from sample to sample that are averaged. So the mean does not jump when an electrode with an offset
    of its own leaves it or returns.
    """
    blocks = (np.arange(1, electrodes.length) * bad.rate / electrodes.rate).astype(int)
    counted = ~bad.values | bad.values.all(axis=0)
    steps = np.zeros(electrodes.length)
    for row, counts in zip(electrodes.values, counted, strict=True):
        steps[1:] += np.diff(row) if counts.all() else np.diff(row) * counts[blocks]
    steps[1:] /= counted.sum(axis=0)[blocks]
    mean = np.cumsum(steps)
    return (mean - mean.mean()).astype(np.float32)
