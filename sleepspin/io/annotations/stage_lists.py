"""A hypnogram from a label for each epoch. Only the recording's length can show what is an epoch, and how long."""

import re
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
from sleepspin.io.annotations.stage_labels import rarer_spellings, short_labels, stages_of
from sleepspin.io.annotations.vocabulary import names_a_stage, names_an_artifact

# A file that fits at 15 or 60 s may as well be twice or half a night, so those are not inferred.
_INFERRED_EPOCHS = (1, 2, 4, 5, 10, 20)
# With more unknown words than this share, a file is in another vocabulary, and has not just a few notes.
_MOST_UNKNOWN = 0.1


def from_list(marks: Marks, options: ReadOptions, warnings: list[Notice]) -> Hypnogram:
    epoch = epoch_length(marks, options, warnings)
    duration = _room(len(marks.sequence) * epoch, options)
    labels = _with_blanks(marks, epoch, duration, warnings)
    bare = {label: _without_remark(label) for label in {*labels}}
    labels = [bare[label] for label in labels]
    meaning = stages_of(labels, marks.stage_codes, warnings)
    labels = _without_notes(labels, meaning, marks, epoch, duration, warnings)
    # The EEG cannot show a shift of one epoch. pandas heads a column with 0.
    lines = len(labels) + (marks.titles or -(labels[0] == "0" and not marks.columns))
    if not _fits(len(labels), epoch, duration) and _fits(lines, epoch, duration):
        wording = "its first line is taken for {taken}, which may shift every stage; write ? for an epoch, and no title"
        warnings.append(notice("first-line-in-doubt", wording, taken="a title" if marks.titles else "an epoch"))
    empty = [number for number, (before, label) in enumerate(pairwise(labels), 2) if before and not label]
    if empty and marks.is_table:
        wording = "the stage is empty from epoch {epochs:5}, and so unscored; if the last one goes on, fill it in"
        warnings.append(notice("empty-stages", wording, epochs=empty))
    time = epoch_times(len(labels), epoch, marks, options, warnings)
    return Hypnogram.from_runs(time.starts, time.ends, [meaning[label] or UNSCORED for label in labels])


def _room(length: float, options: ReadOptions) -> float | None:
    """The time that a list may be meant to fill: the recording, or what lies between its offset and the end."""
    duration = options.duration
    return duration and min(duration, duration - options.offset, key=lambda room: abs(room - length))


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
    if options.gaps and options.duration and not options.offset and not _fits(count, epoch, options.duration):
        parts = Intervals(0, options.duration) - Intervals.of(options.gaps)
        starts = np.concatenate([start + epoch * np.arange((end - start + 1e-3) // epoch) for start, end in parts])
        if len(starts) == count:
            warnings.append(GAPS_STEPPED_OVER)
            return Intervals(starts, starts + epoch)
    edges = whole.rows[0].onset + epoch * np.arange(count + 1)
    return Intervals(edges[:-1], edges[1:])


def _fits(count: int, epoch: float, duration: float | None) -> bool:
    return duration is not None and abs(count * epoch - duration) < epoch


def _without_notes(
    labels: list[str],
    meaning: dict[str, str | None],
    marks: Marks,
    epoch: float,
    duration: float | None,
    warnings: list[Notice],
) -> list[str]:
    """A line that is not understood is an unscored epoch, or a note that takes no time."""
    strange = [label for label in labels if meaning[label] is None]
    if not strange:
        # Movement, or a lone Awake, is an epoch's stage in some labs, and a note between epochs in others.
        doubtful = {label for label, stage in meaning.items() if stage == UNSCORED and names_an_artifact(label)}
        doubtful |= rarer_spellings(labels)
        strange = [label for label in labels if label in doubtful]
        if (
            not strange
            or _fits(len(labels), epoch, duration)
            or not _fits(len(labels) - len(strange), epoch, duration)
            or "epoch" in marks.columns
        ):
            return labels
    as_epochs = "epoch" in marks.columns or marks.certain or _fits(len(labels), epoch, duration)
    as_notes = "epoch" not in marks.columns and not marks.certain and _fits(len(labels) - len(strange), epoch, duration)
    if as_epochs == as_notes or len(strange) > max(1, _MOST_UNKNOWN * len(labels)):
        raise SleepspinError(
            f"epoch {labels.index(strange[0]) + 1} is '{strange[0][:12]}', not a sleep stage; use W, N1, N2, N3, REM "
            "or ?, or say what it means with --stage-codes, as in Light=N2"
        )
    outcome = "unscored epochs" if as_epochs else "notes between the epochs, by the recording's length"
    wording = (
        "labels that are not understood ({labels:5}) on {lines} lines are taken as {outcome}; if they are stages, say "
        "which with --stage-codes, as in Light=N2"
    )
    warnings.append(
        notice("unknown-labels-in-list", wording, labels=short_labels(strange), lines=len(strange), outcome=outcome)
    )
    notes = {*strange}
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


def _with_blanks(marks: Marks, epoch: float, duration: float | None, warnings: list[Notice]) -> list[str]:
    """A blank line is an unscored epoch or nothing at all. Only the recording's length can tell."""
    labels, count = list(marks.sequence), len(marks.sequence)
    blanks = [at for at in marks.blanks if at < count]
    if not blanks or _fits(count, epoch, duration):
        return labels
    where = f"after epoch {blanks[-1]}" if blanks[-1] else "above the first stage"
    if _fits(count + len(blanks), epoch, duration) or _fits(count + len(marks.blanks), epoch, duration):
        wording = "there is a blank line {where}; by the recording's length, blank lines are unscored epochs"
        warnings.append(notice("blank-lines-unscored", wording, where=where))
        return np.insert(np.array(labels, object), blanks, "?").tolist()
    if duration and len(blanks) + blanks[-1] > 1:
        raise SleepspinError(f"there is a blank line {where}; remove it, or write ? there if it is an unscored epoch")
    warnings.append(
        notice("blank-line-ignored", "there is a blank line {where}, which counts as no epoch", where=where)
    )
    return labels
