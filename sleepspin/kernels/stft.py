"""The proximal step of an oscillatory part: analyse, threshold and synthesise in a tight STFT frame."""

from typing import Any

import numpy as np

from sleepspin.kernels.fft import fft
from sleepspin.kernels.jit import kernel, step
from sleepspin.kernels.lanes import any_above, load, maximum, splat, sqrt, store
from sleepspin.kernels.layout import rows


@kernel
def frame_state(length: int, frame: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Zero coefficients for a signal of this length, which frequencies of each pair of frames have any, and work."""
    size = len(frame.window)
    pairs, bins = (length + size) // (2 * frame.hop) + 1, size // 2 + 1
    return rows(pairs * bins * 4), np.zeros(pairs * bins, np.bool_), rows(2 * size), rows(2 * size)


@step
def shrink_oscillation(residual: np.ndarray, state: Any, frame: Any, threshold: float, out: np.ndarray) -> None:
    """c = soft(c + analyse(residual), threshold); out = synthesise(c). The signal is zero past its ends.

    Two neighbouring frames share one complex FFT, as its real and its imaginary input.
    Unsigned indices spare Numba's check for negative ones.
    """
    _, _, z, back = state
    window, hop, order = frame.window, frame.hop, frame.order
    length, size = len(residual), len(window)
    for t in range(length):
        store(out, t, 0.0)
    for pair, start in enumerate(range(hop - size, length, 2 * hop)):
        for part in range(2):
            first = start + part * hop
            for n in range(size if first < 0 or first + size > length else 0):
                store(z, 2 * n + part, 0.0)
            for n in range(max(0, -first), min(size, length - first)):
                store(z, 2 * n + part, load(residual, first + n) * window[np.uintp(n)])
        fft(z, frame.turns)
        if not _shrink_pair(state, pair, order, threshold):
            continue
        fft(back, frame.turns)
        for part in range(2):
            first = start + part * hop
            for n in range(max(0, -first), min(size, length - first)):
                sample = load(back, 2 * order[np.uintp(n)] + part)
                store(out, first + n, load(out, first + n) + sample * window[np.uintp(n)])


@step
def _shrink_pair(state: Any, pair: int, order: np.ndarray, threshold: float) -> bool:
    """Add the spectra in z to the pair's coefficients, shrink them, and lay them in `back`. False if all are zero.

    Nine frequencies in ten are zero in every lane. Their coefficients are neither read nor written.
    """
    coefficients, nonzero, z, back = state
    size, bins = len(order), len(order) // 2 + 1
    # A little under the threshold, so that rounding never drops what would pass.
    floor = np.float32(0.999 * threshold * threshold)
    any_left = False
    for k in range(bins):
        mirror, place = (size - k) & (size - 1), np.uintp(pair * bins + k)
        up, down, row = 2 * order[np.uintp(k)], 2 * order[np.uintp(mirror)], 4 * (pair * bins + k)
        up_re, up_im = 0.5 * load(z, up), 0.5 * load(z, up + 1)
        down_re, down_im = 0.5 * load(z, down), 0.5 * load(z, down + 1)
        a_re, a_im, b_re, b_im = up_re + down_re, up_im - down_im, up_im + down_im, down_re - up_re
        if nonzero[place]:
            a_re, a_im = a_re + load(coefficients, row), a_im + load(coefficients, row + 1)
            b_re, b_im = b_re + load(coefficients, row + 2), b_im + load(coefficients, row + 3)
        a_power, b_power = a_re * a_re + a_im * a_im + 1e-20, b_re * b_re + b_im * b_im + 1e-20
        passes = any_above(a_power, floor) | any_above(b_power, floor)
        nonzero[place] = passes
        if passes:
            any_left = True
            a_re, a_im = _shrink(a_re, a_im, a_power, threshold, coefficients, row)
            b_re, b_im = _shrink(b_re, b_im, b_power, threshold, coefficients, row + 2)
        else:
            a_re = a_im = b_re = b_im = splat(0.0)
        # With the frequencies mirrored, the forward transform is the inverse one.
        store(back, 2 * mirror, a_re - b_im)
        store(back, 2 * mirror + 1, a_im + b_re)
        store(back, 2 * k, a_re + b_im)
        store(back, 2 * k + 1, b_re - a_im)
    return any_left


@step
def _shrink(re: Any, im: Any, power: Any, threshold: float, coefficients: np.ndarray, row: int) -> tuple[Any, Any]:
    kept = maximum(1.0 - threshold / sqrt(power), 0.0)
    store(coefficients, row, re * kept)
    store(coefficients, row + 1, im * kept)
    return re * kept, im * kept
