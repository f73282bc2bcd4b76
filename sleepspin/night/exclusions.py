"""The time that the user's own artifact lists rule out."""

import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from sleepspin.core.electrodes import same_site
from sleepspin.core.events import GLOBAL
from sleepspin.core.intervals import Intervals
from sleepspin.core.montage import Lead
from sleepspin.core.recording import Recording
from sleepspin.io.annotations.marks import ReadOptions
from sleepspin.io.annotations.scorings import read_exclusions


def excluded_time(
    recording: Recording, leads: list[Lead], files: Sequence[str], reading: ReadOptions, warnings: list[str]
) -> list[Intervals]:
    """A mark on one of the file's channels holds for the leads made from it. Any other holds for all."""
    sources = [[lead.label, *(recording.channels[index].label for index, _ in lead.terms)] for lead in leads]
    spans: list[list[tuple[float, float]]] = [[] for _ in leads]
    for path in files:
        marks, said = read_exclusions(Path(path), reading)
        warnings += said
        for mark in marks:
            names = [mark.channel, *re.split("[,;:]", mark.channel)] if mark.channel != GLOBAL else []
            rows = [row for row, own in enumerate(sources) if any(same_site(*pair) for pair in product(names, own))]
            known = any(same_site(name, channel.label) for name in names for channel in recording.channels)
            for row in rows if rows or known else range(len(leads)):
                spans[row].append((mark.onset, mark.onset + (mark.duration or 0)))
    return [Intervals.of(own).merged() for own in spans]
