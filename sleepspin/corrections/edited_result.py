"""What a stored result's detections were before it was corrected, and the edits that someone made to its events."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from sleepspin.core.corrections import ADD, ALREADY_DETECTED, APPLIED, NOT_ANALYSED, SUPERSEDED, Correction
from sleepspin.core.errors import naming
from sleepspin.core.events import GLOBAL
from sleepspin.core.table import Table
from sleepspin.corrections.edited_events import differences
from sleepspin.corrections.file import read_corrections
from sleepspin.corrections.gathering import spelled_as
from sleepspin.corrections.matching import Lane, Span, Spans, edges_of, lane_of, spans_by_lane
from sleepspin.io.annotations.formats import read_marks
from sleepspin.io.annotations.marks import ReadOptions
from sleepspin.io.results import store
from sleepspin.io.results.record import RunRecord


def uncorrected(events: Table, corrections: Sequence[Correction]) -> dict[Lane, Spans]:
    """The detections from which these corrections made these events."""
    written = spans_by_lane(events)
    spans = defaultdict(set, {lane: set(found.all) for lane, found in written.items()})
    for row in corrections:
        if row.is_mark and row.took_effect:
            spans[lane_of(row)] -= set(written.get(lane_of(row), Spans()).like(edges_of(row))[:1])
    for row in corrections:
        spans[lane_of(row)].update(_displaced(row))
    return {lane: Spans(found) for lane, found in spans.items()}


def _displaced(row: Correction) -> Iterator[Span]:
    if row.replaced is not None:
        yield from (Span.of(*detection) for detection in row.replaced)
    # A record of format 2 says only that there was a detection about here.
    elif row.outcome == ALREADY_DETECTED or (row.outcome == APPLIED and row.action != ADD):
        yield edges_of(row)


def edits_in(table: Path, result: store.Result, record: RunRecord) -> list[Correction]:
    """The corrections that would make the result's events those of this table."""
    with naming(table):
        listed = spelled_as(read_corrections(table).rows, record.channels, record.rows)
    detections = uncorrected(_as_written(result.path("annotations.edf")), record.corrections)
    return differences(listed, record.corrections, detections, record.events, lambda row: row.outcome != NOT_ANALYSED)


def _as_written(annotations: Path) -> Table:
    """Every result holds its events a second time as EDF+ annotations, where a global one has no channel."""
    marks = read_marks(annotations, ReadOptions()).rows
    return {
        "onset": np.array([mark.onset for mark in marks]),
        "duration": np.array([mark.duration for mark in marks]),
        "event": np.array([mark.label for mark in marks], object),
        "channel": np.array([mark.channel or GLOBAL for mark in marks], object),
    }


def is_explained(table: Path, result: store.Result, record: RunRecord) -> bool:
    """Whether a table differs from the result only where the result was corrected, as one that was applied does."""
    corrected = defaultdict(list)
    for row in record.corrections:
        if row.outcome != SUPERSEDED:
            corrected[lane_of(row)].append(edges_of(row))
    return all(
        any(edges_of(edit).shared(span) > 0 for span in corrected[lane_of(edit)])
        for edit in edits_in(table, result, record)
    )
