"""K-complexes by their shape: a sharp negative wave, then a positive one, standing out from the background."""

from typing import Annotated

import numpy as np

from sleepspin.analysis.features import passband
from sleepspin.analysis.waves import find_waves, slow_part
from sleepspin.core.events import KCOMPLEX, Band
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.trace import Signal, Trace
from sleepspin.methods.base import about

BAND: Band = (0.3, 4.0)
SWING_MICROVOLTS = 75.0
CONTRAST = 9.0
Swing = Annotated[float, about("a K-complex's least swing from trough to peak, real µV")]
Contrast = Annotated[float, about("a K-complex's least swing, as a multiple of the 0.3-4 Hz level around it")]

_SECONDS = (0.5, 3.0)
_NEGATIVE_SECONDS = (0.12, 1.0)
_POSITIVE_SECONDS = 1.2
_BACKGROUND_SECONDS = 24


def kcomplex_trace(eeg: Signal) -> Trace:
    return slow_part(eeg, passband(KCOMPLEX, BAND))


def kcomplexes(slow: Trace, swing: float = SWING_MICROVOLTS, contrast: float = CONTRAST) -> Intervals:
    waves = find_waves(slow)
    negative = waves.middles - waves.starts
    shaped = np.flatnonzero(
        (waves.swings >= swing)
        & (-waves.troughs >= waves.swings / 3)
        & (waves.peaks >= waves.swings / 5)
        & (negative >= _NEGATIVE_SECONDS[0])
        & (negative <= _NEGATIVE_SECONDS[1])
    )
    level = slow.holding(np.abs(slow.values)).block_mean(1)
    around = level.windows(_BACKGROUND_SECONDS)[level.index(waves.middles[shaped]).clip(0, level.length - 1)]
    chosen = shaped[waves.swings[shaped] >= contrast * np.median(around, axis=-1)]
    ends = np.minimum(waves.ends, waves.middles + _POSITIVE_SECONDS)
    return Intervals(waves.starts[chosen], ends[chosen]).lasting(*_SECONDS)
