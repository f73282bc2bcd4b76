"""Setting up a process of our own: the command line's, or a worker."""

import atexit
import ctypes
import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from sleepspin.core.stopwatch import take_laps

# The pool provides the parallelism, so no library may add threads of its own.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
# A run has this long to tidy up after Ctrl-C or SIGTERM. Results are safe without that.
_GRACE_SECONDS = 3.0

_may_fork = False


@contextmanager
def one_thread() -> Iterator[None]:
    """In Python or on a cluster too. BLAS rounds otherwise on several threads, which can move an event's figures."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"):
        yield


def tune_memory() -> None:
    # Imports make many objects and little garbage; searching them for cycles took a tenth of the start-up.
    gc.set_threshold(200_000)
    # So did the last search, as Python ends.
    atexit.register(gc.freeze)
    # Each task frees what the next one allocates. Returning that to the system costs more than the arithmetic.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_TRIM_THRESHOLD, 256 << 20)
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        # The thread that receives the workers' results would keep a heap of its own.
        mallopt(_M_ARENA_MAX, 1)


@contextmanager
def command_line_process(say_stopped: Callable[[signal.Signals], None]) -> Iterator[None]:
    """Inside, a signal ends the process even during a long kernel call, and workers may start as copies of it.

    Python handles signals only between its own steps, but it tells a socket of them at once.
    """
    import socket

    global _may_fork
    # A copy is safe only if no one else's thread can hold a lock, and on macOS not even then.
    _may_fork = sys.platform == "linux" and threading.active_count() == 1
    listening, telling = socket.socketpair()
    telling.setblocking(False)
    finished = threading.Event()

    def watch() -> None:
        while (number := listening.recv(1)) and not finished.is_set():
            if number[0] in (signal.SIGINT, signal.SIGTERM) and not finished.wait(_GRACE_SECONDS):
                say_stopped(signal.Signals(number[0]))
                os._exit(128 + number[0])

    watcher = threading.Thread(target=watch, daemon=True)
    with listening, telling:
        earlier = signal.set_wakeup_fd(telling.fileno(), warn_on_full_buffer=False)
        watcher.start()
        try:
            yield
        except Exception as error:
            raise_if_interrupted(error)
            raise
        finally:
            _may_fork = False
            finished.set()
            signal.set_wakeup_fd(earlier)
            telling.shutdown(socket.SHUT_WR)
            watcher.join()


def raise_if_interrupted(error: BaseException) -> None:
    """Ctrl-C during a kernel call comes out of Numba inside a SystemError."""
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, KeyboardInterrupt):
            raise KeyboardInterrupt from error
        cause = cause.__cause__ or cause.__context__


def may_fork() -> bool:
    return _may_fork


@cache
def lifeline() -> tuple[Any, Any]:
    """The reading and writing ends of a pipe that carries nothing. Every system closes it when this process dies."""
    from multiprocessing import Pipe

    reading, writing = Pipe(duplex=False)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=writing.close)
        os.register_at_fork(after_in_child=lifeline.cache_clear)
    return reading, writing


def start_worker(parents_lifeline: Any) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it, even after kill -9."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            parents_lifeline.recv_bytes()
        os._exit(1)

    tune_memory()
    # Searching what was loaded for garbage would copy every page that is shared with the parent.
    gc.freeze()
    # A copy of the parent has its signal handling and its stopwatch.
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    take_laps()
    threading.Thread(target=watch, daemon=True).start()
