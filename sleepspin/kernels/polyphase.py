"""Resampling at any ratio."""

from typing import Any

import numpy as np

from sleepspin.kernels import LANES, PHASE_BITS
from sleepspin.kernels.jit import kernel, step
from sleepspin.kernels.lanes import across, load, splat, store


@step
def _place(position: float, taps: int) -> tuple[int, int]:
    """The first input sample, and the start of the table's row."""
    fine = int(position * (1 << PHASE_BITS) + 0.5)
    return fine >> PHASE_BITS, (fine & ((1 << PHASE_BITS) - 1)) * taps


@kernel
def resample(signal: np.ndarray, position: float, advance: float, table: np.ndarray, out: np.ndarray) -> None:
    """out[n] is the signal from `position + n * advance` on, weighted by the table's row for that fraction.

    The table has a row per phase and a multiple of LANES of columns, and `out` a multiple of four samples.
    They are summed four at a time, since one sum alone would wait for each of its additions.
    """
    taps, weights = table.shape[1], table.ravel()
    for n in range(0, len(out), 4):
        at0, row0 = _place(position + n * advance, taps)
        at1, row1 = _place(position + (n + 1) * advance, taps)
        at2, row2 = _place(position + (n + 2) * advance, taps)
        at3, row3 = _place(position + (n + 3) * advance, taps)
        sum0 = sum1 = sum2 = sum3 = splat(0.0)
        for tap in range(0, taps, LANES):
            sum0 += load(signal, at0 + tap) * load(weights, row0 + tap)
            sum1 += load(signal, at1 + tap) * load(weights, row1 + tap)
            sum2 += load(signal, at2 + tap) * load(weights, row2 + tap)
            sum3 += load(signal, at3 + tap) * load(weights, row3 + tap)
        out[n], out[n + 1], out[n + 2], out[n + 3] = across(sum0), across(sum1), across(sum2), across(sum3)


@kernel
def resample_periodic(
    signal: np.ndarray, firsts: np.ndarray, weights: np.ndarray, advance: int, out: np.ndarray
) -> None:
    """The same, several times faster, for a ratio whose weights repeat after `advance` input samples.

    Each lane is an output sample. Row b of a period of `out` is the signal from `firsts[b]` on, times its share of the
    rows of `weights`. Eight sums keep the processor busy, so `out` holds a multiple of eight periods.
    """
    blocks = len(firsts)
    width = len(weights) // blocks
    for period in range(0, len(out) // blocks, 8):
        for block in range(blocks):
            zero = splat(0.0)
            early = late = (zero, zero, zero, zero)
            for tap in range(width):
                at, weight = period * advance + firsts[block] + tap, load(weights, block * width + tap)
                early = _add_to_four(early, signal, at, advance, weight)
                late = _add_to_four(late, signal, at + 4 * advance, advance, weight)
            for n, total in enumerate(early + late):
                store(out, (period + n) * blocks + block, total)


@step
def _add_to_four(sums: Any, signal: np.ndarray, at: int, advance: int, weight: Any) -> Any:
    """Unsigned indices spare Numba's check for negative ones."""
    return (
        sums[0] + signal[np.uintp(at)] * weight,
        sums[1] + signal[np.uintp(at + advance)] * weight,
        sums[2] + signal[np.uintp(at + 2 * advance)] * weight,
        sums[3] + signal[np.uintp(at + 3 * advance)] * weight,
    )
