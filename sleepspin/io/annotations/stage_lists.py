"""A hypnogram from a label for each epoch. Only the recording's length can show what is an epoch, and how long."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sleepspin.core.errors import SleepspinError
from sleepspin.core.hypnogram import UNSCORED, Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.limits import MAX_SECONDS
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.clock_changes import GAPS_STEPPED_OVER
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.stage_labels import not_understood, rarer_spellings, stages_of
from sleepspin.io.annotations.vocabulary import names_a_stage, names_an_artifact

# A file that fits at 15 or 60 s may as well be twice or half a night, so those are not inferred.
_INFERRED_EPOCHS = (1, 2, 4, 5, 10, 20)
# With more unknown words than this share, a file is in another vocabulary, and has not just a few notes.
_MOST_UNKNOWN = 0.1
_Fits = Callable[[int], bool]


def from_list(marks: Marks, options: ReadOptions, warnings: list[Notice]) -> Hypnogram:
    epoch = epoch_length(marks, options, warnings)
    # The list may be meant to fill the recording, or what lies between its offset and the end.
    rooms = (options.duration, options.duration - options.offset) if options.duration else ()
    room = min(rooms, key=lambda seconds: abs(seconds - len(marks.sequence) * epoch), default=np.inf)

    def fits(count: int) -> bool:
        return abs(count * epoch - room) < epoch

    labels = _with_blanks(marks, fits, warnings, length_known=bool(rooms))
    bare = {label: _without_remark(label) for label in {*labels}}
    labels = [bare[label] for label in labels]
    meaning = stages_of(labels, marks.stage_codes, warnings)
    labels = _without_notes(labels, meaning, fits, warnings, numbered=marks.certain or "epoch" in marks.columns)
    # The EEG cannot show a shift of one epoch. pandas heads a column with 0.
    lines = len(labels) + (marks.titles or -(labels[0] == "0" and not marks.columns))
    if not fits(len(labels)) and fits(lines):
        wording = "its first line is taken for {taken}, which may shift every stage; write ? for an epoch, and no title"
        warnings.append(notice("first-line-in-doubt", wording, taken="a title" if marks.titles else "an epoch"))
    empty = [number for number, (before, label) in enumerate(pairwise(labels), 2) if before and not label]
    if empty and marks.is_table:
        wording = "the stage is missing or empty from epoch {epochs:5}, and so unscored; fill it in if it was scored"
        warnings.append(notice("empty-stages", wording, epochs=empty))
    time = epoch_times(len(labels), epoch, marks, options, warnings)
    return Hypnogram.from_runs(time.starts, time.ends, [meaning[label] or UNSCORED for label in labels])


def _without_remark(label: str) -> str:
    """`N2 (arousal)` and `2 # check` are stages."""
    stage = re.split("[(#]", label)[0].strip()
    return stage if names_a_stage(stage) and not names_a_stage(label) else label


def epoch_times(count: int, epoch: float, marks: Marks, options: ReadOptions, warnings: list[Notice]) -> Intervals:
    """When each epoch is. A list that fits only the recorded time, as Luna's .eannot does, steps over the gaps."""
    if not 0 < epoch * count <= MAX_SECONDS:
        raise SleepspinError(f"{count} epochs of {epoch:g} s is no night; check --epoch-length")
    whole = replace(marks, rows=[Mark(0, epoch * count)], warnings=[]).aligned(options, options.offset)
    warnings += whole.warnings
    if options.gaps and options.duration and not options.offset and abs(count * epoch - options.duration) >= epoch:
        parts = Intervals(0, options.duration) - Intervals.of(options.gaps)
        starts = np.concatenate([start + epoch * np.arange((end - start + 1e-3) // epoch) for start, end in parts])
        if len(starts) == count:
            warnings.append(GAPS_STEPPED_OVER)
            return Intervals(starts, starts + epoch)
    edges = whole.rows[0].onset + epoch * np.arange(count + 1)
    return Intervals(edges[:-1], edges[1:])


def _without_notes(
    labels: list[str], meaning: dict[str, str | None], fits: _Fits, warnings: list[Notice], *, numbered: bool
) -> list[str]:
    """A line that is not understood is an unscored epoch, or a note that takes no time unless epochs are `numbered`."""
    unknown = {label for label, stage in meaning.items() if stage is None}
    # Movement, or a lone Awake, is an epoch's stage in some labs, and a note between epochs in others.
    unusual = {label for label, stage in meaning.items() if stage == UNSCORED and names_an_artifact(label)}
    notes = unknown or unusual | rarer_spellings(labels)
    doubtful = [label for label in labels if label in notes]
    as_epochs, as_notes = numbered or fits(len(labels)), not numbered and fits(len(labels) - len(doubtful))
    if not unknown and (as_epochs or not as_notes):
        return labels
    if as_epochs == as_notes or len(doubtful) > max(1, _MOST_UNKNOWN * len(labels)):
        raise SleepspinError(
            f"epoch {labels.index(doubtful[0]) + 1} is '{doubtful[0][:12]}', not a sleep stage; use W, N1, N2, N3, REM "
            "or ?, or say what it means with --stage-codes, as in Light=N2"
        )
    outcome = "unscored epochs" if as_epochs else "notes between the epochs, by the recording's length"
    warnings.append(not_understood(doubtful, f"on {len(doubtful)} lines are taken as {outcome}"))
    return labels if as_epochs else [label for label in labels if label not in notes]


def epoch_length(marks: Marks, options: ReadOptions, warnings: list[Notice]) -> float:
    if stated := marks.epoch or options.epoch_length:
        return stated
    count, duration = len(marks.sequence), options.duration
    unstaged = (0, options.offset, Intervals.of(options.gaps or ()).total)
    if duration is None or any(abs(count * EPOCH + seconds - duration) <= 2 * EPOCH for seconds in unstaged):
        return EPOCH
    for length in _INFERRED_EPOCHS:
        if abs(count * length - duration) < min(EPOCH, 0.02 * duration + length):
            wording = "its {lines} lines fit the recording as epochs of {epoch_s} s; see --epoch-length"
            warnings.append(notice("epoch-length-inferred", wording, lines=count, epoch_s=length))
            return length
    return EPOCH


def _with_blanks(marks: Marks, fits: _Fits, warnings: list[Notice], *, length_known: bool) -> list[str]:
    """A blank line is an unscored epoch or nothing at all. Only the recording's length can tell."""
    labels, count = list(marks.sequence), len(marks.sequence)
    blanks = [at for at in marks.blanks if at < count]
    if not blanks or fits(count):
        return labels
    where = f"after epoch {blanks[-1]}" if blanks[-1] else "above the first stage"
    as_epochs = fits(count + len(blanks)) or fits(count + len(marks.blanks))
    if length_known and not as_epochs and len(blanks) + blanks[-1] > 1:
        raise SleepspinError(f"there is a blank line {where}; remove it, or write ? there if it is an unscored epoch")
    outcome = "by the recording's length, blank lines are unscored epochs" if as_epochs else "it counts as no epoch"
    warnings.append(notice("blank-lines", "there is a blank line {where}; {outcome}", where=where, outcome=outcome))
    return np.insert(np.array(labels, object), blanks, "?").tolist() if as_epochs else labels
