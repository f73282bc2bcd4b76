"""Resampling at any ratio."""

import numpy as np

from sleepspin.kernels import LANES, PHASE_BITS
from sleepspin.kernels.jit import kernel, step
from sleepspin.kernels.lanes import across, load, splat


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
