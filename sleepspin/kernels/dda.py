"""Delay differential analysis: the sums that each window's least-squares fit needs."""

from typing import Any

import numpy as np

from sleepspin.kernels import LANES
from sleepspin.kernels.jit import kernel, step
from sleepspin.kernels.lanes import across, load, splat, sqrt


@step
def _monomial(first: Any, second: Any, powers: Any) -> Any:
    value = splat(1.0)
    for _ in range(powers[0]):
        value *= first
    for _ in range(powers[1]):
        value *= second
    return value


@kernel
def dda_sums(x: np.ndarray, starts: np.ndarray, inside: np.ndarray, model: Any) -> np.ndarray:
    """Per window, the upper triangle of the products of (term 1, term 2, term 3, derivative), row by row.

    `inside` is 1 for each sample of a window, then 0 up to a multiple of LANES. Each window is standardised.
    """
    sums = np.empty((10, len(starts)))
    # `inside.sum()` would make each worker import SciPy as it loads this kernel.
    count = np.float32(0)
    for flag in inside:
        count += flag
    for window, start in enumerate(starts):
        total = squares = splat(0.0)
        for n in range(0, len(inside), LANES):
            value = (load(x, start + n) - x[start]) * load(inside, n)
            total += value
            squares += value * value
        offset = across(total) / count
        mean = x[start] + offset
        scale = 1.0 / sqrt(max(across(squares) / count - offset * offset, 1e-12))

        aa = ab = ac = ad = bb = bc = bd = cc = cd = dd = splat(0.0)
        for n in range(0, len(inside), LANES):
            t, weight = start + n, scale * load(inside, n)
            first = (load(x, t - model.delays[0]) - mean) * weight
            second = (load(x, t - model.delays[1]) - mean) * weight
            a = _monomial(first, second, model.terms[0])
            b = _monomial(first, second, model.terms[1])
            c = _monomial(first, second, model.terms[2])
            d = (load(x, t + 1) - load(x, t - 1) + 0.5 * (load(x, t + 2) - load(x, t - 2))) * (0.25 * weight)
            aa, ab, ac, ad, bb = aa + a * a, ab + a * b, ac + a * c, ad + a * d, bb + b * b
            bc, bd, cc, cd, dd = bc + b * c, bd + b * d, cc + c * c, cd + c * d, dd + d * d
        for column, product in enumerate((aa, ab, ac, ad, bb, bc, bd, cc, cd, dd)):
            sums[column, window] = across(product)
    return sums
