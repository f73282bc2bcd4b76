"""Running a function over many items on a Dask cluster."""

import logging
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from sleepspin.core.errors import SleepspinError, import_extra, log
from sleepspin.workers.local import WORKER_DIED, Workers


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
                yield if_fatal(item, WORKER_DIED)
            except (CancelledError, OSError):
                yield if_fatal(item, "the connection to the scheduler was lost; run the command again")
