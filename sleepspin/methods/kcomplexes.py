"""K-complexes by their shape: a sharp negative wave, then a positive one, standing out from the background."""

from typing import Annotated

import numpy as np

from sleepspin.analysis.features import passband
from sleepspin.analysis.waves import find_waves, slow_part
from sleepspin.core.events import KCOMPLEX, Band, Detection
from sleepspin.core.intervals import TICK, Intervals
from sleepspin.dsp.trace import Signal, Trace
from sleepspin.methods.base import about

BAND: Band = (0.3, 4.0)
SWING_MICROVOLTS = 75.0
CONTRAST = 9.0
Swing = Annotated[float, about("a K-complex's least swing from trough to peak, real µV")]
Contrast = Annotated[float, about("a K-complex's least swing, as a multiple of the 0.3-4 Hz level around it")]

SHORTEST_SECONDS = 0.5
# The lengths that DETOKS's own program accepts.
TEAGER_SECONDS = (0.3, 3.0)
# How far the two half-waves are followed from the moment between them.
_BEFORE_SECONDS, _AFTER_SECONDS = 0.7, 1.0
_LEAST_TROUGH_SHARE, _LEAST_PEAK_SHARE = 0.25, 0.2
_BACKGROUND_SECONDS = 24
_REBOUND_SHARE = 0.6


def kcomplex_trace(eeg: Signal) -> Trace:
    return slow_part(eeg, passband(KCOMPLEX, BAND))


def kcomplexes(slow: Trace, swing: float = SWING_MICROVOLTS, contrast: float = CONTRAST) -> Detection:
    waves = find_waves(slow)
    large = waves.swings >= swing
    middles = waves.middles[large]
    starts = np.maximum(waves.starts[large], middles - _BEFORE_SECONDS)
    ends = np.minimum(waves.ends[large], middles + _AFTER_SECONDS)
    troughs = -slow.reduced(np.minimum, Intervals(starts, middles))
    peaks = slow.reduced(np.maximum, Intervals(middles, ends))
    swings = troughs + peaks

    level = slow.holding(np.abs(slow.values)).block_mean(1)
    around = level.windows(_BACKGROUND_SECONDS)[level.index(middles).clip(0, level.length - 1)]
    # The smaller wave straight after a K-complex is its rebound.
    rebound = (starts - np.roll(ends, 1) < TICK) & (swings < _REBOUND_SHARE * np.roll(swings, 1))
    rebound[:1] = False
    least = np.maximum(swing, contrast * np.median(around, axis=-1))
    chosen = (swings >= least) & ~rebound & (ends - starts >= SHORTEST_SECONDS - TICK)
    chosen &= (troughs >= _LEAST_TROUGH_SHARE * swings) & (peaks >= _LEAST_PEAK_SHARE * swings)
    strength = swings[chosen] / np.maximum(least[chosen], TICK)
    return Detection(KCOMPLEX, BAND, Intervals(starts[chosen], ends[chosen]), strength)
