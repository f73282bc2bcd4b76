"""A power-of-two FFT of every lane at once."""

from typing import Any

import numpy as np

from sleepspin.kernels.jit import step
from sleepspin.kernels.lanes import load, store


@step
def _store_turned(z: np.ndarray, index: int, re: Any, im: Any, turn: complex) -> None:
    store(z, 2 * index, re * turn.real - im * turn.imag)
    store(z, 2 * index + 1, re * turn.imag + im * turn.real)


@step
def fft(z: np.ndarray, turns: np.ndarray) -> None:
    """In place. Rows alternate real and imaginary parts, and the result is in bit-reversed order.

    `turns[k]` is exp(-2 pi i k / size). Each pass does two radix-2 stages, which halves the memory traffic.
    """
    size = span = len(turns)
    while span >= 4:
        quarter, stride = span // 4, size // span
        for k in range(quarter):
            turn1, turn2, turn3 = turns[k * stride], turns[2 * k * stride], turns[3 * k * stride]
            # A range with a variable step would cost a division for every k.
            a = k
            while a < size:
                b, c, d = a + quarter, a + 2 * quarter, a + 3 * quarter
                a_re, a_im, b_re, b_im = load(z, 2 * a), load(z, 2 * a + 1), load(z, 2 * b), load(z, 2 * b + 1)
                c_re, c_im, d_re, d_im = load(z, 2 * c), load(z, 2 * c + 1), load(z, 2 * d), load(z, 2 * d + 1)
                even_re, even_im, odd_re, odd_im = a_re + c_re, a_im + c_im, b_re + d_re, b_im + d_im
                step_re, step_im, side_re, side_im = a_re - c_re, a_im - c_im, b_im - d_im, d_re - b_re
                store(z, 2 * a, even_re + odd_re)
                store(z, 2 * a + 1, even_im + odd_im)
                _store_turned(z, b, even_re - odd_re, even_im - odd_im, turn2)
                _store_turned(z, c, step_re + side_re, step_im + side_im, turn1)
                _store_turned(z, d, step_re - side_re, step_im - side_im, turn3)
                a += span
        span = quarter
    if span == 2:
        for row in range(0, 2 * size, 4):
            for part in range(row, row + 2):
                first, second = load(z, part), load(z, part + 2)
                store(z, part, first + second)
                store(z, part + 2, first - second)
