"""DETOKS: a transient and an oscillatory part, with low frequencies left free."""

from typing import Any

import numpy as np

from sleepspin.kernels.admm import advance, misfit
from sleepspin.kernels.jit import kernel, step
from sleepspin.kernels.lanes import load, splat, store
from sleepspin.kernels.layout import copy, rows
from sleepspin.kernels.stft import frame_state, shrink_oscillation
from sleepspin.kernels.variation import shrink_transient


@step
def high_pass(signal: np.ndarray, feedback: np.ndarray) -> None:
    """In place, forward then backward through two sections (1 - 1/z)² / (1 + a1/z + a2/z²)."""
    a1, a2, b1, b2 = feedback[0, 0], feedback[0, 1], feedback[1, 0], feedback[1, 1]
    for first, last, direction in ((0, len(signal), 1), (len(signal) - 1, -1, -1)):
        in1 = in2 = load(signal, first)
        mid1 = mid2 = out1 = out2 = splat(0.0)
        for t in range(first, last, direction):
            in0 = load(signal, t)
            # The tiny offset keeps a flat signal from decaying into slow denormal numbers.
            mid0 = (in0 - in1) - (in1 - in2) + 1e-18 - a2 * mid2 - a1 * mid1
            out0 = (mid0 - mid1) - (mid1 - mid2) + 1e-18 - b2 * out2 - b1 * out1
            store(signal, t, out0)
            in1, in2, mid1, mid2, out1, out2 = in0, in1, mid0, mid1, out0, out1


@kernel
def solve_detoks(y: np.ndarray, frame: Any, gain: float, feedback: np.ndarray, penalty: Any) -> Any:
    """x and s, from the warm start s = y. `gain` and `feedback` describe the filter F."""
    length = len(y)
    x, s, q, r, dual = rows(length), rows(length), rows(length), rows(length), rows(length + 1)
    state = frame_state(length, frame)
    shrink_oscillation(y, state, frame, 0.0, s)
    copy(y, s)
    for _ in range(penalty.iterations):
        misfit(y, x, s, q, gain, r)
        high_pass(r, feedback)
        advance(r, x, s, q)
        shrink_transient(x, dual, penalty.variation, penalty.sparsity, penalty.sweeps)
        shrink_oscillation(r, state, frame, penalty.oscillation, s)
    return x, s
