"""The part of the iteration that McSleep, DETOKS and dual-BPD share.

All three split y into x and s by ADMM. With the dual variables eliminated, one iteration is

    r = F(y - 2 z + q);  q = z + 2 r;  x = prox(x + r);  c = prox(c + analyse(r));  s = synthesise(c)

where z = x + s. That is one analysis and one synthesis, half of what the papers' listings need.
"""

import numpy as np

from sleepspin.kernels.jit import step
from sleepspin.kernels.lanes import load, store


@step
def misfit(y: np.ndarray, x: np.ndarray, s: np.ndarray, q: np.ndarray, gain: float, r: np.ndarray) -> None:
    for t in range(len(y)):
        store(r, t, gain * (load(y, t) - 2.0 * (load(x, t) + load(s, t)) + load(q, t)))


@step
def advance(r: np.ndarray, x: np.ndarray, s: np.ndarray, q: np.ndarray) -> None:
    """Update q, and leave x + r in x for its proximal step."""
    for t in range(len(r)):
        moved = load(x, t) + load(r, t)
        store(q, t, moved + load(s, t) + load(r, t))
        store(x, t, moved)
