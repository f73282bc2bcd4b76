"""Numba kernels: arrays in, arrays out.

They load on first use, so a process that only plans and writes never imports Numba.
"""

from importlib import import_module
from typing import Any

from sleepspin.core.stopwatch import timed

_MODULES = {
    "resample": "polyphase",
    "resample_periodic": "polyphase",
    "to_lanes": "layout",
    "from_lanes": "layout",
    "transform": "long_fft",
    "untangle": "long_fft",
    "solve_detoks": "detoks",
    "solve_mcsleep": "mcsleep",
    "solve_dense_mcsleep": "mcsleep",
    "solve_dual_bpd": "dual_bpd",
    "dda_sums": "dda",
    "link_chains": "chains",
    "convolve": "convolution",
    "max_pool": "convolution",
}
# Eight fill an AVX2 register. Sixteen were slower, since the FFT then runs out of registers.
LANES = 8
# The resampler places its samples to 1 / 2**PHASE_BITS of an input sample.
PHASE_BITS = 9


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(name)
    with timed("start-up"):
        globals()[name] = getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    return globals()[name]
