"""Resampling at any ratio."""

import numpy as np

from sleepspin.kernels import LANES
from sleepspin.kernels.jit import kernel
from sleepspin.kernels.lanes import across, load, splat


@kernel
def resample(signal: np.ndarray, position: float, advance: float, table: np.ndarray, out: np.ndarray) -> None:
    """out[n] is the signal from `position + n * advance` on, weighted by the table's row for that fraction.

    The table has a power of two of rows, and a multiple of LANES of columns.
    """
    phases, taps = table.shape
    weights = table.ravel()
    bits = int(np.log2(phases))
    for n in range(len(out)):
        fine = int((position + n * advance) * phases + 0.5)
        first, row = fine >> bits, (fine & (phases - 1)) * taps
        total = splat(0.0)
        for tap in range(0, taps, LANES):
            total += load(signal, first + tap) * load(weights, row + tap)
        out[n] = across(total)
