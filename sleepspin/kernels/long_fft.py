"""The FFT of one long signal, spread over the lanes. Arrays from outside are complex64, seen as float32.

Lane l gives the frequencies l, l + LANES, l + 2 LANES and so on, so a first pass sorts the signal into the lanes.
Passes of radix 5, 3 and 2 then cut it into pieces whose length is a power of two, which `fft` finishes.
"""

from math import cos, pi, sin
from typing import Any

import numpy as np

from sleepspin.kernels import LANES
from sleepspin.kernels.fft import fft, get, put, turned, two_points
from sleepspin.kernels.jit import kernel, step
from sleepspin.kernels.lanes import backwards, evens, first_pairs, last_pairs, load, odds, splat, store
from sleepspin.kernels.layout import rows

_SIN_THIRD = sin(2 * pi / 3)
_COS_1, _COS_2, _SIN_1, _SIN_2 = cos(2 * pi / 5), cos(4 * pi / 5), sin(2 * pi / 5), sin(4 * pi / 5)


@kernel
def transform(signals: np.ndarray, plan: Any, sign: float, scale: float, out: np.ndarray) -> None:
    """Each row's FFT times `scale`, into the start of a row of `out`. With a sign of -1 it is the inverse one."""
    count, piece = len(plan.order), len(plan.piece_turns)
    z = rows(2 * count)
    for row in range(len(signals)):
        _sort_into_lanes(signals[row].view(np.complex64), plan.across, plan.lane_turns, sign, z)
        span = count
        for radix in plan.radices:
            _cut(z, radix, span, plan.turns)
            span //= radix
        for first in range(0, count if piece > 1 else 0, piece):
            fft(z[2 * first : 2 * (first + piece)], plan.piece_turns)
        result = out[row]
        for k in range(count):
            re, im = get(z, plan.order[k])
            _write(result, k * LANES, re * scale, im * (scale * sign))


@kernel
def untangle(spectra: np.ndarray, gain: np.ndarray, turns: np.ndarray, sign: float, out: np.ndarray) -> None:
    """From the FFT of a real signal taken as complex pairs to its own, times `gain`; or back, with a sign of -1.

    Both have the frequencies from 0 to the middle, inclusive. `turns[k]` is -i exp(-2 pi i k / samples).
    """
    last = len(gain) - 1
    for row in range(len(spectra)):
        spectrum, result = spectra[row], out[row]
        for k in range(0, last // 2 + 1, LANES):
            mirror = last + 1 - LANES - k
            (up_re, up_im), up_gain = _read(spectrum, k), load(gain, k)
            (down_re, down_im), down_gain = _read(spectrum, mirror), load(gain, mirror)
            down = backwards(down_re * down_gain), 0.0 - backwards(down_im * down_gain)
            even, odd = two_points((up_re * up_gain, up_im * up_gain), down)
            turn_re, turn_im = _read(turns, k)
            up, down = two_points(even, _product(odd, (turn_re, turn_im * sign)))
            _write(result, k, up[0], up[1])
            _write(result, mirror, backwards(down[0]), 0.0 - backwards(down[1]))


@step
def _read(values: np.ndarray, k: int) -> Any:
    """The real and the imaginary parts of LANES values from the kth on."""
    early, late = load(values, 2 * k), load(values, 2 * k + LANES)
    return evens(early, late), odds(early, late)


@step
def _write(values: np.ndarray, k: int, re: Any, im: Any) -> None:
    store(values, 2 * k, first_pairs(re, im))
    store(values, 2 * k + LANES, last_pairs(re, im))


@step
def _product(a: Any, b: Any) -> Any:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@step
def _sort_into_lanes(samples: np.ndarray, across: np.ndarray, turns: np.ndarray, sign: float, z: np.ndarray) -> None:
    """Row t is the transform of the LANES samples t, t + count, t + 2 count and so on, with lane l turned l t steps.

    Row j of `across` is that transform's weights for sample j. Those for sample j + LANES / 2 differ only in sign.
    """
    count, half = len(z) // 2, LANES // 2
    alternating = load(across, 2 * half)
    for t in range(count):
        re = im = splat(0.0)
        for j in range(half):
            early, late = samples[np.uintp(t + j * count)], samples[np.uintp(t + (j + half) * count)]
            pair = early.real + late.real * alternating, (early.imag + late.imag * alternating) * sign
            term = _product(pair, get(across, j))
            re, im = re + term[0], im + term[1]
        put(z, t, _product((re, im), get(turns, t)))


@step
def _cut(z: np.ndarray, radix: int, span: int, turns: np.ndarray) -> None:
    """Turn each transform of length `span` into `radix` shorter ones. `turns[k]` is exp(-2 pi i k / len(turns))."""
    apart, stride = span // radix, len(turns) // span
    for first in range(0, len(turns), span):
        for k in range(apart):
            at, turn = first + k, k * stride
            if radix == 5:
                _put_turned(z, at, apart, _five_points(z, at, apart), turns, turn)
            elif radix == 3:
                _put_turned(z, at, apart, _three_points(z, at, apart), turns, turn)
            else:
                _put_turned(z, at, apart, two_points(get(z, at), get(z, at + apart)), turns, turn)


@step
def _put_turned(z: np.ndarray, first: int, apart: int, values: Any, turns: np.ndarray, turn: int) -> None:
    put(z, first, values[0])
    for n in range(1, len(values)):
        put(z, first + n * apart, turned(values[n], turns[np.uintp(n * turn)]))


@step
def _three_points(z: np.ndarray, first: int, apart: int) -> Any:
    (re, im), (total, gap) = get(z, first), two_points(get(z, first + apart), get(z, first + 2 * apart))
    middle = re - 0.5 * total[0], im - 0.5 * total[1]
    second, third = two_points(middle, (_SIN_THIRD * gap[1], -_SIN_THIRD * gap[0]))
    return (re + total[0], im + total[1]), second, third


@step
def _five_points(z: np.ndarray, first: int, apart: int) -> Any:
    value = get(z, first)
    outer = two_points(get(z, first + apart), get(z, first + 4 * apart))
    inner = two_points(get(z, first + 2 * apart), get(z, first + 3 * apart))
    second, fifth = _mirrored_points(value, outer, inner, _COS_1, _COS_2, _SIN_1, _SIN_2)
    third, fourth = _mirrored_points(value, outer, inner, _COS_2, _COS_1, _SIN_2, -_SIN_1)
    total = value[0] + outer[0][0] + inner[0][0], value[1] + outer[0][1] + inner[0][1]
    return total, second, third, fourth, fifth


@step
def _mirrored_points(value: Any, outer: Any, inner: Any, cos_1: float, cos_2: float, sin_1: float, sin_2: float) -> Any:
    """Two opposite frequencies of five values: the first, and the sum and difference of the outer and inner pair."""
    (sum_1, gap_1), (sum_2, gap_2) = outer, inner
    even = value[0] + cos_1 * sum_1[0] + cos_2 * sum_2[0], value[1] + cos_1 * sum_1[1] + cos_2 * sum_2[1]
    odd = sin_1 * gap_1[1] + sin_2 * gap_2[1], -sin_1 * gap_1[0] - sin_2 * gap_2[0]
    return two_points(even, odd)
