"""A power-of-two FFT of every lane at once. A complex value is a pair of its real and imaginary parts."""

from typing import Any

import numpy as np

from sleepspin.kernels.jit import step
from sleepspin.kernels.lanes import load, store


@step
def _get(z: np.ndarray, index: int) -> Any:
    return load(z, 2 * index), load(z, 2 * index + 1)


@step
def _put(z: np.ndarray, index: int, value: Any) -> None:
    store(z, 2 * index, value[0])
    store(z, 2 * index + 1, value[1])


@step
def _turned(value: Any, turn: complex) -> Any:
    re, im = value
    return re * turn.real - im * turn.imag, re * turn.imag + im * turn.real


@step
def _two_points(a: Any, b: Any) -> Any:
    return (a[0] + b[0], a[1] + b[1]), (a[0] - b[0], a[1] - b[1])


@step
def _four_points(z: np.ndarray, first: int, apart: int) -> Any:
    """The transform of four values, in bit-reversed order."""
    even, even_step = _two_points(_get(z, first), _get(z, first + 2 * apart))
    odd, odd_step = _two_points(_get(z, first + apart), _get(z, first + 3 * apart))
    times_minus_i = odd_step[1], 0.0 - odd_step[0]
    return _two_points(even, odd) + _two_points(even_step, times_minus_i)


@step
def fft(z: np.ndarray, turns: np.ndarray) -> None:
    """In place. Rows alternate real and imaginary parts, and the result is in bit-reversed order.

    `turns[k]` is exp(-2 pi i k / size), and the size is at least 4. To spare memory traffic, each pass does two
    radix-2 stages, and the last does three if their number is odd.
    """
    size = span = len(turns)
    while span > 8:
        quarter, stride = span // 4, size // span
        for k in range(quarter):
            turn1, turn2, turn3 = turns[k * stride], turns[2 * k * stride], turns[3 * k * stride]
            # A range with a variable step would cost a division for every k.
            at = k
            while at < size:
                a, b, c, d = _four_points(z, at, quarter)
                _put(z, at, a)
                _put(z, at + quarter, _turned(b, turn2))
                _put(z, at + 2 * quarter, _turned(c, turn1))
                _put(z, at + 3 * quarter, _turned(d, turn3))
                at += span
        span = quarter
    if span == 4:
        for at in range(0, size, 4):
            for n, value in enumerate(_four_points(z, at, 1)):
                _put(z, at + n, value)
        return
    turn1, turn2, turn3 = turns[size // 8], turns[size // 4], turns[3 * size // 8]
    for at in range(0, size, 8):
        even = _four_points(z, at, 2)
        a, b, c, d = _four_points(z, at + 1, 2)
        for n, odd in enumerate((a, _turned(b, turn2), _turned(c, turn1), _turned(d, turn3))):
            plus, minus = _two_points(even[n], odd)
            _put(z, at + 2 * n, plus)
            _put(z, at + 2 * n + 1, minus)
