"""How every kernel is compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from sleepspin.kernels.cache import cache_folder

# No flag here assumes finite values, so NaN keeps its meaning.
_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy", "no_cfunc_wrapper": True}


class _KernelCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first load its whole compiler and SciPy's BLAS, which is most of a worker's start-up."""
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # a damaged cache is only a reason to compile
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point, cached on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        compiled._cache = _KernelCache(function)
    finally:
        numba.config.CACHE_DIR = theirs
    return compiled


def step(function: Callable[..., Any]) -> Any:
    """A part of a kernel. It allocates nothing, so it needs no reference counting."""
    return numba.njit(_nrt=False, **_OPTIONS)(function)
