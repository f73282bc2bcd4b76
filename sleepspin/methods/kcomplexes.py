"""K-complexes by their shape: a sharp negative wave, then a positive one, standing out from the background."""

from typing import Annotated, NamedTuple

import numpy as np

from sleepspin.analysis.features import passband
from sleepspin.analysis.pops import without_pops
from sleepspin.analysis.waves import find_waves, slow_part
from sleepspin.core.events import KCOMPLEX, Band, Detection
from sleepspin.core.intervals import TICK, Intervals
from sleepspin.dsp.trace import Signal, Trace
from sleepspin.methods.base import Method, about
from sleepspin.methods.releases import Rules

# The filter is closed from 0.3 Hz down, where sweat makes the EEG sway.
BAND: Band = (Rules().kcomplex_from_hz, 4.0)
SWING_MICROVOLTS = 75.0
# At this, coloured noise gives about one false K-complex in 20 minutes.
CONTRAST = Rules().kcomplex_contrast
LowEdge = Annotated[float, about("the bottom of the K-complex band, Hz; what is slower counts as sway", 0.3, 1)]
Swing = Annotated[float, about("a K-complex's least swing from trough to peak, real µV")]
Contrast = Annotated[float, about("a K-complex's least swing, as a multiple of the band's level around it")]

SHORTEST_SECONDS = 0.5
# The lengths that DETOKS's own program accepts.
TEAGER_SECONDS = (0.3, 3.0)
# How far the two half-waves are followed from the moment between them.
_BEFORE_SECONDS, _AFTER_SECONDS = 0.7, 1.0
_LEAST_TROUGH_SHARE, _LEAST_PEAK_SHARE = 0.25, 0.2
_BACKGROUND_SECONDS = 24
_REBOUND_SHARE = 0.6


class Shape(NamedTuple):
    """What makes a K-complex. With `minds_artifacts`, pops are removed and left-out time is no background."""

    band: Band = BAND
    swing: float = SWING_MICROVOLTS
    contrast: float = CONTRAST
    minds_artifacts: bool = True


def shape_for(method: Method) -> Shape:
    """A method with no rule of its own gets that of the release whose artifact rules it follows."""
    rules = method.rules
    usual = Shape((rules.kcomplex_from_hz, BAND[1]), SWING_MICROVOLTS, rules.kcomplex_contrast, rules.knows_pops)
    return getattr(method, "kcomplex_shape", usual)


def kcomplex_trace(eeg: Signal, shape: Shape) -> Trace:
    return slow_part(without_pops(eeg) if shape.minds_artifacts else eeg, passband(KCOMPLEX, shape.band))


def kcomplexes(slow: Trace, shape: Shape, clean: Intervals) -> Detection:
    waves = find_waves(slow)
    large = waves.swings >= shape.swing
    middles = waves.middles[large]
    starts = np.maximum(waves.starts[large], middles - _BEFORE_SECONDS)
    ends = np.minimum(waves.ends[large], middles + _AFTER_SECONDS)
    troughs = -slow.reduced(np.minimum, Intervals(starts, middles))
    peaks = slow.reduced(np.maximum, Intervals(middles, ends))
    swings = troughs + peaks

    # The smaller wave straight after a K-complex is its rebound.
    rebound = (starts - np.roll(ends, 1) < TICK) & (swings < _REBOUND_SHARE * np.roll(swings, 1))
    rebound[:1] = False
    least = np.maximum(
        shape.swing, shape.contrast * _background(slow, middles, clean if shape.minds_artifacts else None)
    )
    chosen = (swings >= least) & ~rebound & (ends - starts >= SHORTEST_SECONDS - TICK)
    chosen &= (troughs >= _LEAST_TROUGH_SHARE * swings) & (peaks >= _LEAST_PEAK_SHARE * swings)
    strength = swings[chosen] / np.maximum(least[chosen], TICK)
    return Detection(KCOMPLEX, shape.band, Intervals(starts[chosen], ends[chosen]), strength)


def _background(slow: Trace, times: np.ndarray, clean: Intervals | None) -> np.ndarray:
    """The median level around each time, in µV; infinite where no clean second is near."""
    level = slow.holding(np.abs(slow.values)).block_mean(1)
    if clean is not None:
        level = level.holding(np.where(level.mask(clean), level.values, np.inf))
    around = np.sort(level.around(times, _BACKGROUND_SECONDS))
    counts, each = np.isfinite(around).sum(axis=-1), np.arange(len(times))
    return (around[each, (counts - 1) // 2] + around[each, counts // 2]) / 2
