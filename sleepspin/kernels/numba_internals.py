"""All that we use of Numba's private parts. A test fails if a release of Numba changes them."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile
from numba.core.cgutils import do_boundscheck, get_or_insert_function
from numba.core.runtime import rtsys

WITHOUT_REFERENCE_COUNTS = {"_nrt": False}


class _Packer(CompileResultCacheImpl):
    """It turns compiled code into bytes and back. Numba's own would also make a folder with a long name."""

    def __init__(self, function: Any) -> None:
        self._lineno = function.__code__.co_firstlineno


class _KernelCache(FunctionCache):
    def __init__(self, function: Any, folder: Path) -> None:
        self._name, self._py_func, self._impl = repr(function), function, _Packer(function)
        self._cache_path = str(folder)
        self.enable()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first load its whole compiler and SciPy's BLAS, which is most of a worker's start-up."""
        key = self._index_key(signature, context.codegen())
        try:
            rtsys.initialize(context)
            packed = self._files(key).load(key)
            return None if packed is None else self._impl.rebuild(context, packed)
        except Exception:  # a damaged cache is only a reason to compile
            with suppress(OSError):
                self._files(key).flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        key = self._index_key(signature, compiled.codegen)
        if self._impl.check_cachable(compiled):
            *rest, environments = self._impl.reduce(compiled)
            # Those of Numba's own routines hold nothing, and loading one would import much of the compiler.
            needed = tuple(
                one for one in environments if one.consts or not one.globals["__name__"].startswith("numba.")
            )
            with suppress(OSError):
                self._files(key).save(key, (*rest, needed))

    def _files(self, key: Any) -> Any:
        """Numba numbers a function's versions as they come, so two processes could give theirs the same file.

        Here the name follows from the argument types and the processor.
        """
        digest = hashlib.sha256(repr((self._py_func.__module__, key)).encode()).hexdigest()[:10]
        return IndexDataCacheFile(self._cache_path, f"{self._py_func.__name__}-{digest}", source_stamp=None)


def cache_on_disk(dispatcher: Any, folder: Path) -> None:
    """As `cache=True` does, but in our folder, which must be a new one whenever the source changes."""
    dispatcher._cache = _KernelCache(dispatcher.py_func, folder)
    # Numba would search every installed package for extensions, and import those. Our kernels use none.
    dispatcher._compilation_chain_init_hook = lambda: None


def check_bounds(context: Any, builder: Any, index: Any, length: Any) -> None:
    do_boundscheck(context, builder, index, length)


def llvm_function(builder: Any, shape: Any, name: str) -> Any:
    return get_or_insert_function(builder.module, shape, name)
