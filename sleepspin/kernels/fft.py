"""A power-of-two FFT of every lane at once. A complex value is a pair of its real and imaginary parts."""

from typing import Any

import numpy as np

from sleepspin.kernels.jit import step
from sleepspin.kernels.lanes import load, store


@step
def get(z: np.ndarray, index: int) -> Any:
    return load(z, 2 * index), load(z, 2 * index + 1)


@step
def put(z: np.ndarray, index: int, value: Any) -> None:
    store(z, 2 * index, value[0])
    store(z, 2 * index + 1, value[1])


@step
def turned(value: Any, turn: complex) -> Any:
    re, im = value
    return re * turn.real - im * turn.imag, re * turn.imag + im * turn.real


@step
def two_points(a: Any, b: Any) -> Any:
    return (a[0] + b[0], a[1] + b[1]), (a[0] - b[0], a[1] - b[1])


@step
def _four_points(z: np.ndarray, first: int, apart: int) -> Any:
    """The transform of four values, in bit-reversed order."""
    even, even_step = two_points(get(z, first), get(z, first + 2 * apart))
    odd, odd_step = two_points(get(z, first + apart), get(z, first + 3 * apart))
    times_minus_i = odd_step[1], 0.0 - odd_step[0]
    return two_points(even, odd) + two_points(even_step, times_minus_i)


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
                put(z, at, a)
                put(z, at + quarter, turned(b, turn2))
                put(z, at + 2 * quarter, turned(c, turn1))
                put(z, at + 3 * quarter, turned(d, turn3))
                at += span
        span = quarter
    if span == 4:
        for at in range(0, size, 4):
            for n, value in enumerate(_four_points(z, at, 1)):
                put(z, at + n, value)
        return
    turn1, turn2, turn3 = turns[size // 8], turns[size // 4], turns[3 * size // 8]
    for at in range(0, size, 8):
        even = _four_points(z, at, 2)
        a, b, c, d = _four_points(z, at + 1, 2)
        for n, odd in enumerate((a, turned(b, turn2), turned(c, turn1), turned(d, turn3))):
            plus, minus = two_points(even[n], odd)
            put(z, at + 2 * n, plus)
            put(z, at + 2 * n + 1, minus)
