"""An events table that someone has edited, as the corrections that lead to it."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from sleepspin.analysis.event_table import times_of
from sleepspin.core.corrections import ACCEPT, ADD, CLEAR, REJECT, Correction
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, notice
from sleepspin.core.table import Table, taken
from sleepspin.corrections.matching import (
    SAME_EVENT_SHARE,
    Detections,
    Lane,
    Span,
    Spans,
    edges_of,
    lane_of,
    matches,
    named_by,
)

# Deleting fewer events than this from a stage is ordinary editing, even if none is left there.
_FEWEST_TO_DOUBT = 5
# A row that is new this near to one that is gone is that event, moved.
_FARTHEST_MOVE_MS = 3000

# Each event by its edges, with the correction that put it there and the detection that it stands for.
_Events = dict[Span, tuple[Correction | None, Span | None]]


def differences(
    listed: Sequence[Correction],
    earlier: Sequence[Correction],
    detections: Detections,
    kinds: Collection[str],
    is_counted: Callable[[Correction], bool],
) -> list[Correction]:
    """The corrections that, after the earlier ones, leave just the listed events of these kinds.

    An earlier mark that is not counted was never in the table, so its absence says nothing.
    """
    listed_in, earlier_in = _by_lane(row for row in listed if row.action not in (REJECT, CLEAR)), _by_lane(earlier)
    edits: list[Correction] = []
    for lane in sorted(lane for lane in {*detections, *listed_in, *earlier_in} if lane[1] in kinds):
        wanted, before = listed_in[lane], earlier_in[lane]
        new = list(_edits(lane, wanted, _events(lane, before, detections, is_counted)))
        # An edit may cover a detection that is still listed, or lay bare one that is not.
        after, spans = _events(lane, [*before, *new], detections, is_counted), Spans(map(edges_of, wanted))
        shown = Spans(after)
        for span in detections.get(lane, Spans()).all:
            is_listed = spans.exactly(span)
            if is_listed and not shown.exactly(span):
                new.append(_decision(lane, ACCEPT, span, span))
            elif not is_listed and after.get(span) == (None, span):
                new.append(_decision(lane, REJECT, span, span))
        edits += new
    return edits


def _by_lane(rows: Iterable[Correction]) -> dict[Lane, list[Correction]]:
    lanes = defaultdict(list)
    for row in rows:
        lanes[lane_of(row)].append(row)
    return lanes


def _events(
    lane: Lane, rows: Sequence[Correction], detections: Detections, is_counted: Callable[[Correction], bool]
) -> _Events:
    found = matches(rows, detections)
    displaced = {span for match in found for span in match.displaced}
    events: _Events = {span: (None, span) for span in detections.get(lane, Spans()).all if span not in displaced}
    for row, match in zip(rows, found, strict=True):
        if row.is_mark and match.overruled_by is None and is_counted(row):
            events[edges_of(row)] = (row, match.target or named_by(row))
    return events


def _edits(lane: Lane, wanted: list[Correction], events: _Events) -> Iterator[Correction]:
    shown = Spans(events)
    same = [shown.exactly(edges_of(row)) for row in wanted]
    changed = {edges_of(row): row.action for row, span in zip(wanted, same, strict=True) if not span}
    missing = Spans(events.keys() - same)
    pairs = sorted((-new.fit(old), old, new) for new in changed for old in missing.like(_around(new)))
    moved: dict[Span, Span] = {}
    for _, old, new in pairs:
        if old not in moved and new not in moved.values() and not (changed[new] == ADD and events[old][1]):
            moved[old] = new
    for old in missing.all:
        row, detection = events[old]
        if row and not named_by(row):
            yield _decision(lane, CLEAR, old)
        if detection and old not in moved:
            yield _decision(lane, REJECT, detection, detection)
    origins = {new: events[old][1] for old, new in moved.items()}
    for new, action in changed.items():
        origin = origins.get(new)
        yield _decision(lane, ACCEPT if origin else action or ADD, new, origin)
    for row, span in zip(wanted, same, strict=True):
        if span and row.action and not events[span][0]:
            yield _decision(lane, row.action, span, span if row.action == ACCEPT else None)


def _around(span: Span) -> Span:
    return Span(span.start - _FARTHEST_MOVE_MS, span.end + _FARTHEST_MOVE_MS)


def _decision(lane: Lane, action: str, edges: Span, detection: Span | None = None) -> Correction:
    channel, event = lane
    row = Correction(*edges.onset_and_duration, event, channel, action)
    if not detection:
        return row
    onset, duration = detection.onset_and_duration
    return replace(row, detected_onset=onset, detected_duration=duration)


def wholly_absent(listed: list[Correction], detected: Table, kinds: Collection[str]) -> Iterator[Notice]:
    """Signs that the table comes from a run with fewer channels or stages, whose silence is no verdict."""
    judged = taken(detected, np.isin(detected["event"], list(kinds)))
    mentioned = times_of(judged).sharing(Intervals.of((row.onset, row.end) for row in listed), SAME_EVENT_SHARE)
    advice = "are rejected; if that is not meant, use the settings that the table was made with"
    named = {(row.channel, row.event) for row in listed}
    for channel, event in sorted(set(zip(judged["channel"], judged["event"], strict=True)) - named):
        count = np.sum((judged["channel"] == channel) & (judged["event"] == event))
        wording = "it lists no {event} on {channels}, so all {count} found there " + advice
        yield notice("edit-empties-channel", wording, channel, event=event, count=int(count))
    for stage in sorted(set(judged["stage"]) - set(judged["stage"][mentioned])):
        count = np.sum(judged["stage"] == stage)
        if count >= _FEWEST_TO_DOUBT:
            wording = "it lists none of the events found in {stage}, so all {count} " + advice
            yield notice("edit-empties-stage", wording, stage=stage, count=int(count))
