"""The time that the user's own artifact lists rule out."""

import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from sleepspin.core.electrodes import same_site, site_of
from sleepspin.core.errors import SleepspinError
from sleepspin.core.events import GLOBAL
from sleepspin.core.intervals import Intervals
from sleepspin.core.montage import Lead
from sleepspin.core.notices import Notice, about, notice
from sleepspin.core.recording import EPOCH, Recording
from sleepspin.io.annotations.artifact_labels import chosen_by_label, is_bad_to_mne, labels_used
from sleepspin.io.annotations.artifact_lists import read_exclusions
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions

# Outside MNE's own files, a note such as "bad dream" may be a technician's.
_BAD = re.compile(r"BAD\b.*|(?i:bad(_.*| interval.*)?)")
_PLAIN = ReadOptions()


def excluded_time(
    recording: Recording,
    leads: list[Lead],
    files: Sequence[str],
    reading: ReadOptions,
    warnings: list[Notice],
    listed: Sequence[Mark] = (),
    *,
    notes: Marks | None = None,
    epochs: Sequence[tuple[int, int]] = (),
) -> list[Intervals]:
    """What is ruled out by files, marks `listed` in Python, the recording's own BAD_ `notes`, and ranges of `epochs`.

    A mark on one of the recording's channels holds for the leads made from it. Any other holds for all.
    """
    marks = [*listed, *_in_epochs(epochs, recording.duration), *marked_bad(notes, warnings, reading)]
    if reading.exclude_labels and notes and not files and not listed:
        chosen = [mark for mark in chosen_by_label(notes.rows, reading) if mark.duration]
        marks += chosen
        warnings += about("the recording's own annotations", labels_used(notes, chosen, reading))
    for path in files:
        read, said = read_exclusions(Path(path), reading)
        marks += read
        warnings += said
    rows = {cell: _rows_of(cell, recording, leads) for cell in {mark.channel for mark in marks}}
    return [
        Intervals.of((mark.onset, mark.end) for mark in marks if row in rows[mark.channel]).merged()
        for row in range(len(leads))
    ]


def marked_bad(notes: Marks | None, warnings: list[Notice], reading: ReadOptions = _PLAIN) -> list[Mark]:
    if not notes:
        return []
    timed = [mark for mark in notes.rows if mark.duration and mark.label.lower().startswith("bad")]
    labels = {mark.label for mark in timed if _BAD.fullmatch(mark.label) or is_bad_to_mne(mark.label, notes)}
    bad = [mark for mark in timed if mark.label in labels]
    if unsure := sum(not reading.excludes(mark.label) for mark in timed if mark.label not in labels):
        wording = (
            "{marks} of the recording's own annotations start with 'bad' but may be notes, and are not left out; "
            "if they mark artifacts, give --exclude-labels 'bad*'"
        )
        warnings.append(notice("own-bad-notes-kept", wording, marks=unsure))
    if bad:
        seconds = Intervals.of((mark.onset, mark.end) for mark in bad).merged().total
        wording = "{left_out_s:g} s that the recording's own annotations mark as BAD are left out"
        warnings.append(notice("own-bad-marks", wording, left_out_s=float(seconds)))
    return bad


def _in_epochs(ranges: Sequence[tuple[int, int]], duration: float) -> list[Mark]:
    for first, _ in ranges:
        if (first - 1) * EPOCH >= duration:
            raise SleepspinError(f"--exclude names epoch {first}, which starts after the recording's end")
    return [Mark((first - 1) * EPOCH, (last - first + 1) * EPOCH) for first, last in ranges]


def _rows_of(cell: str, recording: Recording, leads: list[Lead]) -> Sequence[int]:
    sources = [[lead.label, *(recording.channels[index].label for index, _ in lead.terms)] for lead in leads]
    labels = {channel.label for channel in recording.channels}
    # A colon parts two channels, unless the recording has one that is called C3:A2.
    names = [
        name
        for part in re.split("[,;]", cell)
        for name in ([part] if part.strip() in labels else [part, *part.split(":")])
    ]
    names = [cell, *names] if cell != GLOBAL else []
    rows = [row for row, own in enumerate(sources) if any(same_site(*pair) for pair in product(names, own))]

    def is_stored(name: str) -> bool:
        return any(same_site(name, channel.label) for channel in recording.channels)

    if rows or any(map(is_stored, names)):
        return rows
    # A mark made on C3-A2, where the file stores C3 and A2 apart, may be the fault of either.
    parts = [name for site in map(site_of, names) if site.reference for name in (site.electrode, *site.reference)]
    return _rows_of(",".join(parts), recording, leads) if parts and all(map(is_stored, parts)) else range(len(leads))
