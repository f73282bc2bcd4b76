"""Running a function over many items: on a joblib process pool."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, wait
from itertools import islice
from typing import Any
from weakref import WeakSet

from sleepspin.core.stopwatch import add_laps, take_laps
from sleepspin.workers.local import WORKER_DIED, Item, Outcome, Workers
from sleepspin.workers.loky_internals import kill_workers, wait_for_queue_feeder
from sleepspin.workers.process import ONE_THREAD, lifeline, may_fork, start_worker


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
        if self._jobs != 1 and _is_daemon():
            return 1
        if self._jobs is None:
            import joblib

            # It heeds the affinity mask and the container's quota.
            self._jobs = joblib.cpu_count()
        return self._jobs

    def prepare(self) -> None:
        """Workers that start afresh gain nothing from what this process has loaded."""
        if may_fork() or self.jobs == 1:
            super().prepare()

    def close(self) -> None:
        if self._executor is not None:
            with warnings.catch_warnings(action="ignore"):
                # Asked to shut down with work still waiting, loky's own thread fails. Dead workers it handles well.
                unfinished = [future for future in self._submitted if not future.done()]
                if unfinished:
                    kill_workers(self._executor)
                    wait(unfinished, timeout=10)
                self._executor.shutdown(kill_workers=True)
            self._executor = None
            wait_for_queue_feeder()

    def _submit(self, function: Any, item: Any) -> "Future[Any]":
        if self._executor is None:
            self.prepare()
            self._executor = _new_executor(self.jobs)
        try:
            # Python warns of forking beside any thread. Ours only wait, and share no lock with a worker.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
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
                future = self._submit(function, item)
                if _broke(future):
                    self.close()
                running = deque((one, self._submit(function, one) if id(old) in lost else old) for one, old in running)
            if _broke(future):
                yield if_fatal(item, WORKER_DIED)
            else:
                outcome, laps = future.result()
                add_laps(laps)
                yield outcome


def _is_daemon() -> bool:
    """A worker of someone's multiprocessing.Pool may not start processes."""
    from multiprocessing import current_process

    return current_process().daemon


def _new_executor(jobs: int) -> Any:
    from multiprocessing import get_context

    from joblib.externals.loky import ProcessPoolExecutor

    # Copies of this process share what it has loaded, so Numba and the rest load once and not in each worker.
    context = get_context("fork") if may_fork() else None
    # loky replaces a worker that has grown large, and loses no work by it. Cron would mail its warning.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    reading, _ = lifeline()
    return ProcessPoolExecutor(jobs, context=context, initializer=start_worker, initargs=(reading,), env=ONE_THREAD)


def _broke(future: "Future[Any]") -> bool:
    return isinstance(future.exception(), BrokenExecutor)
