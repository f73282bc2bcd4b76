"""Shrinking the singular values of a block of many channels, by following only the largest.

Few of them pass the threshold, and their vectors move little from one ADMM iteration to the next. So each
iteration takes one step of subspace iteration from the last one's vectors, at a cost in proportion to the channels.
Matrices are stored as in `low_rank`.
"""

from typing import Any

import numpy as np

from sleepspin.kernels.jit import step
from sleepspin.kernels.lanes import any_above, load, minimum, splat, sqrt, store
from sleepspin.kernels.low_rank import jacobi_sweep, kept_share, multiply

# Vectors are taken on three at a time, as `multiply` works.
_GROWTH = 3
# So many of those followed must stay below the threshold, to show that no other passes it.
_SPARE = 2


@step
def _dot(matrix: np.ndarray, first: int, second: int, width: int) -> Any:
    total = splat(0.0)
    for t in range(width):
        total += load(matrix, first * width + t) * load(matrix, second * width + t)
    return total


@step
def _orthonormalise(matrix: np.ndarray, count: int, width: int) -> None:
    """Gram-Schmidt on the rows. A row that the earlier ones explain ends near zero, and not as enlarged rounding."""
    for i in range(count):
        floor = 1e-9 * _dot(matrix, i, i, width) + 1e-20
        for j in range(i):
            shared = _dot(matrix, i, j, width)
            for t in range(width):
                store(matrix, i * width + t, load(matrix, i * width + t) - shared * load(matrix, j * width + t))
        scale = 1.0 / sqrt(_dot(matrix, i, i, width) + floor)
        for t in range(width):
            store(matrix, i * width + t, load(matrix, i * width + t) * scale)


@step
def _refine(block: np.ndarray, left: np.ndarray, k: int, rank: int, seeds: np.ndarray, work: Any) -> None:
    """Improve the first `rank` rows of `left`: the left singular vectors, each times its singular value.

    The right ones are then the rows of turn × right, and the squared values are the diagonal of gram.
    """
    right, _, projected, gram, turn = work
    width = len(block) // k
    # A trace of the seeds starts a new vector, and revives one that a flat block has made zero.
    for n in range(rank * k):
        store(left, n, load(left, n) + seeds[n])
    multiply((left, k, 1), (block, width, 1), right, rank, k, width)
    _orthonormalise(right, rank, width)
    multiply((right, width, 1), (block, 1, width), projected, rank, width, k)
    multiply((projected, k, 1), (projected, 1, k), gram, rank, k, rank)
    for i in range(rank):
        for j in range(rank):
            store(turn, i * rank + j, 1.0 if i == j else 0.0)
    jacobi_sweep(gram, turn, rank)
    multiply((turn, rank, 1), (projected, k, 1), left, rank, rank, k)


@step
def _lacks_spares(gram: np.ndarray, rank: int, threshold: float) -> bool:
    """Whether, in any lane, too few of the singular values are below the threshold."""
    passing = splat(0.0)
    for i in range(rank):
        passing += minimum(1e9 * kept_share(load(gram, i * rank + i), threshold), 1.0)
    return any_above(passing, rank - _SPARE)


@step
def shrink_largest_singular_values(
    block: np.ndarray, left: np.ndarray, k: int, rank: int, threshold: float, seeds: np.ndarray, work: Any
) -> int:
    """In place. `left` has room for the most vectors allowed, and holds the last call's `rank`. Returns the new one."""
    right, shrunk, _, gram, turn = work
    width, max_rank = len(block) // k, len(left) // k
    if rank:
        _refine(block, left, k, rank, seeds, work)
    while rank < max_rank and (rank == 0 or _lacks_spares(gram, rank, threshold)):
        rank = min(rank + _GROWTH, max_rank)
        # New vectors start far from their place.
        for _step in range(2):
            _refine(block, left, k, rank, seeds, work)
    for i in range(rank):
        kept = kept_share(load(gram, i * rank + i), threshold)
        for j in range(rank):
            store(turn, i * rank + j, load(turn, i * rank + j) * kept)
    multiply((turn, rank, 1), (right, width, 1), shrunk, rank, rank, width)
    multiply((left, 1, k), (shrunk, width, 1), block, k, rank, width)
    return rank
