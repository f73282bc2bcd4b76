"""The proximal step of an oscillatory part: analyse, threshold and synthesise in a tight STFT frame."""

from typing import Any

import numpy as np

from sleepspin.kernels.fft import fft
from sleepspin.kernels.jit import kernel, step
from sleepspin.kernels.lanes import load, maximum, sqrt, store
from sleepspin.kernels.layout import rows


@kernel
def frame_state(length: int, frame: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Zero coefficients for a signal of this length, and two work arrays."""
    size = len(frame.window)
    pairs = (length + size) // (2 * frame.hop) + 1
    return rows(pairs * 4 * (size // 2 + 1)), rows(2 * size), rows(2 * size)


@step
def _add_and_shrink(coefficients: np.ndarray, row: int, re: Any, im: Any, threshold: float) -> tuple[Any, Any]:
    re += load(coefficients, row)
    im += load(coefficients, row + 1)
    kept = maximum(1.0 - threshold / sqrt(re * re + im * im + 1e-20), 0.0)
    store(coefficients, row, re * kept)
    store(coefficients, row + 1, im * kept)
    return re * kept, im * kept


@step
def shrink_oscillation(residual: np.ndarray, state: Any, frame: Any, threshold: float, out: np.ndarray) -> None:
    """c = soft(c + analyse(residual), threshold); out = synthesise(c). The signal is zero past its ends.

    Two neighbouring frames share one complex FFT, as its real and its imaginary input.
    Unsigned indices spare Numba's check for negative ones.
    """
    coefficients, z, back = state
    window, hop, order = frame.window, frame.hop, frame.order
    length, size = len(residual), len(window)
    for t in range(length):
        store(out, t, 0.0)
    row = 0
    for start in range(hop - size, length, 2 * hop):
        for part in range(2):
            first = start + part * hop
            for n in range(size if first < 0 or first + size > length else 0):
                store(z, 2 * n + part, 0.0)
            for n in range(max(0, -first), min(size, length - first)):
                store(z, 2 * n + part, load(residual, first + n) * window[np.uintp(n)])
        fft(z, frame.turns)
        for k in range(size // 2 + 1):
            mirror = (size - k) & (size - 1)
            up_re, up_im = 0.5 * load(z, 2 * order[k]), 0.5 * load(z, 2 * order[k] + 1)
            down_re, down_im = (
                0.5 * load(z, 2 * order[np.uintp(mirror)]),
                0.5 * load(z, 2 * order[np.uintp(mirror)] + 1),
            )
            a_re, a_im = _add_and_shrink(coefficients, row, up_re + down_re, up_im - down_im, threshold)
            b_re, b_im = _add_and_shrink(coefficients, row + 2, up_im + down_im, down_re - up_re, threshold)
            row += 4
            # With the frequencies mirrored, the forward transform is the inverse one.
            store(back, 2 * mirror, a_re - b_im)
            store(back, 2 * mirror + 1, a_im + b_re)
            store(back, 2 * k, a_re + b_im)
            store(back, 2 * k + 1, b_re - a_im)
        fft(back, frame.turns)
        for part in range(2):
            first = start + part * hop
            for n in range(max(0, -first), min(size, length - first)):
                store(
                    out,
                    first + n,
                    load(out, first + n) + load(back, 2 * order[np.uintp(n)] + part) * window[np.uintp(n)],
                )
