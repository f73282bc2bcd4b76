"""Sharp transients like epileptic spikes. They ring in the spindle band, and their slow waves pass for K-complexes."""

import numpy as np

from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.trace import Signal, Trace

SPIKES = "spikes"
_BAND, _RATE = FlatBand(10, 35, 2, 2), 50
# A spike's envelope is so many times its usual level nearby, and its level just before and after.
SURE, LIKELY = (8.0, 3.0), (5.0, 2.0)
_USUAL_SECONDS = 20
# As in the envelope of noise.
_MEDIAN_OVER_LOWEST_FIFTH = 1.76
# In samples of the envelope, 0.12 to 0.24 s.
_BESIDE = np.arange(6, 13)
# In samples of the EEG. A spike has come back after 50 ms, which the step of an electrode pop has not.
_TIP, _BEFORE, _AFTER = np.arange(-2, 4), np.arange(-7, -3), np.arange(5, 9)
_LEAST_TIP_SHARE = 0.8
_HEARTBEAT_SECONDS = 0.06
# Left out around each, for the filters' ringing and for its slow wave.
_BEFORE_SECONDS, AFTER_SECONDS = 0.3, 0.5


def spike_times(eeg: Signal, beats: np.ndarray, limits: tuple[float, float]) -> list[np.ndarray]:
    """Each channel's, in seconds. `beats` are the times of the heartbeats, if they are known."""
    over_usual, over_beside = limits
    envelope = eeg.envelope(_BAND, _RATE)
    high = envelope.values > over_usual * _usual_level(envelope)
    heartbeats, each = Intervals(beats, beats).widened(_HEARTBEAT_SECONDS), []
    for samples, level, is_high in zip(eeg.values, envelope.values, high, strict=True):
        peaks = np.flatnonzero(is_high)
        peaks = peaks[(peaks > _BESIDE[-1]) & (peaks < len(level) - _BESIDE[-1] - 1)]
        peaks = peaks[(level[peaks] > level[peaks - 1]) & (level[peaks] >= level[peaks + 1])]
        beside = np.maximum(*(level[peaks[:, None] + side * _BESIDE].mean(axis=1) for side in (-1, 1)))
        tips = _tip_heights(samples, peaks * round(eeg.rate / _RATE))
        peaks = peaks[(level[peaks] > over_beside * beside) & (tips > _LEAST_TIP_SHARE * level[peaks])]
        times = envelope.start + (peaks + 0.5) / _RATE
        on_beats = heartbeats.contains(times)
        each.append(times[~on_beats] if on_beats.sum() > len(times) / 2 else times)
    return each


def _usual_level(envelope: Trace) -> np.ndarray:
    """What the median would be without spikes. They may fill most of the time, so it follows from a low quantile."""
    stretches = envelope.blocks(1 / min(_USUAL_SECONDS, envelope.length / envelope.rate))[..., ::3]
    low = np.sort(stretches)[..., stretches.shape[-1] // 5] * _MEDIAN_OVER_LOWEST_FIFTH
    stretch = np.arange(envelope.length) * stretches.shape[-2] // envelope.length
    return low[:, stretch]


def _tip_heights(samples: np.ndarray, places: np.ndarray) -> np.ndarray:
    """How far the EEG at each place stands above or below both of its sides."""
    tip, before, after = (samples[places[:, None] + offsets] for offsets in (_TIP, _BEFORE, _AFTER))
    sides = np.array([before.mean(axis=1), after.mean(axis=1)])
    return np.maximum(tip.max(axis=1) - sides.max(axis=0), sides.min(axis=0) - tip.min(axis=1))


def spoilt_by(times: np.ndarray) -> Intervals:
    return Intervals(times - _BEFORE_SECONDS, times + AFTER_SECONDS).merged()
