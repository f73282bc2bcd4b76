"""MNE's `Raw` and `Annotations` as a recording and its marks."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from sleepspin.core.errors import SleepspinError
from sleepspin.core.limits import MAX_RATE, MAX_SECONDS, MAX_SIGNALS
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import INTRACRANIAL_TYPES, Channel, Recording, Segment, exact_rate
from sleepspin.io.annotations.marks import Mark, Marks

# The FIF standard's codes for volts, and for the projector of an average reference.
_VOLTS, _AVERAGE_PROJECTOR = 107, 10
# How MNE, EEGLAB and BrainVision mark a place where two stretches were joined.
JOIN = re.compile(r"(BAD |EDGE )?boundary|New Segment/.*", re.IGNORECASE)
# The codes of warnings that a later step may have more to say about.
JOINED, LATE_START, PENDING_AVERAGE = "joined-stretches", "late-first-sample", "pending-average-reference"


class BlockSamples(ABC):
    """Samples whose channels share one rate, and are read together."""

    @abstractmethod
    def block(self, indices: list[int], first: int, last: int) -> np.ndarray:
        """These channels from sample `first` up to `last`, with a row for each."""

    def read(self, wanted: Mapping[int, range]) -> dict[int, np.ndarray]:
        first, last = min(span.start for span in wanted.values()), max(span.stop for span in wanted.values())
        rows = self.block(list(wanted), first, last)
        return {
            index: row[span.start - first : span.stop - first]
            for row, (index, span) in zip(rows, wanted.items(), strict=True)
        }


@dataclass(frozen=True)
class RawSamples(BlockSamples):
    raw: Any

    def block(self, indices: list[int], first: int, last: int) -> np.ndarray:
        return self.raw.get_data(picks=indices, start=first, stop=last, verbose="error")


def from_raw(raw: Any, name: str = "raw", format_name: str = "MNE") -> tuple[Recording, Marks]:
    """Times count from the Raw's first sample, as its `times` do."""
    info, count = raw.info, int(raw.n_times)
    if not (0 < info["sfreq"] <= MAX_RATE and 0 < count <= MAX_SECONDS * info["sfreq"]):
        raise SleepspinError(f"it has {count} samples at {info['sfreq']:g} Hz, which is none or past the limits")
    if len(raw.ch_names) > MAX_SIGNALS:
        raise SleepspinError(f"it has {len(raw.ch_names)} signals; the limit is {MAX_SIGNALS}")
    rate = exact_rate(info["sfreq"])
    kinds = raw.get_channel_types()
    # MNE's type `eeg` is only its default, unless someone has set the contacts' types.
    has_contacts = any(kind in INTRACRANIAL_TYPES for kind in kinds)
    channels = tuple(
        Channel(
            label=str(channel["ch_name"]),
            rate=rate,
            unit="V" if channel["unit"] == _VOLTS else "",
            prefiltering=f"HP:{info['highpass']:g}Hz LP:{info['lowpass']:g}Hz",
            kind=kind,
            marked_bad=channel["ch_name"] in info["bads"],
            intracranial=kind in INTRACRANIAL_TYPES if has_contacts else None,
        )
        for channel, kind in zip(info["chs"], kinds, strict=True)
    )
    start = info["meas_date"] and info["meas_date"].replace(tzinfo=None) + timedelta(seconds=raw.first_time)
    marks = annotation_rows(raw.annotations, info["sfreq"], first_time=raw.first_time)
    joins = {round(mark.onset * info["sfreq"]) for mark in marks if JOIN.fullmatch(mark.label)}
    edges = [0, *sorted(join for join in joins if 1 < join < count - 1), count]
    segments = tuple(
        Segment(start=Fraction(first) / rate, duration=(last - first) / rate, stored=Fraction(first) / rate)
        for first, last in pairwise(edges)
    )
    warnings = list(_pending_projectors(raw))
    if len(segments) > 1:
        wording = (
            "it is joined from {stretches} stretches; times count the stored samples, not what was paused or "
            "cut out, and so must a hypnogram's"
        )
        warnings.append(notice(JOINED, wording, stretches=len(segments)))
    if raw.first_time:
        wording = "times count from its first sample, which is {first_sample_s:g} s into the measurement"
        warnings.append(notice(LATE_START, wording, first_sample_s=float(raw.first_time)))
    recording = Recording(name, channels, segments, RawSamples(raw), start=start, warnings=tuple(warnings))
    return recording, Marks(format_name, [mark for mark in marks if not JOIN.fullmatch(mark.label)], origin=start)


def _pending_projectors(raw: Any) -> Iterator[Notice]:
    """MNE applies them once it cuts epochs, so its plots and results differ from the samples as they are stored."""
    voltages = {channel["ch_name"] for channel in raw.info["chs"] if channel["unit"] == _VOLTS}
    pending = [one for one in raw.info["projs"] if not one["active"] and voltages & {*one["data"]["col_names"]}]
    names = [str(one["desc"]) for one in pending if one["kind"] != _AVERAGE_PROJECTOR]
    if len(names) < len(pending):
        wording = "its average reference is a projector that has not been applied; to use it, give --reference average"
        yield notice(PENDING_AVERAGE, wording)
    if names:
        wording = "its projectors have not been applied ({projectors:3}); to use them, call apply_proj() in MNE first"
        yield notice("pending-projectors", wording, projectors=names)


def annotation_rows(annotations: Any, rate: float | None, first_time: float = 0.0) -> list[Mark]:
    """An annotation on several channels gives a mark for each.

    BrainVision gives a mere moment the length of one sample, and files a lab's own words under the type Comment.
    """
    moment = 1.5 / rate if rate else 0.0
    return [
        Mark(
            onset=float(one["onset"]) - first_time,
            duration=float(one["duration"]) if one["duration"] > moment else None,
            label=str(one["description"]).removeprefix("Comment/"),
            channel=str(channel),
        )
        for one in annotations
        for channel in one.get("ch_names") or [""]
    ]
