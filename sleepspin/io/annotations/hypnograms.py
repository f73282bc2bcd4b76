"""From any file's marks to a hypnogram."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.hypnogram import AUTOMATIC, UNSCORED, Hypnogram
from sleepspin.core.intervals import covered_by
from sleepspin.core.limits import MAX_SECONDS
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.formats import read_marks
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.vocabulary import decode_stages, stage_code, stage_named

# A file that fits at 15 or 60 s may as well be twice or half a night, so those are only suggested.
_INFERRED_EPOCHS = (1, 2, 4, 5, 10, 20)
_SUGGESTED_EPOCHS = (15, 60)


def read_hypnogram(path: Path, options: ReadOptions) -> Hypnogram:
    with naming(path):
        return to_hypnogram(read_marks(path, options), options)


def has_stages(marks: Marks) -> bool:
    return bool(marks.sequence) or any(stage_named(row.label) not in (None, UNSCORED) for row in marks.rows)


def holds_a_hypnogram(marks: Marks) -> bool:
    """Whether a recording's own annotations stage it. A stray note such as `awake` does not."""
    staged = [row for row in marks.rows if stage_named(row.label) not in (None, UNSCORED)]
    if len(staged) >= 10 and len({stage_named(row.label) for row in staged}) > 1:
        return True
    return any(
        "stage" in row.label.lower() or (row.duration and stage_named(row.label) in ("N2", "N3")) for row in staged
    )


def to_hypnogram(marks: Marks, options: ReadOptions) -> Hypnogram:
    # A title or a legend may be wrong, and the user can overrule it. An XML file's codes and epochs are certain.
    if "XML" not in marks.format:
        marks = replace(
            marks, stage_codes=options.stage_codes or marks.stage_codes, epoch=options.epoch_length or marks.epoch
        )
    scheme = marks.stage_codes or options.stage_codes
    if marks.sequence:
        warnings = list(marks.warnings)
        epoch = _epoch_length(marks, options, warnings)
        if not 0 < epoch * len(marks.sequence) <= MAX_SECONDS:
            raise SleepspinError(f"{len(marks.sequence)} epochs of {epoch:g} s is no night; check --epoch-length")
        stages = _stages(_with_blanks(marks, epoch, options.duration, warnings), scheme)
        whole = replace(marks, rows=[Mark(0, epoch * len(stages))], warnings=warnings).aligned(options)
        edges, warnings = whole.rows[0].onset + epoch * np.arange(len(stages) + 1), whole.warnings
        hypnogram = Hypnogram.from_runs(edges[:-1], edges[1:], stages)
    else:
        marks = marks.aligned(options)
        warnings = list(marks.warnings)
        hypnogram = _from_rows(marks, scheme, options, warnings)

    if (twice := covered_by([*hypnogram.stages.values()], at_least=2)).durations.max(initial=0) > 1:
        raise SleepspinError(f"it gives two stages at {twice.starts[twice.durations > 1][0]:g} s; keep one scoring")
    if options.duration is not None and abs(hypnogram.length - options.duration) >= EPOCH:
        outcome = "the rest is unscored" if hypnogram.length < options.duration else "the excess is ignored"
        warnings.append(f"it lasts {hypnogram.length:g} s and the recording {options.duration:g} s; {outcome}")
    automatic = any(row.scorer.startswith(AUTOMATIC) for row in marks.rows)
    return replace(hypnogram, automatic=automatic, warnings=tuple(f"hypnogram: {text}" for text in warnings))


def _stages(labels: Sequence[str], scheme: str | None) -> list[str]:
    distinct = dict.fromkeys(labels)
    codes = {label: code for label in distinct if (code := stage_code(label)) is not None}
    meaning = decode_stages(set(codes.values()), scheme) if codes else {}
    stages = {label: meaning[codes[label]] if label in codes else stage_named(label or "?") for label in distinct}
    if strange := [label for label, stage in stages.items() if stage is None]:
        where = f"epoch {labels.index(strange[0]) + 1}"
        raise SleepspinError(f"{where} is '{strange[0][:12]}', not a sleep stage; use W, N1, N2, N3, REM or ?")
    return [stages[label] or UNSCORED for label in labels]


def _epoch_length(marks: Marks, options: ReadOptions, warnings: list[str]) -> float:
    if stated := marks.epoch or options.epoch_length:
        return stated
    count, duration = len(marks.sequence), options.duration
    if duration is None or abs(count * EPOCH - duration) <= 2 * EPOCH:
        return EPOCH
    for length in (*_INFERRED_EPOCHS, *_SUGGESTED_EPOCHS):
        if abs(count * length - duration) < min(EPOCH, 0.02 * duration + length):
            if length in _INFERRED_EPOCHS:
                warnings.append(f"its {count} lines fit the recording as epochs of {length} s; see --epoch-length")
                return length
            warnings.append(f"it is read as epochs of {EPOCH} s, but would fit with --epoch-length {length}")
    return EPOCH


def _with_blanks(marks: Marks, epoch: float, duration: float | None, warnings: list[str]) -> list[str]:
    """A blank line is an unscored epoch or nothing at all. Only the recording's length can tell."""
    labels = list(marks.sequence)
    if not marks.blanks:
        return labels
    question = f"there is a blank line after epoch {marks.blanks[0]}"
    if duration is None:
        warnings.append(f"{question}, which counts as no epoch")
    elif abs(len(labels) * epoch - duration) >= epoch:
        if abs((len(labels) + len(marks.blanks)) * epoch - duration) >= epoch:
            raise SleepspinError(f"{question}; remove it, or write ? there if it is an unscored epoch")
        warnings.append(f"{question}; by the recording's length, blank lines are unscored epochs")
        labels = np.insert(np.array(labels, object), marks.blanks, "?").tolist()
    return labels


def _from_rows(marks: Marks, scheme: str | None, options: ReadOptions, warnings: list[str]) -> Hypnogram:
    rows = marks.rows
    if marks.format == "table" and all(not row.label and row.duration in range(11) for row in rows):
        # With no header, a column of codes was taken for durations.
        rows = [Mark(row.onset, None, f"{row.duration:g}") for row in rows]
    named = [row for row in rows if stage_named(row.label)]
    coded = [row for row in rows if stage_code(row.label) is not None]
    # In a recording's annotations, a number beside named stages is some other event's code.
    triggers = marks.format != "table" and not scheme and len(named) > len(coded)
    staged = sorted(named if triggers else named + coded, key=lambda row: row.onset)
    if not staged:
        labels = listing(dict.fromkeys(row.label[:20] for row in rows if not row.label.count(" ")), 5)
        raise SleepspinError(f"no sleep stages were found (labels: {labels}); for a table, see --label-column")
    stages = _stages([row.label for row in staged], scheme)
    if strange := {row.label for row in rows if "stage" in row.label.lower()} - {row.label for row in staged}:
        warnings.append(f"unknown stages are left unscored: {listing(sorted(label[:30] for label in strange), 5)}")
    starts = np.array([row.onset for row in staged])
    steps = np.diff(starts)
    usual = marks.epoch or (float(steps[steps > 0].min(initial=EPOCH)))
    lengths = np.array([row.duration or np.nan for row in staged])
    # Without durations, a stage that repeats is marked every epoch, and one that does not lasts until the next.
    repeats = 2 * sum(before.label == after.label for before, after in pairwise(staged)) >= len(steps) > 0
    to_next = np.minimum(steps, np.median(steps)) if repeats else steps
    last = usual if repeats or options.duration is None else max(options.duration - starts[-1], usual)
    return Hypnogram.from_runs(starts, starts + np.where(np.isnan(lengths), [*to_next, last], lengths), stages)
