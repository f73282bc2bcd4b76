"""Where compiled kernels are kept."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_HERE = Path(__file__).parent


@cache
def cache_folder() -> Path:
    """The first place that can be written to, so a read-only install and a missing home both work.

    Numba notices a change only in a kernel's own file, so the name carries a digest of all of them.
    It covers the processor too, since a cluster's unlike nodes may share one install.
    """
    sources = b"".join(path.read_bytes() for path in sorted(_HERE.glob("*.py")))
    digest = hashlib.sha256(sources + os.fsencode(_HERE) + repr((sys.version, _target())).encode()).hexdigest()[:12]
    for parent in _candidates():
        folder = parent / f"sleepspin-{digest}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    folder = Path(tempfile.mkdtemp(prefix="sleepspin-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def is_compiled(kernel: str) -> bool:
    return any(cache_folder().glob(f"{kernel}*.nbi"))


def _target() -> list[str | None]:
    """The compiler, and the processor that it writes for."""
    import llvmlite.binding as llvm

    target: list[str | None] = [str(llvm.llvm_version_info), llvm.get_process_triple(), llvm.get_host_cpu_name()]
    # LLVM cannot list the features of every processor.
    with suppress(RuntimeError):
        target.append(llvm.get_host_cpu_features().flatten())
    return target + [os.environ.get(name) for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX")]


def _candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _HERE / "__pycache__"
    if chosen := os.environ.get("XDG_CACHE_HOME"):
        yield Path(chosen)
    if (home := os.environ.get("HOME") or os.environ.get("USERPROFILE")) and os.access(home, os.W_OK):
        yield Path(home, ".cache")
    if hasattr(os, "getuid"):
        # The cache holds code, so in a shared place it must be ours alone.
        private = Path(tempfile.gettempdir(), f"sleepspin-{os.getuid()}")
        try:
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
        except OSError:
            return
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private
