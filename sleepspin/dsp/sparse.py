"""The three sparse decompositions, on signals of any length."""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from sleepspin import kernels
from sleepspin.core.stopwatch import timed
from sleepspin.dsp.trace import Signal

# Real signal on each side of a lane's own piece; the solvers' edge effects die out within it.
_MARGIN_SECONDS = 2.5
# Up to so many channels, following a block's largest singular values is no quicker than finding them all.
_FEW_CHANNELS = 16
# With many channels, a lane's piece holds at most so many samples of them all. The solver then needs about 170 MiB.
_DENSE_PIECE_SAMPLES = 1 << 19

Solver = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


class Penalty(NamedTuple):
    """The papers' three weights, each divided by the step size mu."""

    sparsity: float
    variation: float
    oscillation: float
    iterations: int
    sweeps: int


class Frame(NamedTuple):
    window: np.ndarray
    hop: int
    turns: np.ndarray
    order: np.ndarray


class Blocks(NamedTuple):
    """In samples. A block is a whole number of hops wide."""

    hop: int
    width: int


class Parts(NamedTuple):
    transient: Signal
    oscillatory: Signal


@cache
def tight_frame(size: int, overlap: int, power: int) -> Frame:
    """An STFT whose synthesis undoes its analysis. The papers' thresholds assume this scale."""
    window = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** power
    window /= np.sqrt(overlap * np.sum(window**2))
    order = [int(f"{n:0{size.bit_length() - 1}b}"[::-1], 2) for n in range(size)]
    turns = np.exp(-2j * np.pi * np.arange(size) / size)
    return Frame(window.astype(np.float32), size // overlap, turns.astype(np.complex64), np.array(order, np.uint32))


@cache
def misfit_filter(cutoff: float, rate: float, mu: float) -> tuple[float, np.ndarray]:
    """DETOKS's H² / (mu + 2 H²) as a gain and the feedback of two sections, run forward and backward.

    With u = (tan(w/2) / tan(wc/2))⁴ it is u² / ((mu + 2) u² + 2 mu u + mu), whose poles have a closed form.
    """
    u = np.roots([mu + 2, 2 * mu, mu])[0]
    analog = np.tan(np.pi * cutoff / rate) * u**0.25 * 1j ** np.arange(4)
    stable = analog[analog.real < 0]
    poles = (1 + stable) / (1 - stable)
    gain = np.prod(np.abs(1 + poles) ** 2 / 4) ** 2 / (mu + 2)
    return float(gain), np.column_stack([-2 * poles.real, np.abs(poles) ** 2]).astype(np.float32)


def detoks(eeg: Signal, frame: Frame, cutoff: float, mu: float, penalty: Penalty) -> Parts:
    gain, feedback = misfit_filter(cutoff, eeg.rate, mu)
    return _in_lanes(eeg, frame.hop, _MARGIN_SECONDS, lambda y: kernels.solve_detoks(y, frame, gain, feedback, penalty))


def mcsleep_alone(eeg: Signal, blocks: Blocks, mu: float, penalty: Penalty) -> Parts:
    """Each channel as if it were the only one."""
    return _in_lanes(
        eeg, blocks.hop, _margin(blocks, eeg), lambda y: kernels.solve_mcsleep(y, 1, blocks, 1 / (mu + 2), penalty)
    )


def mcsleep(eeg: Signal, blocks: Blocks, mu: float, penalty: Penalty, max_rank: int | None = None) -> Parts:
    """With `max_rank` and many channels, only a block's largest singular values are found, and at most so many."""
    channels, gain, margin = len(eeg.values), 1 / (mu + 2), _margin(blocks, eeg)
    if max_rank is None or channels <= _FEW_CHANNELS:
        return _in_lanes(
            eeg, blocks.hop, margin, lambda y: kernels.solve_mcsleep(y, channels, blocks, gain, penalty), channels
        )
    # A shorter piece would be mostly margins.
    longest = max(_DENSE_PIECE_SAMPLES // channels, round(2 * margin * eeg.rate))
    return _in_lanes(
        eeg,
        blocks.hop,
        margin,
        lambda y: kernels.solve_dense_mcsleep(y, channels, blocks, gain, penalty, max_rank),
        together=channels,
        rounds=-(-eeg.length // (kernels.LANES * longest)),
    )


def _margin(blocks: Blocks, eeg: Signal) -> float:
    """Edge effects reach further with blocks of over a second."""
    return _MARGIN_SECONDS * max(round(blocks.width / eeg.rate, 1), 1)


def dual_bpd(eeg: Signal, short: Frame, long: Frame, mu: float, weight: float, iterations: int) -> Parts:
    return _in_lanes(
        eeg,
        long.hop,
        _MARGIN_SECONDS,
        lambda y: kernels.solve_dual_bpd(y, short, long, 1 / (mu + 2), weight / mu, iterations),
    )


def night_grid(eeg: Signal, hop: int) -> tuple[int, int]:
    """The step of the grid that pieces start on, and how far past a line of it the signal starts, in samples.

    It spans the night's samples, since moving it alone would change events.
    """
    grid = hop if hop % 2 == 0 else 2 * hop
    return grid, round((eeg.start - eeg.paused) * eeg.rate) % grid


@timed("solver")
def _in_lanes(eeg: Signal, hop: int, margin_seconds: float, solve: Solver, together: int = 1, rounds: int = 1) -> Parts:
    """Cut the signal into `rounds` pieces per lane, solve `together` channels at a time, and join the pieces."""
    grid, lead = night_grid(eeg, hop)
    piece = -(-(eeg.length + lead) // (rounds * kernels.LANES * grid)) * grid
    margin = int(np.ceil(margin_seconds * eeg.rate / grid)) * grid
    values = np.ascontiguousarray(eeg.values, np.float32)
    parts = np.empty((2, *values.shape), np.float32)
    y = np.empty((together, piece + 2 * margin, kernels.LANES), np.float32)
    starts = range(-lead, eeg.length, kernels.LANES * piece)
    for first, start in product(range(0, len(values), together), starts):
        for row in range(together):
            kernels.to_lanes(values[first + row], start - margin, piece, y[row])
        for part, solved in zip(parts, solve(y.reshape(-1, kernels.LANES)), strict=True):
            for row, lanes in enumerate(solved.reshape(y.shape)):
                kernels.from_lanes(lanes[margin:-margin], start, part[first + row])
    return Parts(eeg.holding(parts[0]), eeg.holding(parts[1]))
