"""McSleep: a transient part per channel, and an oscillatory part of low rank across channels.

The k channels lie one after another in `y`. With several, the loop over the iterations is Python's, which can heed
Ctrl-C only between two kernels.
"""

from typing import Any, NamedTuple

import numpy as np

from sleepspin.kernels.admm import advance_unfiltered
from sleepspin.kernels.jit import kernel, step
from sleepspin.kernels.lanes import load, splat, store
from sleepspin.kernels.layout import rows
from sleepspin.kernels.low_rank import kept_share, shrink_singular_values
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
    width: int
    blocks: int


def solve_mcsleep(y: np.ndarray, k: int, blocks: Any, gain: float, penalty: Any) -> Any:
    """x and s, from all the singular values of every block."""
    state = _zero_state(y, k, blocks)
    if k == 1:
        solve_mcsleep_alone(y, state, gain, penalty)
        return state.x, state.s
    bases = rows(state.blocks * k * k)
    bases.reshape(state.blocks, k * k, -1)[:, :: k + 1] = 1
    at_once = max(_CUBES_PER_CALL // k**3, 1)
    for iteration in range(penalty.iterations):
        solve_mcsleep_transients(y, state, gain, penalty)
        sweeps = 1 if iteration else _COLD_SWEEPS
        for first in range(0, state.blocks, at_once):
            shrink_blocks(state, first, min(first + at_once, state.blocks), bases, penalty.oscillation, sweeps)
    return state.x, state.s


def solve_dense_mcsleep(y: np.ndarray, k: int, blocks: Any, gain: float, penalty: Any, max_rank: int) -> Any:
    """x and s, from each block's largest singular values."""
    state, max_rank = _zero_state(y, k, blocks), min(max_rank, k, blocks.width)
    vectors, ranks = rows(state.blocks * max_rank * k), np.zeros(state.blocks, int)
    # Any numbers without a pattern would do, if they are small beside a singular value and the same in every run.
    seeds = (1e-3 * np.sin(np.arange(1, max_rank * k + 1) ** 2)).astype(np.float32)
    for _ in range(penalty.iterations):
        solve_mcsleep_transients(y, state, gain, penalty)
        shrink_dense_blocks(state, vectors, ranks, seeds, penalty.oscillation)
    return state.x, state.s


def _zero_state(y: np.ndarray, k: int, blocks: Any) -> _State:
    count = (len(y) // k - blocks.width) // blocks.hop + 1
    x, s, q, r = (rows(len(y)) for _ in range(4))
    dual, c = rows(len(y) + k), rows(count * k * blocks.width)
    return _State(x, s, q, r, dual, c, k=k, hop=blocks.hop, width=blocks.width, blocks=count)


@kernel
def solve_mcsleep_alone(y: np.ndarray, state: Any, gain: float, penalty: Any) -> None:
    """A block of one channel has one singular value, which is its length as a vector."""
    x, s, q, r, width = state.x, state.s, state.q, state.r, state.width
    for _ in range(penalty.iterations):
        advance_unfiltered(y, x, s, q, r, gain)
        shrink_transient(x, state.dual, penalty.variation, penalty.sparsity, penalty.sweeps)
        for b in range(state.blocks):
            _shrink_length(state.c, r, b, state.hop, width, penalty.oscillation, s)


@step
def _shrink_length(c: np.ndarray, r: np.ndarray, b: int, hop: int, width: int, threshold: float, s: np.ndarray) -> None:
    """Add block `b` of r to that of c, shrink it, and write it into s as `_synthesise` does."""
    squares = splat(0.0)
    for t in range(width):
        moved = load(c, b * width + t) + load(r, b * hop + t)
        store(c, b * width + t, moved)
        squares += moved * moved
    kept = kept_share(squares, threshold)
    for first in range(0, width, hop):
        share = _share(b, first, hop, width)
        for t in range(first, first + hop):
            shrunk = load(c, b * width + t) * kept
            store(c, b * width + t, shrunk)
            store(s, b * hop + t, (1 - share) * load(s, b * hop + t) + share * shrunk)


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
    k, size = state.k, state.k * state.width
    block, work = rows(size), (rows(k * k), rows(k * k))
    for b in range(first, last):
        c = state.c[b * size : (b + 1) * size]
        _add_residual(c, state.r, b * state.hop, k, block)
        shrink_singular_values(block, bases[b * k * k : (b + 1) * k * k], k, threshold, sweeps, work, c)
        _synthesise(c, b, k, state.hop, state.s)


@kernel
def shrink_dense_blocks(
    state: Any, vectors: np.ndarray, ranks: np.ndarray, seeds: np.ndarray, threshold: float
) -> None:
    k, width, most = state.k, state.width, len(seeds) // state.k
    work = rows(most * width), rows(most * width), rows(most * k), rows(most * most), rows(most * most)
    for b in range(state.blocks):
        c, left = state.c[b * k * width : (b + 1) * k * width], vectors[b * most * k : (b + 1) * most * k]
        _add_residual(c, state.r, b * state.hop, k, c)
        ranks[b] = shrink_largest_singular_values(c, left, k, ranks[b], threshold, seeds, work)
        _synthesise(c, b, k, state.hop, state.s)


@step
def _add_residual(c: np.ndarray, r: np.ndarray, start: int, k: int, out: np.ndarray) -> None:
    """out = c + the block of r from `start` on."""
    length, width = len(r) // k, len(c) // k
    for i in range(k):
        for t in range(width):
            store(out, i * width + t, load(c, i * width + t) + load(r, i * length + start + t))


@step
def _synthesise(c: np.ndarray, b: int, k: int, hop: int, s: np.ndarray) -> None:
    """Write block `b` into s, as the mean of it and the blocks before it where they overlap."""
    length, width = len(s) // k, len(c) // k
    for i in range(k):
        for first in range(0, width, hop):
            share = _share(b, first, hop, width)
            for t in range(first, first + hop):
                at = i * length + b * hop + t
                store(s, at, (1 - share) * load(s, at) + share * load(c, i * width + t))


@step
def _share(b: int, first: int, hop: int, width: int) -> float:
    """One over the number of blocks, up to `b`, that cover the hop from its sample `first` on."""
    return 1 / min(b + 1, (width - first) // hop)
