"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any

import numba

from sleepspin.kernels.cache import cache_folder
from sleepspin.kernels.numba_internals import WITHOUT_REFERENCE_COUNTS, cache_on_disk

# No flag here assumes finite values, so NaN keeps its meaning.
_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point, cached on disk. It frees Python's lock, so that another thread can end a run in mid-call.

    One that Python calls must not return a tuple of arrays: Numba crashes if Ctrl-C comes as it hands them over.
    """
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    cache_on_disk(compiled, cache_folder())
    return compiled


def step(function: Callable[..., Any]) -> Any:
    """A part of a kernel. It allocates nothing, so it needs no reference counting."""
    return numba.njit(**WITHOUT_REFERENCE_COUNTS, **_OPTIONS)(function)
