"""An events table that someone has edited, as the corrections that lead to it from a run's detections."""

from collections.abc import Collection, Iterator

import msgspec
import numpy as np

from sleepspin.analysis.event_table import times_of
from sleepspin.core.corrections import ACCEPT, ADD, REJECT, Correction
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, notice
from sleepspin.core.table import Table, taken
from sleepspin.corrections.matching import SAME_EDGE_SECONDS, SAME_EVENT_SHARE

# Deleting fewer events than this from a stage is ordinary editing, even if none is left there.
_FEWEST_TO_DOUBT = 5


def differences(listed: list[Correction], detected: Table, kinds: Collection[str]) -> list[Correction]:
    """A row that is as it was detected needs no correction. Detections of other kinds than these are left alone."""
    found = {(channel, event) for channel, event in zip(detected["channel"], detected["event"], strict=True)}
    corrections: list[Correction] = []
    for channel, event in sorted(found | {(row.channel, row.event) for row in listed}):
        if event in kinds:
            times = times_of(taken(detected, (detected["channel"] == channel) & (detected["event"] == event)))
            own = [row for row in listed if (row.channel, row.event) == (channel, event)]
            corrections += _of_one_kind(own, times, channel, event)
    return sorted(corrections, key=lambda one: one.onset)


def _of_one_kind(listed: list[Correction], detected: Intervals, channel: str, event: str) -> Iterator[Correction]:
    unmentioned = np.ones(len(detected), bool)
    changed = []
    for row in listed:
        same = np.maximum(abs(detected.starts - row.onset), abs(detected.ends - row.end)) <= SAME_EDGE_SECONDS
        unmentioned &= ~same
        if not same.any():
            changed.append(row)
        elif row.action:
            yield row
    missing = detected[unmentioned]
    for row in changed:
        moved = missing.sharing(Intervals(row.onset, row.end), SAME_EVENT_SHARE).any()
        yield msgspec.structs.replace(row, action=row.action or (ACCEPT if moved else ADD))
    redrawn = missing.sharing(Intervals.of((row.onset, row.end) for row in changed), SAME_EVENT_SHARE)
    for start, end in missing[~redrawn]:
        yield Correction(start, round(end - start, 3), event, channel, REJECT)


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
