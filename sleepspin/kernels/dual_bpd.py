"""Dual basis pursuit denoising: one part sparse in short windows, the other in long ones."""

from typing import Any

import numpy as np

from sleepspin.kernels.admm import advance_unfiltered
from sleepspin.kernels.jit import kernel
from sleepspin.kernels.layout import rows
from sleepspin.kernels.stft import frame_state, shrink_oscillation


def solve_dual_bpd(y: np.ndarray, short: Any, long: Any, gain: float, threshold: float, iterations: int) -> Any:
    x, s = rows(len(y)), rows(len(y))
    solve_dual_bpd_into(x, s, y, short, long, gain, threshold, iterations)
    return x, s


@kernel
def solve_dual_bpd_into(
    x: np.ndarray, s: np.ndarray, y: np.ndarray, short: Any, long: Any, gain: float, threshold: float, iterations: int
) -> None:
    length = len(y)
    q, r = rows(length), rows(length)
    short_state, long_state = frame_state(length, short), frame_state(length, long)
    for _ in range(iterations):
        advance_unfiltered(y, x, s, q, r, gain)
        shrink_oscillation(r, short_state, short, threshold, x)
        shrink_oscillation(r, long_state, long, threshold, s)
