"""A night that is stored in several files, as one recording with the gaps between them."""

import os
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.limits import MAX_SECONDS
from sleepspin.core.notices import about, notice
from sleepspin.core.recording import Channel, Recording, Samples, Segment
from sleepspin.core.units import MICROVOLTS, standard_unit
from sleepspin.io.annotations.marks import Marks
from sleepspin.io.recordings.edf_header import NO_DATE
from sleepspin.io.recordings.formats import open_recording

# Most headers give the start to the second only.
_START_ERROR_SECONDS = 1
# After so long it is another night, or a date is wrong.
_LONGEST_GAP_HOURS = 12


class _Part(NamedTuple):
    start: datetime
    name: str
    recording: Recording
    marks: Marks


def open_joined(path: Path, others: Sequence[str | Path] = ()) -> tuple[Recording, Marks]:
    """`others` are the night's other files, in any order. Times count from the earliest part's first sample."""
    # A list of a night's parts may well include the one that stands for it.
    others = [other for other in others if os.path.realpath(other) != os.path.realpath(path)]
    if not others:
        return open_recording(path)
    named = _opened(path)
    parts = sorted([named, *(_opened(Path(other), named.start) for other in others)], key=lambda part: part.start)
    with naming(path):
        # For each part, which of its channels is each of the named file's.
        orders = [_order_of_channels(part, named) for part in parts]
        offsets = _offsets(parts)
    channels = [
        _shared([part.recording.channels[order[index]] for part, order in zip(parts, orders, strict=True)], channel)
        for index, channel in enumerate(named.recording.channels)
    ]
    segments: list[Segment] = []
    pieces, rows, warnings = [], [], []
    for part, order, offset in zip(parts, orders, offsets, strict=True):
        stored = segments[-1].stored + segments[-1].duration if segments else Fraction(0)
        factors = [_factor(part.recording.channels[at], channel) for at, channel in zip(order, channels, strict=True)]
        pieces.append(_Piece(stored, part.recording.samples, tuple(order), tuple(factors)))
        first, *later = (
            Segment(segment.start + offset, segment.duration, segment.stored + stored)
            for segment in part.recording.segments
        )
        # A recorder that only began a new file left no seam, so events may cross there.
        if segments and segments[-1].end == first.start:
            before = segments.pop()
            first = replace(before, duration=before.duration + first.duration)
        segments += [first, *later]
        rows += [mark._replace(onset=mark.onset + float(offset)) for mark in part.marks.rows]
        warnings += about(part.name, part.recording.warnings)
    if between := float(segments[-1].end - sum(part.recording.segments[-1].end for part in parts)):
        wording = "its parts have {gaps_s:g} s between them; times count from the start of {first}, gaps included"
        warnings.append(notice("gaps-between-parts", wording, gaps_s=between, first=parts[0].name))
    recording = replace(
        parts[0].recording,
        name=named.recording.name,
        path=named.recording.path,
        channels=tuple(channels),
        segments=tuple(segments),
        samples=_JoinedSamples(tuple(pieces), tuple(channel.rate for channel in channels)),
        warnings=tuple(warnings),
        lost_seconds=sum(part.recording.lost_seconds for part in parts),
    )
    said = [warning for part in parts for warning in about(part.name, part.marks.warnings)]
    return recording, replace(parts[0].marks, rows=rows, warnings=said)


def _opened(path: Path, near: datetime | None = None) -> _Part:
    """Where the date is withheld, a part lies on whichever day brings it nearest to `near`."""
    recording, marks = open_recording(path)
    start = recording.start
    if not start:
        with naming(path):
            raise SleepspinError(
                "it has no start time, so its place among the night's parts is unknown; export it again with one"
            )
    if near and NO_DATE in (start.date(), near.date()):
        start += timedelta(days=round((near - start) / timedelta(days=1)))
    return _Part(start, path.name, recording, marks)


def _offsets(parts: list[_Part]) -> list[Fraction]:
    """When each part starts, in seconds from the first."""
    offsets = [Fraction(0)]
    for before, part in pairwise(parts):
        end = offsets[-1] + before.recording.segments[-1].end
        start = Fraction((part.start - parts[0].start) // timedelta(microseconds=1), 10**6)
        gap = float(start - end)
        if gap <= -_START_ERROR_SECONDS:
            raise SleepspinError(
                f"{part.name} starts at {part.start:%H:%M:%S}, {-gap:g} s before {before.name} ends; the parts of a "
                "night cannot overlap, so leave one out, or correct its start time if the clock was set back"
            )
        if gap > _LONGEST_GAP_HOURS * 3600 or start + part.recording.segments[-1].end > MAX_SECONDS:
            raise SleepspinError(
                f"{part.name} starts {gap / 3600:.1f} h after {before.name} ends, so they are not one night; "
                "analyse them apart, or correct their dates"
            )
        # A start to the microsecond is still rounded, to less than a sample.
        error = 1e-3 if part.start.microsecond else _START_ERROR_SECONDS
        offsets.append(end if gap < error else start)
    return offsets


def _order_of_channels(part: _Part, model: _Part) -> list[int]:
    labels, wanted = ([channel.label for channel in each.recording.channels] for each in (part, model))
    remedy = "export the parts with the same channels, or analyse them apart"
    if labels != wanted and (sorted(labels) != sorted(wanted) or len({*labels}) < len(labels)):
        unshared = listing(sorted({*labels} ^ {*wanted}) or labels, 8)
        raise SleepspinError(f"{part.name} and {model.name} have different channels ({unshared}); {remedy}")
    order = list(range(len(labels))) if labels == wanted else [labels.index(label) for label in wanted]
    for at, expected in zip(order, model.recording.channels, strict=True):
        channel = part.recording.channels[at]
        same_unit = channel.unit == expected.unit or (standard_unit(channel.unit) and standard_unit(expected.unit))
        if channel.rate != expected.rate or not same_unit:
            here, there = (f"{float(each.rate):g} Hz in '{each.unit}'" for each in (channel, expected))
            raise SleepspinError(f"{channel.label} has {here} in {part.name}, and {there} in {model.name}; {remedy}")
    return order


def _factor(channel: Channel, model: Channel) -> float:
    """From the one's unit to the other's."""
    return MICROVOLTS[standard_unit(channel.unit) or "uV"] / MICROVOLTS[standard_unit(model.unit) or "uV"]


def _shared(in_parts: list[Channel], model: Channel) -> Channel:
    """A channel with the widest range and the worst faults of any part."""
    rails = [rail * _factor(channel, model) for channel in in_parts for rail in channel.rails]
    return replace(
        model,
        rails=(min(rails), max(rails)),
        step=max(channel.step * _factor(channel, model) for channel in in_parts),
        fault=next((channel.fault for channel in in_parts if channel.fault), None),
        marked_bad=any(channel.marked_bad for channel in in_parts),
    )


class _Piece(NamedTuple):
    """`stored` is how many seconds of samples come before it."""

    stored: Fraction
    samples: Samples
    order: tuple[int, ...]
    factors: tuple[float, ...]


@dataclass(frozen=True)
class _JoinedSamples:
    pieces: tuple[_Piece, ...]
    rates: tuple[Fraction, ...]

    def read(self, wanted: Mapping[int, range]) -> dict[int, np.ndarray]:
        spans: list[dict[int, range]] = [{} for _ in self.pieces]
        for index, span in wanted.items():
            firsts = [round(piece.stored * self.rates[index]) for piece in self.pieces]
            for number in range(bisect_right(firsts, span.start) - 1, bisect_right(firsts, span.stop - 1)):
                first, stop = firsts[number], min([span.stop, *firsts[number + 1 :]])
                spans[number][index] = range(max(span.start - first, 0), stop - first)
        rows = {index: [np.zeros(0, np.float32)] for index in wanted}
        for piece, within in zip(self.pieces, spans, strict=True):
            read = piece.samples.read({piece.order[index]: span for index, span in within.items()}) if within else {}
            for index in within:
                rows[index].append(read[piece.order[index]] * piece.factors[index])
        return {index: np.concatenate(rows.pop(index)) for index in wanted}
