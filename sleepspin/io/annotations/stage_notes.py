"""Telling a hypnogram's stages from the notes and events among them, such as `Awake` or `Movement`.

Stages start on a grid of epochs, are spelled in one way, and either all have a duration or all lack one.
A note that happens to name a stage breaks some of these habits.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sleepspin.core.hypnogram import STAGES
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.marks import Mark
from sleepspin.io.annotations.slips import are_few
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
_OFFICIAL = re.compile(r"(stage: )?(sleep[ _-]?stage|sleep-|stage - )", re.IGNORECASE)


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
        if self.epoch and self.step:
            return abs(row.duration - self.step) > _TOLERANCE_SECONDS
        return bool(self.epoch and _off_multiple(row.duration, self.epoch))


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
    labels = [row.label for row in stages]
    official = {label for label in labels if _OFFICIAL.match(label)}
    habits = Habits.of(_surest(stages, official), stated_epoch)
    off_grid = ~habits.on_grid(stages)
    outranked = _outranked({*labels}, official)
    mostly_official = sum(label in official for label in labels) >= _MOST * (~off_grid).sum()
    odd = ({*labels} if mostly_official else rarer_spellings(labels, by_case=True) | outranked) - official
    oddities = off_grid.astype(int) + [habits.has_odd_length(row) + (row.label in odd) for row in stages]

    usual = [row for row, count in zip(stages, oddities, strict=True) if not count]
    spans = Intervals.of(
        (row.onset - 1e-3, row.onset + (row.duration or habits.step or 1) - _TOLERANCE_SECONDS / 2) for row in usual
    )
    onsets, lengths = np.array([(row.onset, row.duration or 0) for row in stages]).T
    notes = (oddities > 0) & spans.merged().contains(onsets)
    if habits.timed:
        last = max((row.onset for row in usual), default=0)
        return notes | ((oddities > 1) & (lengths < (habits.epoch or 1) / 2) & (onsets < last))
    notes |= (oddities > 1) | ((lengths > 0) & (lengths < (habits.epoch or EPOCH) / 2))
    if habits.step:
        return notes
    # In a list of changes, a note that is taken for a stage would replace all the rest of the true one.
    notes |= np.array([row.label in outranked for row in stages])
    notes |= (lengths > 0) & (onsets + lengths < np.append(onsets[1:], 0) - _TOLERANCE_SECONDS)
    rarer = rarer_spellings(labels)
    suspect = np.array([row.label in rarer for row in stages]) | (off_grid & are_few(off_grid.sum(), len(stages)))
    return notes | np.array([bool(doubt) and _may_be_a_note(stages, at) for at, doubt in enumerate(suspect)])


def _may_be_a_note(stages: list[Mark], at: int) -> bool:
    """The first and the last stage may start at any time, and so may one after which the stage before it resumes."""
    if not 0 < at < len(stages) - 1 or stages[at - 1].label == stages[at + 1].label:
        return False
    return stage_named(stages[at].label) in ("W", "REM") and "stage" not in stages[at].label.lower()


def _surest(stages: list[Mark], official: set[str]) -> list[Mark]:
    """The rows to learn the habits from. Events such as eye movements, labelled REM, may outnumber the stages."""
    if len(official) >= _FEWEST_SURE:
        return [row for row in stages if row.label in official]
    long = [row for row in stages if (row.duration or 0) >= _OLDER_EPOCH]
    covered = Intervals.of((row.onset, row.end) for row in long).merged()
    within = covered.contains(np.array([row.onset for row in stages]))
    return long if len({row.label for row in long}) >= _FEWEST_SURE and within.mean() > _NEARLY_ALL else stages


def _outranked(labels: set[str], official: set[str]) -> set[str]:
    """Beside labels such as `Sleep stage W`, bare numbers and other spellings of the same stages."""
    # Stages 3 and 4 are both N3, and neither outranks the other.
    spelled = {(stage_named(label), "4" in label) for label in official if stage_named(label) in STAGES}
    others = labels - official if spelled else set()
    return {label for label in others if stage_code(label) is not None or (stage_named(label), "4" in label) in spelled}
