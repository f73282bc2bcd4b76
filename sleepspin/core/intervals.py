"""Half-open time intervals and their algebra."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

# Times are sums of floats; anything shorter than this is rounding, not time.
TICK = 1e-6


class Intervals:
    """Intervals [start, end) in seconds, sorted by start. They may overlap; set operations merge them."""

    __slots__ = ("_is_merged", "ends", "starts")

    def __init__(self, starts: ArrayLike = (), ends: ArrayLike = ()) -> None:
        first, last = np.atleast_1d(np.asarray(starts, float), np.asarray(ends, float))
        order = np.lexsort((last, first))
        self.starts: np.ndarray = first[order]
        self.ends: np.ndarray = last[order]
        self._is_merged = False

    @classmethod
    def _in_order(cls, starts: np.ndarray, ends: np.ndarray, is_merged: bool = False) -> Self:
        """A night makes tens of thousands of small sets, and sorting them again would be much of its time."""
        made = cls.__new__(cls)
        made.starts, made.ends, made._is_merged = starts, ends, is_merged
        return made

    @classmethod
    def of(cls, pairs: Iterable[Sequence[float]]) -> Self:
        return cls(*np.array(list(pairs), float).reshape(-1, 2).T)

    @classmethod
    def from_mask(cls, mask: np.ndarray, rate: float, start: float = 0.0) -> Self:
        padded = np.concatenate([[False], mask, [False]])
        edges = np.flatnonzero(padded[1:] != padded[:-1])
        return cls._in_order(start + edges[::2] / rate, start + edges[1::2] / rate, is_merged=1 / rate > TICK)

    def __len__(self) -> int:
        return len(self.starts)

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self.starts.tolist(), self.ends.tolist(), strict=True)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Intervals":
        keeps_order = chosen.step is None if isinstance(chosen, slice) else np.asarray(chosen).dtype == bool
        if keeps_order:
            return Intervals._in_order(self.starts[chosen], self.ends[chosen], self._is_merged)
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
    def edges(self) -> np.ndarray:
        """Each start followed by its end."""
        edges = np.empty(2 * len(self))
        edges[::2], edges[1::2] = self.starts, self.ends
        return edges

    @property
    def total(self) -> float:
        return float(self.merged().durations.sum())

    def merged(self, gap: float = 0.0) -> "Intervals":
        """Join intervals that overlap, touch, or lie at most `gap` apart."""
        if len(self) < 2 or (self._is_merged and not gap):
            return self
        reach = np.maximum.accumulate(self.ends)
        apart = self.starts[1:] - reach[:-1] > gap + TICK
        edges = np.concatenate([[True], apart, [True]])
        return Intervals._in_order(self.starts[edges[:-1]], reach[edges[1:]], is_merged=gap >= 0)

    def widened(self, seconds: float) -> "Intervals":
        return Intervals(self.starts - seconds, self.ends + seconds)

    def lasting(self, shortest: float, longest: float = np.inf) -> "Intervals":
        return self[(self.durations >= shortest - TICK) & (self.durations <= longest + TICK)]

    def near(self, start: float, end: float) -> "Intervals":
        """Of intervals that do not overlap each other, those that reach into this span."""
        return self[np.searchsorted(self.ends, start) : np.searchsorted(self.starts, end)]

    def contains(self, times: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.merged().edges, times, side="right") % 2 == 1

    def mask(self, length: int, rate: float, start: float = 0.0) -> np.ndarray:
        """For each of `length` samples, whether its middle lies inside."""
        merged = self.merged()
        edges = np.ceil((merged.edges - start) * rate - 0.5)
        counts = np.diff(np.concatenate([[0], edges.clip(0, length).astype(int), [length]]))
        return np.repeat(np.arange(len(counts)) % 2 == 1, counts)

    def overlap(self, other: "Intervals") -> np.ndarray:
        """Seconds of each interval that `other` covers."""
        other = other.merged()
        if not len(other):
            return np.zeros(len(self))
        edges = other.edges
        so_far = np.repeat(np.concatenate([[0], np.cumsum(other.durations)]), 2)[1:-1]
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
    times = np.concatenate([side for group in groups for side in (group.starts, group.ends)])
    steps = np.concatenate([np.repeat([w, -w], len(group)) for group, w in zip(groups, weights, strict=True)])
    order = np.argsort(times, kind="stable")
    times = times[order]
    kept = keep(np.cumsum(steps[order]))[:-1] & (np.diff(times) > TICK)
    return Intervals._in_order(times[:-1][kept], times[1:][kept]).merged()
