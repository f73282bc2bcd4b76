"""How every kernel is compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba

from sleepspin.kernels.cache import cache_folder

# No flag here assumes finite values, so NaN keeps its meaning.
_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz"}, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point, cached on disk."""
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = theirs
    save = compiled._cache.save_overload

    def save_if_there_is_room(*arguments: Any) -> None:
        with suppress(OSError):
            save(*arguments)

    compiled._cache.save_overload = save_if_there_is_room
    return compiled


def step(function: Callable[..., Any]) -> Any:
    """A part of a kernel. It allocates nothing, so it needs no reference counting."""
    return numba.njit(_nrt=False, **_OPTIONS)(function)
