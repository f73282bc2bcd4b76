"""The gain that brings each channel's background in the spindle band to one level, all through the night."""

from math import ceil

import numpy as np

from sleepspin.analysis.survey import Survey
from sleepspin.dsp.quantiles import median
from sleepspin.dsp.trace import Signal, Trace
from sleepspin.methods.base import Calibration

# The background is taken this often, in seconds, and interpolated in between.
_EVERY_SECONDS = 30
# In µV. It keeps the gain of a silent channel finite.
_QUIETEST = 1e-6


def night_gain(survey: Survey, level: float) -> np.ndarray:
    return survey.live * level / np.maximum(survey.median("sigma"), _QUIETEST)


def gain_course(survey: Survey, minutes: float) -> Calibration:
    """What each channel's gain is multiplied by as the night goes on, from the nearest so many usable minutes."""
    sigma = survey.traces["sigma"]
    first, last = sigma.start // _EVERY_SECONDS, (sigma.start + sigma.length / sigma.rate) // _EVERY_SECONDS
    times = np.arange(first, last + 2) * _EVERY_SECONDS
    course = np.ones((len(survey.labels), len(times)))
    for row, time in enumerate(survey.reference):
        usable = np.flatnonzero(sigma.mask(time))
        if len(usable):
            values = sigma.values[row, usable]
            medians = _running_median(values, np.searchsorted(usable, sigma.index(times)), minutes * 60 * sigma.rate)
            course[row] = max(median(values), _QUIETEST) / np.maximum(medians, _QUIETEST)
    return {"gain_times_s": times, "gain_course": course.round(4)}


def _running_median(values: np.ndarray, middles: np.ndarray, width: float) -> np.ndarray:
    """Near the ends the window is shorter. A recording no longer than one window has one median."""
    if len(values) <= width:
        return np.full(len(middles), median(values))
    half = max(round(width / 2), 1)
    distinct, which = np.unique(middles, return_inverse=True)
    windows = (values[max(middle - half, 0) : middle + half] for middle in distinct.tolist())
    return np.array([np.partition(window, len(window) // 2)[len(window) // 2] for window in windows])[which]


def gain_for(signal: Trace, calibration: Calibration) -> np.ndarray:
    """Shaped to multiply the signal's values."""
    gain = calibration["gain"][:, None]
    if "gain_course" not in calibration:
        return gain
    times = calibration["gain_times_s"]
    course = Trace(
        (gain * calibration["gain_course"]).astype(np.float32), 1 / _EVERY_SECONDS, times[0] - _EVERY_SECONDS / 2
    )
    # A step each second is far too small to ring in the spindle band.
    each_second = course.at(signal.start + np.arange(ceil(signal.length / signal.rate)) + 0.5)
    return np.repeat(each_second, round(signal.rate), axis=1)[:, : signal.length]


def scaled(signal: Signal, gain: np.ndarray) -> Signal:
    """`gain` has a value for each channel, or for each sample."""
    return signal.holding(signal.values * gain.astype(np.float32, copy=False).reshape(len(gain), -1))


def inverse(gain: np.ndarray) -> np.ndarray:
    return np.divide(1, gain, out=np.zeros(gain.shape), where=gain > 0)
