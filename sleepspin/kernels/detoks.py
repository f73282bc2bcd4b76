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
def _high_pass(in0: Any, memory: Any, feedback: Any) -> Any:
    """One sample through two sections (1 - 1/z)² / (1 + a1/z + a2/z²). Returns the output and the new memory."""
    in1, in2, mid1, mid2, out1, out2 = memory
    a1, a2, b1, b2 = feedback
    # The tiny offset keeps a flat signal from decaying into slow denormal numbers.
    mid0 = (in0 - in1) - (in1 - in2) + 1e-18 - a2 * mid2 - a1 * mid1
    out0 = (mid0 - mid1) - (mid1 - mid2) + 1e-18 - b2 * out2 - b1 * out1
    return out0, (in0, in1, mid0, mid1, out0, out1)


@step
def _at_rest(level: Any) -> Any:
    """The filter's memory after a constant input."""
    zero = splat(0.0)
    return level, level, zero, zero, zero, zero


@step
def _advance_filtered(
    y: np.ndarray, x: np.ndarray, s: np.ndarray, q: np.ndarray, r: np.ndarray, gain: float, sections: np.ndarray
) -> None:
    """F runs forward and then backward. Each sample waits for the last, and the rest of the step fills that wait."""
    feedback = sections[0, 0], sections[0, 1], sections[1, 0], sections[1, 1]
    memory = _at_rest(misfit(y, x, s, q, gain, 0))
    for t in range(len(y)):
        forward, memory = _high_pass(misfit(y, x, s, q, gain, t), memory, feedback)
        store(r, t, forward)
    memory = _at_rest(load(r, len(y) - 1))
    for t in range(len(y) - 1, -1, -1):
        residual, memory = _high_pass(load(r, t), memory, feedback)
        advance(residual, x, s, q, r, t)


def solve_detoks(y: np.ndarray, frame: Any, gain: float, feedback: np.ndarray, penalty: Any) -> Any:
    """x and s, from the warm start s = y. `gain` and `feedback` describe the filter F."""
    x, s = rows(len(y)), rows(len(y))
    solve_detoks_into(x, s, y, frame, gain, feedback, penalty)
    return x, s


@kernel
def solve_detoks_into(
    x: np.ndarray, s: np.ndarray, y: np.ndarray, frame: Any, gain: float, feedback: np.ndarray, penalty: Any
) -> None:
    length = len(y)
    q, r, dual = rows(length), rows(length), rows(length + 1)
    state = frame_state(length, frame)
    shrink_oscillation(y, state, frame, 0.0, s)
    copy(y, s)
    for _ in range(penalty.iterations):
        _advance_filtered(y, x, s, q, r, gain, feedback)
        shrink_transient(x, dual, penalty.variation, penalty.sparsity, penalty.sweeps)
        shrink_oscillation(r, state, frame, penalty.oscillation, s)
