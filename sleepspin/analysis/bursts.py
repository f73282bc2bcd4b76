"""A spindle's own frequency, taken from the EEG so that it does not depend on the method that found it."""

import numpy as np

from sleepspin.core.events import Band
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.trace import Trace

# Wider than the spindle band, so that a spindle on its edge is not pulled inwards.
_SEARCHED: Band = (9.0, 17.0)
_STEP_HERTZ = 0.1


def searched_band(band: Band) -> Band:
    return min(band[0], _SEARCHED[0]), max(band[1], _SEARCHED[1])


def peak_frequencies(analytic: Trace, rows: np.ndarray, times: Intervals, band: Band) -> np.ndarray:
    """In Hz, the peak of each event's Hann-windowed spectrum. `rows` says which row of `analytic` each is on."""
    first = analytic.index(times.starts)
    lengths = np.maximum(analytic.index(times.ends) - first, 3)[:, None]
    steps = np.arange(lengths.max())
    samples = analytic.values[rows[:, None], (first[:, None] + steps).clip(0, analytic.length - 1)]
    taper = np.sin(np.pi * np.minimum((steps + 0.5) / lengths, 1), dtype=np.float32) ** 2
    hertz = np.arange(band[0] - _STEP_HERTZ, band[1] + 1.5 * _STEP_HERTZ, _STEP_HERTZ)
    waves = np.exp(-2j * np.pi * np.outer(steps / analytic.rate, hertz)).astype(np.complex64)
    spectra = np.abs((samples * taper) @ waves)
    top = spectra[:, 1:-1].argmax(axis=1) + 1
    before, peak, after = (spectra[np.arange(len(top)), top + shift] for shift in (-1, 0, 1))
    # The top of a parabola through the three.
    shift = (after - before) / np.maximum(2 * (2 * peak - before - after), 1e-12)
    return hertz[top] + shift.clip(-0.5, 0.5) * _STEP_HERTZ
