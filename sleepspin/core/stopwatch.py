"""Where the time goes, for the run record and the benchmark."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter


class _Laps(threading.local):
    def __init__(self) -> None:
        self.seconds: Counter[str] = Counter()


_laps = _Laps()


@contextmanager
def timed(activity: str) -> Iterator[None]:
    """Count the time inside, less what other activities inside it take."""
    began, counted = perf_counter(), _laps.seconds.total()
    try:
        yield
    finally:
        add_laps({activity: perf_counter() - began - (_laps.seconds.total() - counted)})


def add_laps(seconds: dict[str, float]) -> None:
    _laps.seconds.update(seconds)


def take_laps() -> dict[str, float]:
    seconds, _laps.seconds = _laps.seconds, Counter()
    return dict(seconds)
