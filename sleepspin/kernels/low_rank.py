"""Shrinking the singular values of a block, in every lane at once.

A matrix is stored row after row, so entry (i, j) of one with n columns is row i * n + j of a lanes array.
"""

from typing import Any

import numpy as np

from sleepspin.kernels.jit import step
from sleepspin.kernels.lanes import copysign, load, maximum, splat, sqrt, store


@step
def multiply(a: np.ndarray, b: np.ndarray, out: np.ndarray, height: int, inner: int, width: int) -> None:
    """out[i, j] = sum of a[i, n] * b[j, n]: that is, a times the transpose of b.

    Two rows meet three, for five loads to six products. At an odd edge the last row is simply done twice.
    """
    for i0 in range(0, height, 2):
        i1 = min(i0 + 1, height - 1)
        for j0 in range(0, width, 3):
            j1, j2 = min(j0 + 1, width - 1), min(j0 + 2, width - 1)
            s00 = s01 = s02 = s10 = s11 = s12 = splat(0.0)
            for n in range(inner):
                a0, a1 = load(a, i0 * inner + n), load(a, i1 * inner + n)
                b0, b1, b2 = load(b, j0 * inner + n), load(b, j1 * inner + n), load(b, j2 * inner + n)
                s00, s01, s02 = s00 + a0 * b0, s01 + a0 * b1, s02 + a0 * b2
                s10, s11, s12 = s10 + a1 * b0, s11 + a1 * b1, s12 + a1 * b2
            store(out, i0 * width + j0, s00)
            store(out, i0 * width + j1, s01)
            store(out, i0 * width + j2, s02)
            store(out, i1 * width + j0, s10)
            store(out, i1 * width + j1, s11)
            store(out, i1 * width + j2, s12)


@step
def _rotate(matrix: np.ndarray, first: int, second: int, stride: int, count: int, cos: Any, sin: Any) -> None:
    for n in range(count):
        u, v = load(matrix, first + n * stride), load(matrix, second + n * stride)
        store(matrix, first + n * stride, cos * u - sin * v)
        store(matrix, second + n * stride, sin * u + cos * v)


@step
def _jacobi_sweep(gram: np.ndarray, basis: np.ndarray, k: int) -> None:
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
def shrink_singular_values(
    block: np.ndarray, basis: np.ndarray, k: int, threshold: float, sweeps: int, work: Any, out: np.ndarray
) -> None:
    """`block` and `out` have k rows. The rows of `basis` are the last call's left singular vectors.

    Those are the eigenvectors of the k × k Gram matrix, and they move little between calls, so one Jacobi
    sweep keeps up with them.
    """
    gram, half, columns, transposed = work
    width = len(block) // k
    multiply(block, block, gram, k, width, k)
    multiply(basis, gram, half, k, k, k)
    multiply(half, basis, gram, k, k, k)
    for _ in range(sweeps):
        _jacobi_sweep(gram, basis, k)
    for i in range(k):
        kept = maximum(1.0 - threshold / sqrt(maximum(load(gram, i * k + i), 1e-20)), 0.0)
        for j in range(k):
            store(columns, j * k + i, load(basis, i * k + j))
            store(half, j * k + i, load(basis, i * k + j) * kept)
        for t in range(width):
            store(transposed, t * k + i, load(block, i * width + t))
    multiply(half, columns, gram, k, k, k)
    multiply(gram, transposed, out, k, k, width)
