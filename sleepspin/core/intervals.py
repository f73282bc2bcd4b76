"""Half-open time intervals and their algebra."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

# Times are sums of floats; anything shorter than this is rounding, not time.
TICK = 1e-6


class Intervals:
    """Intervals [start, end) in seconds, sorted by start. They may overlap; set operations merge them."""

    __slots__ = ("ends", "starts")

    def __init__(self, starts: ArrayLike = (), ends: ArrayLike = ()) -> None:
        first, last = np.atleast_1d(np.asarray(starts, float), np.asarray(ends, float))
        order = np.lexsort((last, first))
        self.starts: np.ndarray = first[order]
        self.ends: np.ndarray = last[order]

    @classmethod
    def of(cls, pairs: Iterable[Sequence[float]]) -> Self:
        return cls(*np.array(list(pairs), float).reshape(-1, 2).T)

    @classmethod
    def from_mask(cls, mask: np.ndarray, rate: float, start: float = 0.0) -> Self:
        edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
        return cls(start + edges[::2] / rate, start + edges[1::2] / rate)

    def __len__(self) -> int:
        return len(self.starts)

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self.starts.tolist(), self.ends.tolist(), strict=True)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Intervals":
        return Intervals(self.starts[chosen], self.ends[chosen])

    def __repr__(self) -> str:
        return f"Intervals.of({list(self)})"

    def __or__(self, other: "Intervals") -> "Intervals":
        return covered_by([self, other], at_least=1)

    def __and__(self, other: "Intervals") -> "Intervals":
        return covered_by([self, other], at_least=2)

    def __sub__(self, other: "Intervals") -> "Intervals":
        return _sweep([self, other], [1, -1], lambda depth: depth == 1)

    @property
    def durations(self) -> np.ndarray:
        return self.ends - self.starts

    @property
    def centres(self) -> np.ndarray:
        return (self.starts + self.ends) / 2

    @property
    def total(self) -> float:
        return float(self.merged().durations.sum())

    def merged(self, gap: float = 0.0) -> "Intervals":
        """Join intervals that overlap, touch, or lie at most `gap` apart."""
        if not len(self):
            return self
        reach = np.maximum.accumulate(self.ends)
        apart = self.starts[1:] - reach[:-1] > gap + TICK
        return Intervals(self.starts[np.r_[True, apart]], reach[np.r_[apart, True]])

    def widened(self, seconds: float) -> "Intervals":
        return Intervals(self.starts - seconds, self.ends + seconds)

    def lasting(self, shortest: float, longest: float = np.inf) -> "Intervals":
        return self[(self.durations >= shortest - TICK) & (self.durations <= longest + TICK)]

    def near(self, start: float, end: float) -> "Intervals":
        """Of intervals that do not overlap each other, those that reach into this span."""
        return self[np.searchsorted(self.ends, start) : np.searchsorted(self.starts, end)]

    def contains(self, times: np.ndarray) -> np.ndarray:
        merged = self.merged()
        edges = np.column_stack([merged.starts, merged.ends]).ravel()
        return np.searchsorted(edges, times, side="right") % 2 == 1

    def mask(self, length: int, rate: float, start: float = 0.0) -> np.ndarray:
        """For each of `length` samples, whether its middle lies inside."""
        merged = self.merged()
        edges = np.ceil((np.column_stack([merged.starts, merged.ends]).ravel() - start) * rate - 0.5)
        counts = np.diff(edges.clip(0, length).astype(int), prepend=0, append=length)
        return np.repeat(np.arange(len(counts)) % 2 == 1, counts)

    def overlap(self, other: "Intervals") -> np.ndarray:
        """Seconds of each interval that `other` covers."""
        other = other.merged()
        if not len(other):
            return np.zeros(len(self))
        edges = np.column_stack([other.starts, other.ends]).ravel()
        so_far = np.repeat(np.r_[0, np.cumsum(other.durations)], 2)[1:-1]
        return np.interp(self.ends, edges, so_far) - np.interp(self.starts, edges, so_far)

    def touching(self, other: "Intervals") -> "Intervals":
        return self[self.overlap(other) > TICK]

    def avoiding(self, other: "Intervals") -> "Intervals":
        return self[self.overlap(other) <= TICK]

    def pairs(self, other: "Intervals") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Every overlapping pair: the index here, the index in `other`, and the seconds they share."""
        first = np.searchsorted(np.maximum.accumulate(other.ends), self.starts, side="right")
        counts = np.maximum(np.searchsorted(other.starts, self.ends) - first, 0)
        here = np.repeat(np.arange(len(self)), counts)
        there = np.arange(counts.sum()) + np.repeat(first - (np.cumsum(counts) - counts), counts)
        shared = np.minimum(self.ends[here], other.ends[there]) - np.maximum(self.starts[here], other.starts[there])
        return here[shared > TICK], there[shared > TICK], shared[shared > TICK]

    def sharing(self, other: "Intervals", share: float) -> np.ndarray:
        """For each interval, whether one of `other` overlaps it by this share of the shorter of the two."""
        here, there, shared = self.pairs(other)
        enough = shared >= share * np.minimum(self.durations[here], other.durations[there]) - TICK
        return np.isin(np.arange(len(self)), here[enough])


def covered_by(groups: Sequence[Intervals], at_least: int) -> Intervals:
    """The time that so many of the groups cover."""
    return _sweep(groups, [1] * len(groups), lambda depth: depth >= at_least)


def _sweep(groups: Sequence[Intervals], weights: list[int], keep: Callable[[np.ndarray], np.ndarray]) -> Intervals:
    if not groups:
        return Intervals()
    groups = [group.merged() for group in groups]
    times = np.concatenate([np.r_[group.starts, group.ends] for group in groups])
    steps = np.concatenate([np.repeat([w, -w], len(group)) for group, w in zip(groups, weights, strict=True)])
    order = np.argsort(times, kind="stable")
    times = times[order]
    kept = keep(np.cumsum(steps[order]))[:-1] & (np.diff(times) > TICK)
    return Intervals(times[:-1][kept], times[1:][kept]).merged()
