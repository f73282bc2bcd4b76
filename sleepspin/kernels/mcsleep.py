"""McSleep: a transient part per channel, and an oscillatory part of low rank across channels.

The k channels lie one after another in `y`, and blocks are two hops long. The loop over the iterations is Python's,
which can heed Ctrl-C only between two kernels.
"""

from typing import Any, NamedTuple

import numpy as np

from sleepspin.kernels.admm import advance_unfiltered
from sleepspin.kernels.jit import kernel, step
from sleepspin.kernels.lanes import load, store
from sleepspin.kernels.layout import rows
from sleepspin.kernels.low_rank import shrink_singular_values
from sleepspin.kernels.subspace import shrink_largest_singular_values
from sleepspin.kernels.variation import shrink_transient

_COLD_SWEEPS = 4
# A full decomposition costs about k³. One call takes on so much of that, which lasts about a tenth of a second.
_CUBES_PER_CALL = 1 << 23


class _State(NamedTuple):
    """The variables that `admm` names, and the dual variable of the total variation."""

    x: np.ndarray
    s: np.ndarray
    q: np.ndarray
    r: np.ndarray
    dual: np.ndarray
    c: np.ndarray
    k: int
    hop: int
    blocks: int


def solve_mcsleep(y: np.ndarray, k: int, hop: int, gain: float, penalty: Any) -> Any:
    """x and s, from all the singular values of every block."""
    state = _zero_state(y, k, hop)
    bases = rows(state.blocks * k * k)
    bases.reshape(state.blocks, k * k, -1)[:, :: k + 1] = 1
    at_once = max(_CUBES_PER_CALL // k**3, 1)
    for iteration in range(penalty.iterations):
        solve_mcsleep_transients(y, state, gain, penalty)
        sweeps = 1 if iteration else _COLD_SWEEPS
        for first in range(0, state.blocks, at_once):
            shrink_blocks(state, first, min(first + at_once, state.blocks), bases, penalty.oscillation, sweeps)
    return state.x, state.s


def solve_dense_mcsleep(y: np.ndarray, k: int, hop: int, gain: float, penalty: Any, max_rank: int) -> Any:
    """x and s, from each block's largest singular values."""
    state, max_rank = _zero_state(y, k, hop), min(max_rank, k, 2 * hop)
    vectors, ranks = rows(state.blocks * max_rank * k), np.zeros(state.blocks, int)
    # Any numbers without a pattern would do, if they are small beside a singular value and the same in every run.
    seeds = (1e-3 * np.sin(np.arange(1, max_rank * k + 1) ** 2)).astype(np.float32)
    for _ in range(penalty.iterations):
        solve_mcsleep_transients(y, state, gain, penalty)
        shrink_dense_blocks(state, vectors, ranks, seeds, penalty.oscillation)
    return state.x, state.s


def _zero_state(y: np.ndarray, k: int, hop: int) -> _State:
    blocks = len(y) // k // hop - 1
    x, s, q, r = (rows(len(y)) for _ in range(4))
    return _State(x, s, q, r, dual=rows(len(y) + k), c=rows(blocks * k * 2 * hop), k=k, hop=hop, blocks=blocks)


@kernel
def solve_mcsleep_transients(y: np.ndarray, state: Any, gain: float, penalty: Any) -> None:
    """Update r, q and x."""
    length = len(y) // state.k
    for i in range(state.k):
        row = slice(i * length, (i + 1) * length)
        x, s, q, r = state.x[row], state.s[row], state.q[row], state.r[row]
        advance_unfiltered(y[row], x, s, q, r, gain)
        dual = state.dual[i * (length + 1) : (i + 1) * (length + 1)]
        shrink_transient(x, dual, penalty.variation, penalty.sparsity, penalty.sweeps)


@kernel
def shrink_blocks(state: Any, first: int, last: int, bases: np.ndarray, threshold: float, sweeps: int) -> None:
    k, size = state.k, state.k * 2 * state.hop
    block, work = rows(size), (rows(k * k), rows(k * k))
    for b in range(first, last):
        c = state.c[b * size : (b + 1) * size]
        _add_residual(c, state.r, b, k, block)
        shrink_singular_values(block, bases[b * k * k : (b + 1) * k * k], k, threshold, sweeps, work, c)
        _synthesise(c, b, k, state.s)


@kernel
def shrink_dense_blocks(
    state: Any, vectors: np.ndarray, ranks: np.ndarray, seeds: np.ndarray, threshold: float
) -> None:
    k, width, most = state.k, 2 * state.hop, len(seeds) // state.k
    work = rows(most * width), rows(most * width), rows(most * k), rows(most * most), rows(most * most)
    for b in range(state.blocks):
        c, left = state.c[b * k * width : (b + 1) * k * width], vectors[b * most * k : (b + 1) * most * k]
        _add_residual(c, state.r, b, k, c)
        ranks[b] = shrink_largest_singular_values(c, left, k, ranks[b], threshold, seeds, work)
        _synthesise(c, b, k, state.s)


@step
def _add_residual(c: np.ndarray, r: np.ndarray, b: int, k: int, out: np.ndarray) -> None:
    """out = c + block `b` of r."""
    length, width = len(r) // k, len(c) // k
    for i in range(k):
        for t in range(width):
            store(out, i * width + t, load(c, i * width + t) + load(r, i * length + b * (width // 2) + t))


@step
def _synthesise(c: np.ndarray, b: int, k: int, s: np.ndarray) -> None:
    """Write block `b` into s, as the mean of the two where it overlaps the block before."""
    length, hop = len(s) // k, len(c) // k // 2
    for i in range(k):
        for t in range(hop):
            at, early = i * length + b * hop + t, load(c, 2 * i * hop + t)
            store(s, at, 0.5 * (load(s, at) + early) if b else early)
            store(s, at + hop, load(c, (2 * i + 1) * hop + t))
