"""The sleeper's own spindle frequency, from the mean spectrum."""

import numpy as np

from sleepspin.analysis.survey import SPECTRUM_HERTZ

# From the slowest slow spindles to the fastest fast ones.
_SEARCHED_HERTZ = (9, 16)
# A bump of less than a tenth is within the noise of a short stage's spectrum.
_LEAST_RISE = 1.1
# So many bins at each end lie outside the spindle band, and give the 1/f slope.
_END_BINS = 3


def sigma_peak(spectrum: np.ndarray | None) -> float:
    """Where amplitudes at SPECTRUM_HERTZ rise most above their 1/f slope, in Hz; NaN if nothing stands out."""
    if spectrum is None or spectrum.min() <= 0:
        return np.nan
    level = np.convolve(np.log(spectrum), [0.25, 0.5, 0.25], "valid")
    hertz = SPECTRUM_HERTZ[1:-1]
    low_end, high_end = level[:_END_BINS].mean(), level[-_END_BINS:].mean()
    slope = (high_end - low_end) / np.log(hertz[-2] / hertz[1])
    excess = level - low_end - slope * np.log(hertz / hertz[1])

    searched = (hertz >= _SEARCHED_HERTZ[0]) & (hertz <= _SEARCHED_HERTZ[1])
    top = int(np.argmax(np.where(searched, excess, -np.inf)))
    before, peak, after = excess[top - 1 : top + 2]
    if peak < np.log(_LEAST_RISE) or peak <= max(before, after):
        return np.nan
    # The top of a parabola through the three bins.
    bins_off = (after - before) / (2 * (2 * peak - before - after))
    return float(hertz[top] + bins_off * (hertz[1] - hertz[0]))
