"""The proximal step of the transient part: total-variation denoising, then a soft threshold."""

from typing import Any

import numpy as np

from sleepspin.kernels.jit import step
from sleepspin.kernels.lanes import load, maximum, minimum, store

_OVER_RELAXATION = 1.5


@step
def _relax(x: np.ndarray, dual: np.ndarray, t: int, before: Any, after: Any, variation: float) -> Any:
    """Update row t of `dual` from its two neighbours, and return it."""
    pull = load(x, t) - load(x, t - 1) + after + before
    moved = (1 - _OVER_RELAXATION) * load(dual, t) + _OVER_RELAXATION / 2 * pull
    moved = minimum(maximum(moved, -variation), variation)
    store(dual, t, moved)
    return moved


@step
def shrink_transient(x: np.ndarray, dual: np.ndarray, variation: float, sparsity: float, sweeps: int) -> None:
    """In place. `dual` has one row more than `x`, and is kept between calls.

    An exact solver is serial and would dominate the time. Red-black relaxation of the dual problem is inexact,
    but it starts from the last call's answer, and the outer iteration converges as quickly.
    """
    for _ in range(sweeps):
        # Each even row follows as soon as the odd rows on both its sides are done, which spares a pass over memory.
        odd = _relax(x, dual, 1, load(dual, 0), load(dual, 2), variation)
        for t in range(2, len(x) - 1, 2):
            before, odd = odd, _relax(x, dual, t + 1, load(dual, t), load(dual, t + 2), variation)
            _relax(x, dual, t, before, odd, variation)
        if len(x) % 2:
            _relax(x, dual, len(x) - 1, odd, load(dual, len(x)), variation)
    for t in range(len(x)):
        smooth = load(x, t) + load(dual, t + 1) - load(dual, t)
        store(x, t, smooth - minimum(maximum(smooth, -sparsity), sparsity))
