"""Telling a hypnogram's stages from the notes and events among them, such as `Awake` or `Movement`.

Stages start on a grid of epochs, are spelled in one way, and either all have a duration or all lack one.
A note that happens to name a stage breaks some of these habits.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sleepspin.core.hypnogram import STAGES
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.marks import Mark, are_few
from sleepspin.io.annotations.stage_labels import rarer_spellings
from sleepspin.io.annotations.vocabulary import stage_code, stage_named

_OLDER_EPOCH = 20
# A gap may shift the grid, so a row is compared with this many stages on each side.
_NEIGHBOURS = 3
# Clock times are rounded to seconds.
_TOLERANCE_SECONDS = 0.75
_MOST = 0.6
_NEARLY_ALL = 0.9
_FEWEST_SURE = 3
_OFFICIAL = re.compile(r"sleep[ _-]?stage|sleep-|stage - ", re.IGNORECASE)


@dataclass(frozen=True)
class Habits:
    """How a file writes its stages. `epoch` is None if they lie on no grid, and `step` unless each epoch has a row."""

    onsets: np.ndarray
    epoch: float | None
    timed: bool
    step: float | None

    @classmethod
    def of(cls, stages: list[Mark], stated_epoch: float | None) -> "Habits":
        """`stages` are sorted, and may still hold some notes."""
        onsets = np.unique([row.onset for row in stages])
        best = stated_epoch or _likelier_epoch(np.array([*np.diff(onsets), *(row.duration or 0 for row in stages)]))
        epoch = best if _on_grid(onsets, onsets, best).mean() >= _MOST and len(onsets) > 2 else None
        regular = [row for row, on in zip(stages, cls(onsets, epoch, False, None).on_grid(stages), strict=True) if on]
        timed = 2 * sum(bool(row.duration) for row in regular) >= len(regular)
        steps = np.diff(np.unique([row.onset for row in regular]))
        # Without durations, a stage that repeats is marked every epoch, and one that does not lasts until the next.
        repeats = 2 * sum(before.label == after.label for before, after in pairwise(regular)) >= len(steps) > 0
        step = float(np.median(steps)) if repeats else None
        return cls(onsets, epoch, timed, step if step and step <= 2 * EPOCH else None)

    def on_grid(self, rows: list[Mark]) -> np.ndarray:
        onsets = np.array([row.onset for row in rows])
        return _on_grid(onsets, self.onsets, self.epoch) if self.epoch else np.ones(len(rows), bool)

    def has_odd_length(self, row: Mark) -> bool:
        if not self.timed or not row.duration:
            return bool(row.duration) != self.timed
        return bool(self.epoch and _off_multiple(row.duration, min(self.epoch, self.step or self.epoch)))


def _likelier_epoch(lengths: np.ndarray) -> float:
    """Two thirds of the runs of 20 s epochs are no multiple of 30 s. A note or two may be so by chance."""
    lengths = lengths[lengths > 0]
    lead = _off_multiple(lengths, EPOCH).sum() - _off_multiple(lengths, _OLDER_EPOCH).sum()
    return _OLDER_EPOCH if lead > len(lengths) / 3 else EPOCH


def _off_multiple(seconds: float | np.ndarray, epoch: float) -> np.ndarray:
    return np.abs((seconds + epoch / 2) % epoch - epoch / 2) > _TOLERANCE_SECONDS


def _on_grid(times: np.ndarray, stages: np.ndarray, epoch: float) -> np.ndarray:
    """Whether each time lies a whole number of epochs from another stage nearby."""
    around = np.searchsorted(stages, times)[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
    apart = stages[around.clip(0, len(stages) - 1)] - times[:, None]
    return (~_off_multiple(apart, epoch) & (np.abs(apart) > _TOLERANCE_SECONDS)).any(axis=1)


def notes_among(stages: list[Mark], stated_epoch: float | None) -> np.ndarray:
    """Which of these sorted rows, all of which name a sleep stage, are notes."""
    habits = Habits.of(_surest(stages), stated_epoch)
    off_grid = ~habits.on_grid(stages)
    odd_length = np.array([habits.has_odd_length(row) for row in stages])
    odd, outranked = _odd_spellings([row.label for row, off in zip(stages, off_grid, strict=True) if not off], stages)
    oddities = off_grid.astype(int) + odd_length + np.array([row.label in odd for row in stages])

    usual = [row for row, count in zip(stages, oddities, strict=True) if not count]
    spans = Intervals.of(
        (row.onset - 1e-3, row.onset + (row.duration or habits.step or 1) - _TOLERANCE_SECONDS / 2) for row in usual
    )
    onsets, lengths = np.array([(row.onset, row.duration or 0) for row in stages]).T
    notes = (oddities > 0) & spans.merged().contains(onsets)
    if habits.timed:
        last = max((row.onset for row in usual), default=0)
        notes |= (oddities > 1) & (lengths < (habits.epoch or 1) / 2) & (onsets < last)
        overlay = _laid_over([row for row, is_note in zip(stages, notes, strict=True) if not is_note])
        return notes | np.array([row.label == overlay for row in stages])
    notes |= (oddities > 1) | ((lengths > 0) & (lengths < (habits.epoch or EPOCH) / 2))
    if habits.step:
        return notes
    # In a list of changes, a note that is taken for a stage would replace all the rest of the true one.
    notes |= np.array([row.label in outranked for row in stages])
    notes |= (lengths > 0) & (onsets + lengths < np.append(onsets[1:], 0) - _TOLERANCE_SECONDS)
    rarer = rarer_spellings([row.label for row in stages])
    suspect = np.array([row.label in rarer for row in stages]) | (off_grid & are_few(off_grid.sum(), len(stages)))
    return notes | np.array([bool(doubt) and _may_be_a_note(stages, at) for at, doubt in enumerate(suspect)])


def _may_be_a_note(stages: list[Mark], at: int) -> bool:
    """The first and the last stage may start at any time, and so may one after which the stage before it resumes."""
    if not 0 < at < len(stages) - 1 or stages[at - 1].label == stages[at + 1].label:
        return False
    return stage_named(stages[at].label) in ("W", "REM") and "stage" not in stages[at].label.lower()


def _surest(stages: list[Mark]) -> list[Mark]:
    """The rows to learn the habits from. Events such as eye movements, labelled REM, may outnumber the stages."""
    official = [row for row in stages if _OFFICIAL.match(row.label.removeprefix("stage: "))]
    if len({row.label for row in official}) >= _FEWEST_SURE:
        return official
    long = [row for row in stages if (row.duration or 0) >= _OLDER_EPOCH]
    within = _time_of(long).contains(np.array([row.onset for row in stages]))
    return long if len({row.label for row in long}) >= _FEWEST_SURE and within.mean() > _NEARLY_ALL else stages


def _time_of(rows: list[Mark]) -> Intervals:
    return Intervals.of((row.onset, row.end) for row in rows).merged()


def _laid_over(stages: list[Mark]) -> str | None:
    """The one label, such as the position R or a cycle's NREM, without which the stages tile just the same time."""
    rows: dict[str, list[Mark]] = {}
    for row in stages:
        rows.setdefault(row.label, []).append(row)
    times = {label: _time_of(own) for label, own in rows.items()}
    summed, covered = sum(time.total for time in times.values()), _time_of(stages).total
    fitting = [label for label, time in times.items() if abs(summed - time.total - covered) < 1 < time.total]
    spare = [label for label in fitting if _time_of([row for row in stages if row.label != label]).total > covered - 1]
    # A second stage for an epoch or two is a slip, and nothing tells which of the two is right.
    return spare[0] if len(spare) == 1 and times[spare[0]].total > 2 * EPOCH and len(times) > _FEWEST_SURE else None


def _odd_spellings(on_grid: list[str], stages: list[Mark]) -> tuple[set[str], set[str]]:
    """The labels that are spelled unlike the rest, and those whose stage the file has an official spelling for."""
    counts = Counter(on_grid)
    labels = {row.label for row in stages}
    # Stages 3 and 4 are both N3, and neither is the odd one.
    meaning = {label: (stage_named(label) or label, "4" in label) for label in labels}
    commonest: Counter[tuple[str, bool]] = Counter()
    for label, count in counts.items():
        commonest[meaning[label]] = max(commonest[meaning[label]], count)
    official = {label for label in labels if _OFFICIAL.match(label.removeprefix("stage: "))}
    odd = {label for label in labels if counts[label] < commonest[meaning[label]]} - official
    if sum(counts[label] for label in official) >= _MOST * len(on_grid):
        odd |= labels - official
    named_officially = {meaning[label] for label in official}
    outranked = {label for label in labels - official if meaning[label] in named_officially}
    if any(stage_named(label) in STAGES for label in official):
        outranked |= {label for label in labels if stage_code(label) is not None}
    return odd | outranked, outranked
