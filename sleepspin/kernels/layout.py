"""Arrays in the (time, LANES) layout, and the way there and back."""

import numpy as np

from sleepspin.kernels import LANES
from sleepspin.kernels.jit import kernel
from sleepspin.kernels.lanes import load, store


@kernel
def rows(count: int) -> np.ndarray:
    """Zeros shaped (count, LANES), each row on a cache line of its own."""
    flat = np.empty((count + 1) * LANES, np.float32)
    skip = (64 - np.intp(flat.ctypes.data) % 64) % 64 // 4
    aligned = flat[skip : skip + count * LANES].reshape(count, LANES)
    for t in range(count):
        store(aligned, t, 0.0)
    return aligned


@kernel
def to_lanes(signal: np.ndarray, first: int, stride: int, out: np.ndarray) -> None:
    """Lane `l` gets the signal from `first + l * stride` on; past either end, the end's value."""
    for t in range(len(out)):
        for lane in range(LANES):
            out[t, lane] = signal[min(max(first + lane * stride + t, 0), len(signal) - 1)]


@kernel
def from_lanes(lanes: np.ndarray, first: int, out: np.ndarray) -> None:
    """Lay the lanes end to end, starting at index `first` of `out`, and drop what falls outside it."""
    for t in range(len(lanes)):
        for lane in range(LANES):
            # As an unsigned number, a negative index is too large as well.
            at = np.uintp(first + lane * len(lanes) + t)
            if at < np.uintp(len(out)):
                out[at] = lanes[t, lane]


@kernel
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for t in range(len(source)):
        store(target, t, load(source, t))
