"""McSleep: a transient part per channel, and an oscillatory part of low rank across channels."""

from typing import Any

import numpy as np

from sleepspin.kernels.admm import advance, misfit
from sleepspin.kernels.jit import kernel
from sleepspin.kernels.lanes import load, store
from sleepspin.kernels.layout import rows
from sleepspin.kernels.low_rank import shrink_singular_values
from sleepspin.kernels.variation import shrink_transient

_COLD_SWEEPS = 4


@kernel
def solve_mcsleep(y: np.ndarray, k: int, hop: int, gain: float, penalty: Any) -> Any:
    """x and s for k channels laid one after another in `y`. Blocks are two hops long."""
    length, width = len(y) // k, 2 * hop
    blocks, size = length // hop - 1, k * width
    x, s, q, r, dual = rows(len(y)), rows(len(y)), rows(len(y)), rows(len(y)), rows(len(y) + k)
    coefficients, block, bases = rows(blocks * size), rows(size), rows(blocks * k * k)
    work = rows(k * k), rows(k * k), rows(k * k), rows(size)
    for b in range(blocks):
        for i in range(k):
            store(bases, (b * k + i) * k + i, 1.0)

    for iteration in range(penalty.iterations):
        for i in range(k):
            row = slice(i * length, (i + 1) * length)
            misfit(y[row], x[row], s[row], q[row], gain, r[row])
            advance(r[row], x[row], s[row], q[row])
            own_dual = dual[i * (length + 1) : (i + 1) * (length + 1)]
            shrink_transient(x[row], own_dual, penalty.variation, penalty.sparsity, penalty.sweeps)
        sweeps = 1 if iteration else _COLD_SWEEPS
        for b in range(blocks):
            c, basis = coefficients[b * size : (b + 1) * size], bases[b * k * k : (b + 1) * k * k]
            for i in range(k):
                for t in range(width):
                    store(block, i * width + t, load(c, i * width + t) + load(r, i * length + b * hop + t))
            shrink_singular_values(block, basis, k, penalty.oscillation, sweeps, work, c)
            for i in range(k):
                for t in range(hop):
                    at, early = i * length + b * hop + t, load(c, i * width + t)
                    store(s, at, 0.5 * (load(s, at) + early) if b else early)
                    store(s, at + hop, load(c, i * width + hop + t))
    return x, s
