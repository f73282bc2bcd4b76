"""The proximal step of the transient part: total-variation denoising, then a soft threshold."""

import numpy as np

from sleepspin.kernels.jit import step
from sleepspin.kernels.lanes import load, maximum, minimum, store

_OVER_RELAXATION = 1.5


@step
def shrink_transient(x: np.ndarray, dual: np.ndarray, variation: float, sparsity: float, sweeps: int) -> None:
    """In place. `dual` has one row more than `x`, and is kept between calls.

    An exact solver is serial and would dominate the time. Red-black relaxation of the dual problem is inexact,
    but it starts from the last call's answer, and the outer iteration converges as quickly.
    """
    for sweep in range(2 * sweeps):
        for t in range(1 + sweep % 2, len(x), 2):
            pull = load(x, t) - load(x, t - 1) + load(dual, t + 1) + load(dual, t - 1)
            moved = (1 - _OVER_RELAXATION) * load(dual, t) + _OVER_RELAXATION / 2 * pull
            store(dual, t, minimum(maximum(moved, -variation), variation))
    for t in range(len(x)):
        smooth = load(x, t) + load(dual, t + 1) - load(dual, t)
        store(x, t, smooth - minimum(maximum(smooth, -sparsity), sparsity))
