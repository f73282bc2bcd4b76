"""SUMOv2's U-Net: the tensors that it needs, and its pass over one channel.

It has three levels, at the signal's rate, a quarter of that and a sixteenth. Arrays are shaped (time, features).
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from sleepspin import kernels

# Each level has a quarter of the samples of the one above, and these many features.
_POOL = 4
_FEATURES = (16, 32, 64)
_DOWN = ("inc", "encoders.0.maxpool_conv.1", "encoders.1.maxpool_conv.1")
_UP = ("decoders.1", "decoders.0")
_TAPS, _ENLARGING_TAPS = 5, 4
_DOWN_DILATION = 2
_NORM_EPSILON = 1e-5
_NORM_TENSORS = ("weight", "bias", "running_mean", "running_var")

Tensors = Mapping[str, np.ndarray]


class Unit(NamedTuple):
    """A convolution, ReLU and batch norm, as `kernels.convolve` takes them."""

    weights: np.ndarray
    lags: np.ndarray
    bias: np.ndarray
    scale: np.ndarray
    shift: np.ndarray


def tensor_shapes() -> dict[str, tuple[int, ...]]:
    """By their names in the checkpoint."""
    shapes: dict[str, tuple[int, ...]] = {"dense.0.weight": (2, _FEATURES[0], 1), "dense.0.bias": (2,)}
    for name, outputs, inputs, taps in _unit_sizes():
        shapes |= {f"{name}.0.weight": (outputs, inputs, taps), f"{name}.0.bias": (outputs,)}
        shapes |= {f"{name}.2.{tensor}": (outputs,) for tensor in _NORM_TENSORS}
    return shapes


def _unit_sizes() -> Iterator[tuple[str, int, int, int]]:
    doubles = list(zip(_DOWN, _FEATURES, (1, *_FEATURES), strict=False))
    for name, features in zip(_UP, _FEATURES, strict=False):
        yield _enlarging_name(name), features, 2 * features, _ENLARGING_TAPS
        doubles.append((f"{name}.double_conv", features, 2 * features))
    for name, outputs, inputs in doubles:
        first, second = _double_names(name)
        yield first, outputs, inputs, _TAPS
        yield second, outputs, outputs, _TAPS


def _double_names(name: str) -> list[str]:
    return [f"{name}.double_conv.{number}.single_conv" for number in range(2)]


def _enlarging_name(name: str) -> str:
    return f"{name}.single_conv.single_conv"


class Network:
    def __init__(self, tensors: Tensors) -> None:
        self._down = [_double(tensors, name, _DOWN_DILATION) for name in _DOWN]
        self._enlarging = [_phases(_unit(tensors, _enlarging_name(name), dilation=1)) for name in _UP]
        self._up = [_double(tensors, f"{name}.double_conv", dilation=1) for name in _UP]
        self._dense = tensors["dense.0.weight"][..., 0], tensors["dense.0.bias"][:, None]

    def __call__(self, signal: np.ndarray) -> np.ndarray:
        """Its two outputs for each sample: against a spindle, and for one.

        The length is a multiple of 16, and at least 256. Like a filter, it spoils the ends, by up to 256 samples.
        """
        features = self._level(np.ascontiguousarray(signal[:, None], np.float32), 0)
        weights, bias = self._dense
        return np.maximum(weights @ features.T + bias, 0)

    def _level(self, x: np.ndarray, level: int) -> np.ndarray:
        features = _FEATURES[level]
        if level == len(_UP):
            return _through(self._down[level], x, columns=features)
        # This level's own features fill the left half, and those from the level below will fill the right.
        joined = _through(self._down[level], x, columns=2 * features)
        pooled = np.empty((len(x) // _POOL, features), np.float32)
        kernels.max_pool(joined, pooled)
        below = self._level(pooled, level + 1)
        for phase, unit in enumerate(self._enlarging[level]):
            kernels.convolve(below, unit, joined.reshape(len(below), -1), (2 * phase + 1) * features)
        return _through(self._up[level], joined, columns=features)


def _through(double: list[Unit], x: np.ndarray, columns: int) -> np.ndarray:
    for unit, width in zip(double, (len(double[0].bias), columns), strict=True):
        out = np.zeros((len(x), width), np.float32)
        kernels.convolve(x, unit, out, 0)
        x = out
    return x


def _double(tensors: Tensors, name: str, dilation: int) -> list[Unit]:
    return [_unit(tensors, one, dilation) for one in _double_names(name)]


def _unit(tensors: Tensors, name: str, dilation: int) -> Unit:
    weights = tensors[f"{name}.0.weight"].T.copy()
    gain, offset, mean, variance = (tensors[f"{name}.2.{tensor}"] for tensor in _NORM_TENSORS)
    scale = gain / np.sqrt(variance + np.float32(_NORM_EPSILON))
    # An even number of taps reaches one sample further ahead than back.
    lags = (np.arange(len(weights)) - (len(weights) - 1) // 2) * dilation
    return Unit(weights, lags, bias=tensors[f"{name}.0.bias"].copy(), scale=scale, shift=offset - mean * scale)


def _phases(unit: Unit) -> list[Unit]:
    """Repeating each sample four times and then applying `unit`, as four units on the samples as they are.

    Taps that would read copies of one sample are added up, which leaves 7 of the 16.
    """
    phases = []
    for phase in range(_POOL):
        lags, firsts = np.unique((phase + unit.lags) // _POOL, return_index=True)
        phases.append(unit._replace(weights=np.add.reduceat(unit.weights, firsts), lags=lags))
    return phases
