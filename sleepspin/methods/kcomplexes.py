"""K-complexes by their shape: a sharp negative wave, then a positive one, standing out from the background."""

from typing import Annotated

import numpy as np

from sleepspin.analysis.features import passband
from sleepspin.analysis.pops import without_pops
from sleepspin.analysis.waves import find_waves, slow_part
from sleepspin.core.events import KCOMPLEX, Band, Detection
from sleepspin.core.intervals import TICK, Intervals
from sleepspin.dsp.trace import Signal, Trace
from sleepspin.methods.base import Method, about

# The filter then passes a tenth of a sway at 0.2 Hz. A higher edge makes more of the background stand out.
BAND: Band = (0.36, 4.0)
# Release 0.1's band, which lets the sway of sweat through.
_EARLIER_BAND: Band = (0.3, 4.0)
SWING_MICROVOLTS = 75.0
CONTRAST = 9.0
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


def band_for(method: Method) -> Band:
    """A method without K-complexes of its own gets the band of the release whose artifact rules it follows."""
    usual = BAND if method.artifact_rules > 1 else _EARLIER_BAND
    return getattr(method, "kcomplex_from_hz", usual[0]), usual[1]


def kcomplex_trace(eeg: Signal, band: Band, *, remove_pops: bool) -> Trace:
    return slow_part(without_pops(eeg) if remove_pops else eeg, passband(KCOMPLEX, band))


def kcomplexes(
    slow: Trace,
    band: Band = BAND,
    swing: float = SWING_MICROVOLTS,
    contrast: float = CONTRAST,
    clean: Intervals | None = None,
) -> Detection:
    """The background is taken from the `clean` time alone, if that is given."""
    waves = find_waves(slow)
    large = waves.swings >= swing
    middles = waves.middles[large]
    starts = np.maximum(waves.starts[large], middles - _BEFORE_SECONDS)
    ends = np.minimum(waves.ends[large], middles + _AFTER_SECONDS)
    troughs = -slow.reduced(np.minimum, Intervals(starts, middles))
    peaks = slow.reduced(np.maximum, Intervals(middles, ends))
    swings = troughs + peaks

    # The smaller wave straight after a K-complex is its rebound.
    rebound = (starts - np.roll(ends, 1) < TICK) & (swings < _REBOUND_SHARE * np.roll(swings, 1))
    rebound[:1] = False
    least = np.maximum(swing, contrast * _background(slow, middles, clean))
    chosen = (swings >= least) & ~rebound & (ends - starts >= SHORTEST_SECONDS - TICK)
    chosen &= (troughs >= _LEAST_TROUGH_SHARE * swings) & (peaks >= _LEAST_PEAK_SHARE * swings)
    strength = swings[chosen] / np.maximum(least[chosen], TICK)
    return Detection(KCOMPLEX, band, Intervals(starts[chosen], ends[chosen]), strength)


def _background(slow: Trace, times: np.ndarray, clean: Intervals | None) -> np.ndarray:
    """The median level around each time, in µV; infinite where no clean second is near."""
    level = slow.holding(np.abs(slow.values)).block_mean(1)
    if clean is not None:
        level = level.holding(np.where(level.mask(clean), level.values, np.inf))
    around = np.sort(level.windows(_BACKGROUND_SECONDS)[level.index(times).clip(0, level.length - 1)], axis=-1)
    counts, each = np.isfinite(around).sum(axis=-1), np.arange(len(times))
    return (around[each, (counts - 1) // 2] + around[each, counts // 2]) / 2
