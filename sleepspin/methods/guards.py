"""Tests that tell a spindle from the rhythms of wake, which reach into its band."""

import numpy as np

from sleepspin.core.events import SIGMA, Band
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.trace import Signal, Trace, Traces

_ALPHA: Band = (8, 12)
# Muscle and the fast activity of wake are broad, so they show just above the band too. In Hz above its top.
_BETA_ABOVE = (2, 8)
_POWER_RATE = 10
# Long enough that the spindle itself does not move the median.
_CONTEXT_SECONDS = 10


def powers(eeg: Signal, band: Band, pitch: float, *, alpha: bool, beta: bool) -> Traces:
    """`pitch` is the factor on the frequencies that suit an adult."""
    bands, skirt = {}, 0.5 * pitch
    if alpha or beta:
        bands["sigma"] = FlatBand(band[0] - skirt, band[1] + skirt, skirt, skirt)
    if alpha:
        bands["alpha"] = FlatBand(_ALPHA[0] * pitch, _ALPHA[1] * pitch, skirt, skirt)
    if beta:
        top = max(band[1], SIGMA[1] * pitch)
        bands["beta"] = FlatBand(top + _BETA_ABOVE[0] * pitch, top + _BETA_ABOVE[1] * pitch, skirt, skirt)
    return {name: eeg.band_power(response, _POWER_RATE) for name, response in bands.items()}


def standing_out(times: Intervals, traces: Traces, *, alpha_ratio: float, beta_ratio: float) -> np.ndarray:
    """Whether each event's power exceeds these multiples of the alpha around it, and of the beta within it."""
    passed = np.ones(len(times), bool)
    if not len(times) or not (alpha_ratio or beta_ratio):
        return passed
    energy = traces["sigma"].reduced(np.add, times)
    if alpha_ratio:
        around = np.sort(traces["alpha"].around(times.centres, _CONTEXT_SECONDS))
        passed &= energy / (times.durations * _POWER_RATE) >= alpha_ratio * around[:, around.shape[1] // 2]
    if beta_ratio:
        passed &= energy >= beta_ratio * traces["beta"].reduced(np.add, times)
    return passed


def passable(traces: Traces, seconds: float, *, alpha_ratio: float, beta_ratio: float) -> Trace:
    """Whether the so many seconds around each moment would pass as `standing_out`. Rows are channels.

    The tests are of means, so an event that passes holds such a moment even if it is longer.
    """
    sigma = traces["sigma"].smoothed(seconds)
    passed = np.ones(sigma.values.shape, bool)
    if alpha_ratio:
        # The median moves slowly, so once a second is enough.
        around = np.sort(traces["alpha"].windows(_CONTEXT_SECONDS)[:, _POWER_RATE // 2 :: _POWER_RATE])
        passed &= sigma.values > alpha_ratio * Trace(around[..., around.shape[-1] // 2], 1, sigma.start).at(sigma.times)
    if beta_ratio:
        passed &= sigma.values > beta_ratio * traces["beta"].smoothed(seconds).values
    return sigma.holding(passed)
