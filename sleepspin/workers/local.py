"""Running a function over many items in this process. The pool and the cluster extend it."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Self, TypeVar

import numpy as np

from sleepspin.core.errors import SleepspinError, log
from sleepspin.core.stopwatch import timed
from sleepspin.dsp.resample import resample
from sleepspin.kernels.cache import is_compiled

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

WORKER_DIED = "a worker process died on it repeatedly, perhaps for lack of memory; try fewer --jobs"


class Workers:
    """This process alone."""

    def __init__(self, progress: bool = False, kernels: Iterable[str] = ()) -> None:
        self._progress = progress and sys.stderr is not None and sys.stderr.isatty()
        self._kernels = set(kernels)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def prepare(self) -> None:
        """Load Numba and a first kernel, which is most of the start-up."""
        with timed("start-up"):
            self._announce_compiling()
            resample(np.zeros(64, np.float32), position=0.0, ratio=2.0, count=8)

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
        if items:
            self._announce_compiling()
        outcomes = self._outcomes(function, items, if_fatal or _fail)
        if not self._progress:
            return outcomes
        from tqdm import tqdm

        return iter(tqdm(outcomes, label, len(items), leave=False, unit=""))

    def _announce_compiling(self) -> None:
        if not all(map(is_compiled, self._kernels)):
            log.info("compiling this method for this machine; this happens once, and takes up to half a minute")
        self._kernels.clear()

    def _outcomes(self, function: Any, items: Sequence[Any], if_fatal: Any) -> Iterator[Any]:
        return map(function, items)


def _fail(item: Any, cause: str) -> Any:
    raise SleepspinError(cause)
