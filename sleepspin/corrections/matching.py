"""Which corrections hold, and which detections each one displaces.

The review page repeats these rules in matching.js, and a test runs both on the same cases. Times are whole
milliseconds here, as files hold them, so that the two cannot round differently.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from sleepspin.core.corrections import ACCEPT, ADD, CLEAR, REJECT, Correction
from sleepspin.core.table import Table

# Two spans are one event if they share this much of the shorter. Less is a neighbour that an edge has grazed.
SAME_EVENT_SHARE = 0.25
# An onset and a duration are each rounded, so edges this close have not been moved.
SAME_EDGE_MS = 2


class Span(NamedTuple):
    start: int
    end: int

    @classmethod
    def of(cls, onset: float, duration: float) -> "Span":
        return cls(round(onset * 1000), round(onset * 1000) + round(duration * 1000))

    @property
    def onset_and_duration(self) -> tuple[float, float]:
        return self.start / 1000, (self.end - self.start) / 1000

    def shared(self, other: "Span") -> int:
        return min(self.end, other.end) - max(self.start, other.start)

    def is_same_event(self, other: "Span") -> bool:
        return self.shared(other) >= SAME_EVENT_SHARE * min(self.end - self.start, other.end - other.start)

    def has_edges_of(self, other: "Span") -> bool:
        return max(abs(self.start - other.start), abs(self.end - other.end)) <= SAME_EDGE_MS

    def fit(self, other: "Span") -> float:
        """Intersection over union."""
        return self.shared(other) / (max(self.end, other.end) - min(self.start, other.start))


class Spans:
    """Events in order of time. Two with the same edges, as a slow and a fast spindle may have, count as one."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self.all = sorted(set(spans))
        self._longest = max((span.end - span.start for span in self.all), default=0)

    def like(self, span: Span) -> list[Span]:
        """Those that are the same event as this, the best fit first."""
        near = self.all[bisect_left(self.all, (span.start - self._longest,)) : bisect_left(self.all, (span.end,))]
        return sorted(filter(span.is_same_event, near), key=lambda other: -span.fit(other))

    def exactly(self, span: Span) -> Span | None:
        return next(filter(span.has_edges_of, self.like(span)), None)


# A channel and a kind of event. Each lane is corrected by itself.
Lane = tuple[str, str]
Detections = Mapping[Lane, Spans]


class Match(NamedTuple):
    """`target` is the detection that a row is about. Only a row that no later one overrules displaces any."""

    target: Span | None
    overruled_by: int | None
    displaced: list[Span]


def edges_of(row: Correction) -> Span:
    return Span.of(row.onset, row.duration)


def named_by(row: Correction) -> Span | None:
    if row.detected_onset is None or row.detected_duration is None or row.action == ADD:
        return None
    return Span.of(row.detected_onset, row.detected_duration)


def lane_of(row: Correction) -> Lane:
    return row.channel, row.event


def spans_by_lane(events: Table) -> dict[Lane, Spans]:
    spans = defaultdict(list)
    columns = (events[name].tolist() for name in ("channel", "event", "onset", "duration"))
    for channel, event, onset, duration in zip(*columns, strict=True):
        spans[channel, event].append(Span.of(onset, duration))
    return {lane: Spans(found) for lane, found in spans.items()}


def matches(rows: Sequence[Correction], detections: Detections) -> list[Match]:
    """A match for each row. The rows are in the order in which they were decided."""
    numbers = defaultdict(list)
    for number, row in enumerate(rows):
        numbers[lane_of(row)].append(number)
    found: dict[int, Match] = {}
    for lane, in_lane in numbers.items():
        found |= _matches_in_lane({number: rows[number] for number in in_lane}, detections.get(lane) or Spans())
    return [found[number] for number in range(len(rows))]


class _Aimed(NamedTuple):
    is_mark: bool
    edges: Span
    named: Span | None
    target: Span | None


def _matches_in_lane(rows: dict[int, Correction], detections: Spans) -> dict[int, Match]:
    aimed = _aimed(rows, detections)
    overruled = _overruled(aimed)
    standing = [number for number, row in rows.items() if number not in overruled and row.action != CLEAR]
    # A detection that has a decision of its own is displaced by no other.
    taken = {aimed[number].target for number in standing}
    displaced: dict[int, list[Span]] = {}
    for number in standing:
        _, edges, named, target = aimed[number]
        reached = [*_reach(named, target, detections)] if named else []
        if aimed[number].is_mark or not named:
            reached += _reach(edges, target, detections)
        free = [span for span in dict.fromkeys(reached) if span not in taken]
        taken.update(free)
        displaced[number] = [target, *free] if target else free
    return {number: Match(aimed[number].target, overruled.get(number), displaced.get(number, [])) for number in rows}


def _aimed(rows: dict[int, Correction], detections: Spans) -> dict[int, _Aimed]:
    # A scorer may reject an event and drag its neighbour over it. Rows that name no detection do not say so.
    rejections = defaultdict(list)
    for row in rows.values():
        if row.action == REJECT and not named_by(row) and (like := detections.like(edges_of(row))):
            rejections[like[0]].append(edges_of(row))
    aimed = {}
    for number, row in rows.items():
        edges, named = edges_of(row), named_by(row)
        like = detections.like(named or edges) if named or row.action in (ACCEPT, REJECT) else []
        if row.action == ACCEPT and not named:
            like = [span for span in like if all(map(edges.has_edges_of, rejections[span]))]
        aimed[number] = _Aimed(row.is_mark, edges, named, like[0] if like else None)
    return aimed


def _overruled(aimed: dict[int, _Aimed]) -> dict[int, int]:
    """For each row that a later one overrules, the first such. Only rows that touch the same second can meet."""
    overruled: dict[int, int] = {}
    by_second: dict[int, list[int]] = defaultdict(list)
    for number, row in aimed.items():
        spans = filter(None, (row.edges, row.named, row.target))
        for second in {second for span in spans for second in range(span.start // 1000, span.end // 1000 + 1)}:
            for earlier in by_second[second]:
                if earlier not in overruled and _are_about_one_event(row, aimed[earlier]):
                    overruled[earlier] = number
            by_second[second].append(number)
    return overruled


def _are_about_one_event(row: _Aimed, other: _Aimed) -> bool:
    if row.target and other.target:
        if row.target == other.target:
            return True
        # Detections that overlap are a slow and a fast spindle, and marks on them may overlap too.
        if (row.named and other.named) or row.target.shared(other.target) > 0:
            return False
    if row.named and other.named and row.named.has_edges_of(other.named):
        return True
    if row.is_mark and other.is_mark:
        return row.edges.is_same_event(other.edges)
    return row.edges.has_edges_of(other.edges)


def _reach(span: Span, target: Span | None, detections: Spans) -> list[Span]:
    """The detections under a span, but for those of another band than the one that it is about."""
    like = detections.like(span)
    main = target or next(iter(like), span)
    return [other for other in like if other == main or other.shared(main) <= 0]
