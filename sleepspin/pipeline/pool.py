"""Running a function over many items: here, on a joblib process pool, or on a Dask cluster."""

import logging
import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future, wait
from contextlib import suppress
from itertools import islice
from typing import Any, Self, TypeVar
from weakref import WeakSet

from sleepspin.core.errors import SleepspinError, import_extra, log
from sleepspin.core.stopwatch import add_laps, take_laps
from sleepspin.kernels.cache import is_compiled
from sleepspin.pipeline.process import ONE_THREAD, start_worker

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_DIED = "a worker process died on it repeatedly, perhaps for lack of memory; try fewer --jobs"


class Workers:
    """This process alone."""

    def __init__(self, progress: bool = False, kernels: Iterable[str] = ()) -> None:
        self._progress = progress and sys.stderr is not None and sys.stderr.isatty()
        self._kernels = set(kernels)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        pass

    def map(
        self,
        function: Callable[[Item], Outcome],
        items: Sequence[Item],
        label: str,
        if_fatal: Callable[[Item, str], Outcome] | None = None,
    ) -> Iterator[Outcome]:
        """Outcomes in the items' order. `if_fatal` stands in for an item that keeps killing its worker."""
        if items and not all(map(is_compiled, self._kernels)):
            log.info("compiling this method for this machine; this happens once, and takes up to half a minute")
            self._kernels.clear()
        outcomes = self._outcomes(function, items, if_fatal or _fail)
        if not self._progress:
            return outcomes
        from tqdm import tqdm

        return iter(tqdm(outcomes, label, len(items), leave=False, unit=""))

    def _outcomes(self, function: Any, items: Sequence[Any], if_fatal: Any) -> Iterator[Any]:
        return map(function, items)


def _fail(item: Any, cause: str) -> Any:
    raise SleepspinError(cause)


def _with_laps(function: Callable[[Item], Outcome], item: Item) -> tuple[Outcome, dict[str, float]]:
    return function(item), take_laps()


class ProcessPool(Workers):
    def __init__(self, jobs: int | None, progress: bool = False, kernels: Iterable[str] = ()) -> None:
        super().__init__(progress, kernels)
        # As in joblib, -1 is every core.
        self._jobs = jobs if jobs and jobs > 0 else None
        self._executor: Any = None
        self._submitted: WeakSet[Future[Any]] = WeakSet()

    @property
    def jobs(self) -> int:
        if self._jobs is None:
            import joblib

            # It heeds the affinity mask and the container's quota.
            self._jobs = joblib.cpu_count()
        return self._jobs

    def close(self) -> None:
        if self._executor is not None:
            with warnings.catch_warnings(action="ignore"):
                # Asked to shut down with work still waiting, loky's own thread fails. Dead workers it handles well.
                if unfinished := [future for future in self._submitted if not future.done()]:
                    for process in list(self._executor._processes.values()):
                        with suppress(OSError):
                            os.kill(process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
                    wait(unfinished, timeout=10)
                self._executor.shutdown(kill_workers=True)
            self._executor = None
            # If the program ends while this thread frees the queue's locks, the resource tracker complains of a leak.
            for thread in threading.enumerate():
                if thread.name == "QueueFeederThread":
                    thread.join(timeout=0.5)

    def _submit(self, function: Any, item: Any) -> "Future[Any]":
        if self._executor is None:
            from joblib.externals.loky import ProcessPoolExecutor

            self._executor = ProcessPoolExecutor(
                self.jobs, initializer=start_worker, initargs=(os.getpid(),), env=ONE_THREAD
            )
        try:
            future = self._executor.submit(_with_laps, function, item)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        self._submitted.add(future)
        return future

    def _outcomes(self, function: Any, items: Sequence[Any], if_fatal: Any) -> Iterator[Any]:
        if (len(items) < 2 and self._executor is None) or self.jobs == 1:
            yield from map(function, items)
            return
        waiting = iter(items)
        running: deque[tuple[Any, Future[Any]]] = deque()
        while True:
            running += ((item, self._submit(function, item)) for item in islice(waiting, 4 * self.jobs - len(running)))
            if not running:
                return
            item, future = running.popleft()
            if _broke(future):
                # One death fails everything that is running. Tried alone, this item shows whether it was the cause.
                lost = {id(other) for _, other in running if _broke(other)}
                self.close()
                if _broke(future := self._submit(function, item)):
                    self.close()
                running = deque((one, self._submit(function, one) if id(old) in lost else old) for one, old in running)
            if _broke(future):
                yield if_fatal(item, _DIED)
            else:
                outcome, laps = future.result()
                add_laps(laps)
                yield outcome


def _broke(future: "Future[Any]") -> bool:
    return isinstance(future.exception(), BrokenExecutor)


class Cluster(Workers):
    """Dask moves a dead worker's items to the others by itself."""

    def __init__(self, address: str, progress: bool = False) -> None:
        super().__init__(progress)
        self._distributed = import_extra("distributed", "cluster")
        # It warns when it redoes a dead worker's items, and cron would mail that.
        logging.getLogger("distributed.client").setLevel(logging.ERROR)
        try:
            self._client = self._distributed.Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise SleepspinError(f"{address}: no Dask scheduler answers there ({error}); check --scheduler") from error

    def close(self) -> None:
        self._client.close()

    def _outcomes(self, function: Any, items: Sequence[Any], if_fatal: Any) -> Iterator[Any]:
        if not self._client.nthreads():
            log.info("the scheduler has no workers yet; waiting for them")
        futures = deque(self._client.submit(function, item, pure=False) for item in items)
        for item in items:
            try:
                yield futures.popleft().result()
            except self._distributed.KilledWorker:
                yield if_fatal(item, _DIED)
            except (CancelledError, OSError):
                yield if_fatal(item, "the connection to the scheduler was lost; run the command again")
