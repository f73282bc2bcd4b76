"""Shrinking the singular values of a block, in every lane at once.

A matrix is stored row after row, so entry (i, j) of one with n columns is row i * n + j of a lanes array.
"""

from typing import Any

import numpy as np

from sleepspin.kernels.jit import step
from sleepspin.kernels.lanes import copysign, load, maximum, splat, sqrt, store


@step
def multiply(left: Any, right: Any, out: np.ndarray, height: int, inner: int, width: int) -> None:
    """The product of a height × inner matrix and an inner × width one.

    Each comes as (array, step to the next row, step to the next column), so transposing it costs nothing.
    Three rows meet three columns, for six loads to nine products. At an edge the last one is simply done again.
    """
    (a, a_down, a_along), (b, b_down, b_along) = left, right
    for i0 in range(0, height, 3):
        i1, i2 = min(i0 + 1, height - 1), min(i0 + 2, height - 1)
        for j0 in range(0, width, 3):
            j1, j2 = min(j0 + 1, width - 1), min(j0 + 2, width - 1)
            s00 = s01 = s02 = s10 = s11 = s12 = s20 = s21 = s22 = splat(0.0)
            for n in range(inner):
                at, bt = n * a_along, n * b_down
                a0, a1, a2 = load(a, at + i0 * a_down), load(a, at + i1 * a_down), load(a, at + i2 * a_down)
                b0, b1, b2 = load(b, bt + j0 * b_along), load(b, bt + j1 * b_along), load(b, bt + j2 * b_along)
                s00, s01, s02 = s00 + a0 * b0, s01 + a0 * b1, s02 + a0 * b2
                s10, s11, s12 = s10 + a1 * b0, s11 + a1 * b1, s12 + a1 * b2
                s20, s21, s22 = s20 + a2 * b0, s21 + a2 * b1, s22 + a2 * b2
            for i, first, second, third in ((i0, s00, s01, s02), (i1, s10, s11, s12), (i2, s20, s21, s22)):
                store(out, i * width + j0, first)
                store(out, i * width + j1, second)
                store(out, i * width + j2, third)


@step
def _rotate(matrix: np.ndarray, first: int, second: int, stride: int, count: int, cos: Any, sin: Any) -> None:
    for n in range(count):
        u, v = load(matrix, first + n * stride), load(matrix, second + n * stride)
        store(matrix, first + n * stride, cos * u - sin * v)
        store(matrix, second + n * stride, sin * u + cos * v)


@step
def jacobi_sweep(gram: np.ndarray, basis: np.ndarray, k: int) -> None:
    """Turn the symmetric k × k `gram` towards a diagonal matrix, and the rows of `basis` with it."""
    for p in range(k - 1):
        for q in range(p + 1, k):
            off = 2.0 * load(gram, p * k + q)
            gap = load(gram, q * k + q) - load(gram, p * k + p)
            tan = off / (gap + copysign(sqrt(gap * gap + off * off + 1e-20), gap))
            cos = 1.0 / sqrt(1.0 + tan * tan)
            _rotate(gram, p * k, q * k, 1, k, cos, tan * cos)
            _rotate(gram, p, q, k, k, cos, tan * cos)
            _rotate(basis, p * k, q * k, 1, k, cos, tan * cos)


@step
def kept_share(squared_value: Any, threshold: float) -> Any:
    """The share of a singular value that a soft threshold leaves."""
    return maximum(1.0 - threshold / sqrt(maximum(squared_value, 1e-20)), 0.0)


@step
def shrink_singular_values(
    block: np.ndarray, basis: np.ndarray, k: int, threshold: float, sweeps: int, work: Any, out: np.ndarray
) -> None:
    """`block` and `out` have k rows. The rows of `basis` are the last call's left singular vectors.

    Those are the eigenvectors of the k × k Gram matrix, and they move little between calls, so one Jacobi
    sweep keeps up with them.
    """
    gram, half = work
    width = len(block) // k
    multiply((block, width, 1), (block, 1, width), gram, k, width, k)
    multiply((basis, k, 1), (gram, 1, k), half, k, k, k)
    multiply((half, k, 1), (basis, 1, k), gram, k, k, k)
    for _ in range(sweeps):
        jacobi_sweep(gram, basis, k)
    for i in range(k):
        kept = kept_share(load(gram, i * k + i), threshold)
        for j in range(k):
            store(half, j * k + i, load(basis, i * k + j) * kept)
    multiply((half, k, 1), (basis, k, 1), gram, k, k, k)
    multiply((gram, k, 1), (block, width, 1), out, k, k, width)
