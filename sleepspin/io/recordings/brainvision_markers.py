"""What MNE drops from a BrainVision marker file: the channel of each marker, and the time of each segment."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from pathlib import Path

from sleepspin.core.limits import MAX_SECONDS
from sleepspin.core.notices import notice
from sleepspin.core.recording import Recording, Segment, true_time
from sleepspin.io.annotations.marks import Mark, Marks
from sleepspin.io.recordings.edf_header import decode
from sleepspin.io.recordings.mne_raw import JOIN, JOINED

# Type, description, position, length, channel and date.
_MARKER = re.compile(r"^Mk\d+=([^,\n]*),([^,\n]*), *(\d+) *, *(\d*) *(?:, *(-?\d*) *(?:, *(\d*))?)?", re.MULTILINE)
_NEW_SEGMENT = "New Segment"
# The dates come from the computer's clock, which in a night drifts from the amplifier's by less than this.
_DRIFT_SECONDS = 2


def with_markers(recording: Recording, marks: Marks, path: Path) -> tuple[Recording, Marks]:
    rate, stored_seconds = recording.channels[0].rate, recording.segments[-1].end
    labels = {str(number): channel.label for number, channel in enumerate(recording.channels, 1)}
    markers = _MARKER.findall(decode(path.read_bytes()))
    dates = {(int(place) - 1) / rate: _date(date) for kind, _, place, _, _, date in markers if kind == _NEW_SEGMENT}
    recording = _with_pauses(recording, dates)
    rows = []
    for kind, text, place, points, channel, _ in markers:
        first = max(int(place) - 1, 0) / rate
        last = min(first + int(points or 0) / rate, stored_seconds)
        if first <= stored_seconds:
            onset = true_time(recording.segments, first)
            # A mere moment has the length of one sample.
            end = true_time(recording.segments, last - 1 / rate) + 1 / rate
            duration = float(end - onset) if last - first > 1 / rate else None
            label = f"{kind}/{text}".replace(r"\1", ",").removeprefix("Comment/")
            rows.append(Mark(float(onset), duration, label, labels.get(channel, "")))
    rows = sorted((row for row in rows if not JOIN.fullmatch(row.label)), key=lambda row: row.onset)
    return recording, replace(marks, rows=rows)


def _date(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y%m%d%H%M%S%f")
    except ValueError:
        return None


def _with_pauses(recording: Recording, dates: dict[Fraction, datetime | None]) -> Recording:
    """`dates` are by stored time. Unless every segment has one, and they follow in order, times stay as stored."""
    origin, segments = dates.get(Fraction(0)), list(recording.segments[:1])
    for segment in recording.segments[1:]:
        date = dates.get(segment.stored)
        if not origin or not date:
            return recording
        start = Fraction((date - origin) // timedelta(microseconds=1), 10**6)
        if not segments[-1].end - _DRIFT_SECONDS <= start <= MAX_SECONDS - segment.duration:
            return recording
        segments.append(Segment(max(start, segments[-1].end), segment.duration, segment.stored))
    warnings = [warning for warning in recording.warnings if warning.code != JOINED]
    if paused := float(segments[-1].start - segments[-1].stored):
        wording = (
            "it was paused for {paused_s:g} s in all; times count the pauses too, and so must a hypnogram's onsets"
        )
        warnings.append(notice("paused", wording, paused_s=paused))
    return replace(recording, segments=tuple(segments), warnings=tuple(warnings))
