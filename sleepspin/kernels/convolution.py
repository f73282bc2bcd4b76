"""The layers of a convolutional network. Arrays are shaped (time, features), and the lanes hold features."""

from typing import Any

import numpy as np

from sleepspin.kernels import LANES
from sleepspin.kernels.jit import kernel, step
from sleepspin.kernels.lanes import load, maximum, store

# Six samples of two vectors of features are twelve sums, which is what AVX2's registers hold.
_SAMPLES = 6


@kernel
def convolve(x: np.ndarray, unit: Any, out: np.ndarray, column: int) -> None:
    """A convolution, ReLU, and then a scale and a shift, into the columns of `out` from `column` on.

    The unit's `weights` are shaped (taps, inputs, outputs), with a multiple of 2 × LANES outputs, and tap n reads the
    sample `lags[n]` later. The first and last rows, whose taps would leave `x`, are not written.
    """
    _, inputs, outputs = unit.weights.shape
    values, weights, flat, width = x.ravel(), unit.weights.ravel(), out.ravel(), out.shape[1]
    last = len(x) - unit.lags[-1] - _SAMPLES
    for next_row in range(-unit.lags[0], last + _SAMPLES, _SAMPLES):
        t = min(next_row, last)
        for feature in range(0, outputs, 2 * LANES):
            bias = load(unit.bias, feature), load(unit.bias, feature + LANES)
            early = late = (bias, bias, bias)
            for tap, lag in enumerate(unit.lags):
                for i in range(inputs):
                    at, row = (t + lag) * inputs + i, (tap * inputs + i) * outputs + feature
                    weight = load(weights, row), load(weights, row + LANES)
                    early = _add_to_three(early, values, at, inputs, weight)
                    late = _add_to_three(late, values, at + 3 * inputs, inputs, weight)
            for n, (low, high) in enumerate(early + late):
                at = (t + n) * width + column + feature
                store(flat, at, _finished(low, unit, feature))
                store(flat, at + LANES, _finished(high, unit, feature + LANES))


@step
def _add_to_three(sums: Any, values: np.ndarray, at: int, apart: int, weight: Any) -> Any:
    """Unsigned indices spare Numba's check for negative ones."""
    return (
        _add(sums[0], values[np.uintp(at)], weight),
        _add(sums[1], values[np.uintp(at + apart)], weight),
        _add(sums[2], values[np.uintp(at + 2 * apart)], weight),
    )


@step
def _add(sums: Any, value: float, weight: Any) -> Any:
    return sums[0] + value * weight[0], sums[1] + value * weight[1]


@step
def _finished(total: Any, unit: Any, feature: int) -> Any:
    return maximum(total, 0.0) * load(unit.scale, feature) + load(unit.shift, feature)


@kernel
def max_pool(x: np.ndarray, out: np.ndarray) -> None:
    """The maximum over each run of rows, for as many of the first columns as `out` has, a multiple of LANES."""
    values, flat, width, run = x.ravel(), out.ravel(), x.shape[1], len(x) // len(out)
    for t in range(len(out)):
        for feature in range(0, out.shape[1], LANES):
            highest = load(values, t * run * width + feature)
            for n in range(1, run):
                highest = maximum(highest, load(values, (t * run + n) * width + feature))
            store(flat, t * out.shape[1] + feature, highest)
