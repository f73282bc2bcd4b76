"""All that we use of Numba's private parts. A test fails if a release of Numba changes them."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.cgutils import do_boundscheck, get_or_insert_function
from numba.core.runtime import rtsys

WITHOUT_REFERENCE_COUNTS = {"_nrt": False}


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


def cache_on_disk(dispatcher: Any, folder: Path) -> None:
    """As `cache=True` does, but in our folder, and without moving the cache of the caller's own kernels."""
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher._cache = _KernelCache(dispatcher.py_func)
    finally:
        numba.config.CACHE_DIR = theirs


def check_bounds(context: Any, builder: Any, index: Any, length: Any) -> None:
    do_boundscheck(context, builder, index, length)


def llvm_function(builder: Any, shape: Any, name: str) -> Any:
    return get_or_insert_function(builder.module, shape, name)
