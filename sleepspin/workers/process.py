"""Setting up a process of our own: the command line's, or a worker."""

import ctypes
import gc
import os
import signal
import sys
import threading
import time

# The pool provides the parallelism, so no library may add threads of its own.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def tune_memory() -> None:
    # Imports make many objects and little garbage; searching them for cycles took a tenth of the start-up.
    gc.set_threshold(50_000)
    # Each task frees what the next one allocates. Returning that to the system costs more than the arithmetic.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_TRIM_THRESHOLD, 256 << 20)
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)


def start_worker(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it, even after kill -9."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    tune_memory()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
