"""A spindle's own frequency and edges, taken from the EEG so that they do not depend on what found it."""

from functools import lru_cache

import numpy as np

from sleepspin.core.events import Band
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.trace import Signal, Trace

# Wider than the spindle band, so that a spindle on its edge is not pulled inwards.
_SEARCHED: Band = (9.0, 17.0)
_STEP_HERTZ = 0.1
# The SD of the Gaussian window that gives the envelope. It passes about 1.6 Hz on each side of the spindle.
_ENVELOPE_SECONDS = 0.1
# The search for the edges starts outside all that exceeds this share of the peak, so that a dip does not end it.
_CORE_SHARE = 0.7


def searched_band(band: Band) -> Band:
    return min(band[0] - 1, _SEARCHED[0]), max(band[1] + 1, _SEARCHED[1])


def analytic_signal(eeg: Signal, band: Band) -> Trace:
    """At the lowest rate that holds the band with its skirts."""
    response = FlatBand(*band, below=1, above=1)
    return eeg.analytic(response, 25 if band[1] - band[0] + 2 < 25 else 50)


def peak_frequencies(analytic: Trace, times: Intervals, band: Band) -> np.ndarray:
    """In Hz, the peak of each event's Hann-windowed spectrum. `analytic` is one row."""
    first = analytic.index(times.starts)
    lengths = np.maximum(analytic.index(times.ends) - first, 3)[:, None]
    steps = np.arange(lengths.max())
    samples = analytic.values.take(first[:, None] + steps, mode="clip")
    taper = np.sin(np.pi * np.minimum((steps + 0.5) / lengths, 1), dtype=np.float32) ** 2
    hertz, waves = _waves(band, analytic.rate, count=1 << len(steps).bit_length())
    spectra = np.abs((samples * taper) @ waves[: len(steps)])
    top = spectra[:, 1:-1].argmax(axis=1) + 1
    before, peak, after = (spectra[np.arange(len(top)), top + shift] for shift in (-1, 0, 1))
    # The top of a parabola through the three.
    shift = (after - before) / np.maximum(2 * (2 * peak - before - after), 1e-12)
    return hertz[top] + shift.clip(-0.5, 0.5) * _STEP_HERTZ


@lru_cache(maxsize=32)
def _waves(band: Band, rate: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies across the band and one step beyond, and so many samples of a complex wave at each."""
    hertz = np.arange(band[0] - _STEP_HERTZ, band[1] + 1.5 * _STEP_HERTZ, _STEP_HERTZ)
    return hertz, np.exp(-2j * np.pi * np.outer(np.arange(count) / rate, hertz)).astype(np.complex64)


def _envelopes(analytic: Trace, times: Intervals, hertz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each event's envelope at its own frequency, and the times of those values. Both are shaped (events, samples).

    They reach a little beyond the event on both sides.
    """
    reach = round(3 * _ENVELOPE_SECONDS * analytic.rate)
    first = analytic.index(times.starts) - reach
    steps = np.arange((analytic.index(times.ends) - first).max() + reach)
    indices = first[:, None] + steps
    turned = analytic.values.take(indices, mode="clip") * np.exp(-2j * np.pi * np.outer(hertz, steps / analytic.rate))
    window = np.exp(-0.5 * ((steps[:, None] - steps) / (_ENVELOPE_SECONDS * analytic.rate)) ** 2)
    return np.abs(turned @ (window / window.sum(axis=0))), analytic.start + (indices + 0.5) / analytic.rate


def own_edges(analytic: Trace, times: Intervals, hertz: np.ndarray, *, share: float, shortest: float) -> Intervals:
    """Each event cut to where its envelope exceeds this share of its peak, but to no less than `shortest` seconds."""
    envelope, seconds = _envelopes(analytic, times, hertz)
    inside = (seconds >= times.starts[:, None]) & (seconds <= times.ends[:, None])
    relative = envelope / np.maximum(np.max(envelope * inside, axis=1, keepdims=True), 1e-12)
    core = inside & (relative >= _CORE_SHARE)
    starts = _fall(relative[:, ::-1], seconds[:, ::-1], core[:, ::-1], share)
    ends = _fall(relative, seconds, core, share)
    starts, ends = np.maximum(starts, times.starts), np.minimum(ends, times.ends)
    lengths = np.maximum(ends - starts, shortest)
    starts = ((starts + ends - lengths) / 2).clip(times.starts, times.ends - lengths)
    return Intervals(starts, starts + lengths)


def _fall(relative: np.ndarray, seconds: np.ndarray, core: np.ndarray, share: float) -> np.ndarray:
    """The time at which each row first falls below the share after its last core sample; else its last time."""
    steps, events = np.arange(relative.shape[1]), np.arange(len(relative))
    below = (relative < share) & (steps > np.max(steps * core, axis=1, keepdims=True))
    at = below.argmax(axis=1)
    before, after = relative[events, at - 1], relative[events, at]
    part = ((before - share) / np.maximum(before - after, 1e-12)).clip(0, 1)
    crossing = seconds[events, at - 1] + part * (seconds[events, at] - seconds[events, at - 1])
    return np.where(below.any(axis=1), crossing, seconds[:, -1])
