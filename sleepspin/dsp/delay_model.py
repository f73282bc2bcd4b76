"""Delay differential analysis: fitting dx/dt as three monomials of two delayed copies of x, window by window."""

from typing import NamedTuple

import numpy as np

from sleepspin import kernels
from sleepspin.core.stopwatch import timed
from sleepspin.dsp.trace import Signal, Trace

RATE = 500
WINDOW = 325
WINDOW_RATE = 5

# The powers of the first and of the second delayed copy in each term.
Terms = tuple[tuple[int, int], tuple[int, int], tuple[int, int]]
PAPER_TERMS: Terms = ((1, 0), (0, 1), (2, 0))


class Model(NamedTuple):
    """Delays are in samples at 500 Hz."""

    terms: Terms
    delays: tuple[int, int]


def window_starts(signal: Signal) -> np.ndarray:
    """The first sample of the window centred on each 200 ms of the signal."""
    hop = RATE // WINDOW_RATE
    return np.arange(signal.length // hop) * hop + (hop - WINDOW) // 2


@timed("solver")
def fit(signal: Signal, model: Model) -> Trace:
    """The three coefficients, per second, and the error of a signal at 500 Hz. Shaped (4, channels, windows)."""
    inside = (np.arange(-(-WINDOW // kernels.LANES) * kernels.LANES) < WINDOW).astype(np.float32)
    # The outermost windows lie in the margins, which nothing reads; they are moved in so as not to overrun.
    starts = window_starts(signal).clip(max(*model.delays, 2), signal.length - len(inside) - 2)
    sums = np.stack([kernels.dda_sums(row, starts, inside, model) for row in signal.values], axis=1)
    return Trace(solve(sums).astype(np.float32), WINDOW_RATE, signal.start)


def solve(sums: np.ndarray) -> np.ndarray:
    """Least squares from the ten sums of products on the first axis, by elimination written out."""
    aa, ab, ac, ad, bb, bc, bd, cc, cd, dd = sums
    # A flat window has no solution; this gives it zero.
    ridge = 1e-6 * (aa + bb + cc) + 1e-12
    aa = aa + ridge
    b_on_a, c_on_a = ab / aa, ac / aa
    bb, bc, left_bd = bb + ridge - b_on_a * ab, bc - b_on_a * ac, bd - b_on_a * ad
    third = (cd - c_on_a * ad - bc / bb * left_bd) / np.maximum(cc + ridge - c_on_a * ac - bc / bb * bc, ridge)
    second = (left_bd - bc * third) / bb
    first = (ad - ab * second - ac * third) / aa
    error = np.sqrt(np.maximum(dd - first * ad - second * bd - third * cd, 0) / WINDOW)
    return np.stack([first, second, third, error]) * RATE
