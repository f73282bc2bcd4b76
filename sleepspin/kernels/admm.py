"""The part of the iteration that McSleep, DETOKS and dual-BPD share.

All three split y into x and s by ADMM. With the dual variables eliminated, one iteration is

    r = F(y - 2 z + q);  q = z + 2 r;  x = prox(x + r);  c = prox(c + analyse(r));  s = synthesise(c)

where z = x + s. That is one analysis and one synthesis, half of what the papers' listings need.
"""

from typing import Any

import numpy as np

from sleepspin.kernels.jit import step
from sleepspin.kernels.lanes import load, store


@step
def misfit(y: np.ndarray, x: np.ndarray, s: np.ndarray, q: np.ndarray, gain: float, t: int) -> Any:
    """r at time t, if F is only a gain."""
    return gain * (load(y, t) - 2.0 * (load(x, t) + load(s, t)) + load(q, t))


@step
def advance(residual: Any, x: np.ndarray, s: np.ndarray, q: np.ndarray, r: np.ndarray, t: int) -> None:
    """At time t, keep the residual in r, update q, and leave x + r in x for its proximal step."""
    moved = load(x, t) + residual
    store(q, t, moved + load(s, t) + residual)
    store(x, t, moved)
    store(r, t, residual)


@step
def advance_unfiltered(y: np.ndarray, x: np.ndarray, s: np.ndarray, q: np.ndarray, r: np.ndarray, gain: float) -> None:
    for t in range(len(y)):
        advance(misfit(y, x, s, q, gain, t), x, s, q, r, t)
