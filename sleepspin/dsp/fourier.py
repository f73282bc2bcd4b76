"""Fourier transforms along the last axis, in single precision. They take a fraction of the time of NumPy's."""

from functools import lru_cache
from math import isqrt
from typing import NamedTuple

import numpy as np

from sleepspin import kernels
from sleepspin.kernels import LANES


class _Plan(NamedTuple):
    """The tables for one length, as `kernels.long_fft` uses them. Frequency row k ends up in row `order[k]`."""

    across: np.ndarray
    lane_turns: np.ndarray
    radices: np.ndarray
    turns: np.ndarray
    piece_turns: np.ndarray
    order: np.ndarray


def spectrum_of(signals: np.ndarray) -> np.ndarray:
    """As `np.fft.rfft` with norm="forward", for a length that `filters.fast_length` gives."""
    half = signals.shape[-1] // 2
    paired = np.empty((*signals.shape[:-1], half + 1), np.complex64)
    kernels.transform(_rows(signals, np.float32), _plan(half), 1.0, 0.25 / half, _rows(paired))
    paired[..., half] = paired[..., 0]
    spectra = np.empty_like(paired)
    kernels.untangle(_rows(paired), np.ones(half + 1, np.float32), _real_turns(half), 1.0, _rows(spectra))
    return spectra


def signal_of(spectra: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """The way back from `spectrum_of`, with each frequency times its real gain."""
    half = spectra.shape[-1] - 1
    paired, signals = np.empty(spectra.shape, np.complex64), np.empty((*spectra.shape[:-1], 2 * half), np.float32)
    kernels.untangle(_rows(spectra), gain.reshape(half + 1), _real_turns(half), -1.0, _rows(paired))
    kernels.transform(_rows(paired), _plan(half), -1.0, 1.0, _rows(signals, np.float32))
    return signals


def inverse_fft(spectra: np.ndarray) -> np.ndarray:
    """As `np.fft.ifft`, which it leaves the lengths that do not suit the lanes to."""
    length = spectra.shape[-1]
    if length % LANES or _radices(length // LANES) is None:
        return np.fft.ifft(spectra)
    signals = np.empty(spectra.shape, np.complex64)
    kernels.transform(_rows(spectra), _plan(length), -1.0, 1 / length, _rows(signals))
    return signals


def _rows(values: np.ndarray, kind: type = np.complex64) -> np.ndarray:
    """As the kernels take them. An array that is laid out so already is not copied."""
    return np.ascontiguousarray(values, kind).reshape(-1, values.shape[-1]).view(np.float32)


def _radices(count: int) -> tuple[list[int], int] | None:
    """The factors to cut by, and the length that is left: 1, or a power of two from 4 on. None if there are others."""
    radices = []
    for radix in (5, 3):
        while count % radix == 0:
            radices.append(radix)
            count //= radix
    if count == 2:
        return [*radices, 2], 1
    return (radices, count) if count.bit_count() == 1 else None


@lru_cache(maxsize=32)
def _plan(length: int) -> _Plan:
    count = length // LANES
    factors = _radices(count)
    if length % LANES or factors is None:
        raise ValueError(f"no plan for a transform of {length} points")
    radices, piece = factors
    # Each cut puts the frequencies with the same remainder together.
    order = np.zeros(1, np.intp)
    for radix in [2] * (piece.bit_length() - 1) + radices[::-1]:
        order = np.add.outer(order, len(order) * np.arange(radix)).ravel()
    roots, lanes = _roots(length), np.arange(LANES)
    return _Plan(
        across=_in_rows(_roots(LANES)[np.outer(lanes, lanes) % LANES]),
        lane_turns=_in_rows(roots[np.outer(np.arange(count), lanes)]),
        radices=np.array(radices, np.intp),
        turns=roots[::LANES].copy(),
        piece_turns=roots[:: length // piece].copy(),
        order=order,
    )


@lru_cache(maxsize=8)
def _real_turns(half: int) -> np.ndarray:
    return (-1j * _roots(2 * half)[: half // 2 + LANES]).view(np.float32)


def _roots(count: int) -> np.ndarray:
    """exp(-2 pi i k / count) for each k, as products of coarse and fine turns, which is far quicker than each alone."""
    side = isqrt(count) + 1
    fine = -2j * np.pi * np.arange(side) / count
    return np.outer(np.exp(side * fine), np.exp(fine)).ravel()[:count].astype(np.complex64)


def _in_rows(values: np.ndarray) -> np.ndarray:
    """Rows of real and of imaginary parts in turn."""
    return np.stack([values.real, values.imag], axis=1).reshape(-1, LANES)
