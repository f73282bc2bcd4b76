"""All that we use of loky's private parts. A test fails if a release of joblib changes them."""

import os
import signal
import threading
from contextlib import suppress
from typing import Any

QUEUE_FEEDER = "QueueFeederThread"


def worker_pids(executor: Any) -> list[int]:
    return [process.pid for process in list(executor._processes.values())]


def kill_workers(executor: Any) -> None:
    for pid in worker_pids(executor):
        with suppress(OSError):
            os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))


def wait_for_queue_feeder() -> None:
    """If the program ends while this thread frees the queue's locks, the resource tracker complains of a leak."""
    for thread in threading.enumerate():
        if thread.name == QUEUE_FEEDER:
            thread.join(timeout=0.5)
