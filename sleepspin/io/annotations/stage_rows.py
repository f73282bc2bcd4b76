"""A hypnogram from rows with times, among which there may be notes, events and slips."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np

from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.hypnogram import STAGES, UNSCORED, Hypnogram
from sleepspin.core.intervals import Intervals, covered_by
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.clock_changes import check_one_part, without_daylight_saving
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions, is_a_length
from sleepspin.io.annotations.sheet.guessing import CODES, several_stage_columns
from sleepspin.io.annotations.slips import are_few
from sleepspin.io.annotations.stage_checks import SHORTEST_RUN_SECONDS, check_starts, check_tiling, check_unit
from sleepspin.io.annotations.stage_labels import not_understood, spelled_stage, stages_of
from sleepspin.io.annotations.stage_notes import Habits, notes_among
from sleepspin.io.annotations.vocabulary import BOOKKEEPING, event_named, names_a_sleep_stage, stage_code, stage_named

# These say that time is unscored. `Movement` and `Artifact` may as well be events within a stage.
_PLAINLY_UNSCORED = re.compile(
    r"\?|^-+$|stag|sleep|scor|^un?s?$|unknown|undefined|movement.?time|^mt$|\|", re.IGNORECASE
)
# As a stage this lasts an epoch or two.
_MOVEMENT_TIME = re.compile(r"^(movement.?time|mt)$", re.IGNORECASE)
# Programs round their times, so stages may overlap by this much.
_OVERLAP_SECONDS = 1
# Labels that hold the stages name one in more than this share of the rows that a column of stages fills.
_LABELS_HOLD_STAGES = 0.1


def from_rows(marks: Marks, options: ReadOptions, warnings: list[Notice]) -> Hypnogram:
    scheme, has_clocks = marks.stage_codes, marks.needs_start
    marks = with_stage_labels(marks)
    marks = replace(marks, rows=_without_absurd_lengths(marks.rows, warnings), warnings=[])
    marks = marks.aligned(options, options.offset)
    warnings += marks.warnings
    rows = marks.rows
    words = {label: spelled_stage(label, scheme) for label in {row.label for row in rows}}
    places = [at for at, row in enumerate(rows) if words[row.label] in STAGES or stage_code(row.label) is not None]
    if has_clocks:
        rows = without_daylight_saving(rows, places, options, warnings)
    if len({row.scorer for row in rows}) == 1:
        check_one_part([rows[at] for at in places], options.duration)
    rows = sorted(rows, key=lambda row: row.onset)
    named = [row for row in rows if words[row.label] in STAGES]
    coded = [row for row in rows if stage_code(row.label) is not None]
    if not scheme and len(named) > len(coded):
        # A number beside named stages is some other event's code, unless it stands in the column of stages.
        coded = [row for row in coded if row.label.startswith("stage: ")]
    stages = sorted(named + coded, key=lambda row: row.onset) or [row for row in rows if words[row.label]]
    if not stages:
        if marks.rival_stages:
            raise several_stage_columns(marks.rival_stages)
        found = dict.fromkeys(row.label.removeprefix("stage: ") for row in rows if row.label)
        shown = listing([label[:20] for label in found if " " not in label], 5)
        raise SleepspinError(f"no sleep stages were found (labels: {shown}); see --columns and --stage-codes")

    taken = {row.label for row in stages}
    others = [row for row in rows if row.label not in taken and not BOOKKEEPING.match(row.label)]
    stages = _without_notes(stages, marks.epoch, warnings)
    habits = Habits.of(stages, marks.epoch)
    if not (habits.timed or habits.step) and not (on_grid := habits.on_grid(stages)).all():
        wording = "the stage at {onset_s:g} s starts within an epoch; remove that row if it is a note"
        warnings.append(notice("stage-within-epoch", wording, onset_s=stages[on_grid.argmin()].onset))
    unscored, strange = _unscored_among(others, stages, habits, words, warnings)
    meaning = stages_of([row.label for row in stages], scheme, warnings)
    staged = sorted(stages + unscored + strange, key=lambda row: row.onset)
    names = [meaning.get(row.label) or UNSCORED for row in staged]
    starts = np.array([row.onset for row in staged])
    marks = replace(marks, needs_start=has_clocks)
    if not (has_clocks and (marks.format != "table" or names[-1] == UNSCORED)):
        warnings += check_starts(starts if has_clocks else starts - options.offset, habits, marks, options)
    if marks.unit_guessed:
        check_unit(staged, habits, options)
    time = Intervals(starts, _ends(staged, starts, habits, marks.epoch, options.duration))
    if strange:
        seconds = time[np.array([row.label not in taken and not words[row.label] for row in staged])].total
        warnings.append(not_understood((row.label for row in strange), f"leave {seconds:g} s unscored"))
    check_tiling(time, marks, options, warnings)
    return _without_conflicts(time, names, [row.label.removeprefix("stage: ") for row in staged], warnings)


def with_stage_labels(marks: Marks) -> Marks:
    """The same marks with their stages as labels, if a table has those in another column."""
    rows = marks.rows
    if holds_bare_codes(marks):
        columns = {"stage" if role == "duration" else role: name for role, name in marks.columns.items()}
        return replace(marks, rows=[Mark(row.onset, None, f"{row.duration:g}") for row in rows], columns=columns)
    beside = sum(bool(row.stage) for row in rows)
    own = sum(row.label.startswith("stage: ") or stage_named(row.label) in STAGES for row in rows)
    if own < _LABELS_HOLD_STAGES * beside or (beside and own < beside / 2 and any(not row.label for row in rows)):
        return replace(marks, rows=[row._replace(label=f"stage: {row.stage}") if row.stage else row for row in rows])
    return marks


def holds_bare_codes(marks: Marks) -> bool:
    """With no header, a column of codes after the onsets looks like durations."""
    rows, unnamed = marks.rows, marks.columns.get("duration", "").startswith("column ")
    if not unnamed or any(row.label or row.duration is None for row in rows):
        return False
    others = sum(row.duration not in CODES for row in rows)
    return are_few(others, len(rows)) if others else bool(rows)


def _without_absurd_lengths(rows: list[Mark], warnings: list[Notice]) -> list[Mark]:
    """A row that is skipped would let the stage before it go on, so only its duration is given up."""
    absurd = [row for row in rows if not is_a_length(row.duration)]
    staged = [row for row in absurd if names_a_sleep_stage(row.label)]
    # One value throughout, such as -1 or 30 days, is a program's way to say that a stage has no duration.
    if not absurd or (len({row.duration for row in staged}) > 1 and not are_few(len(staged), len(rows))):
        return rows
    wording = "a row's duration is {duration_s:g} s; such durations ({rows} in all) were ignored"
    warnings.append(notice("durations-ignored", wording, duration_s=absurd[0].duration, rows=len(absurd)))
    return [row if is_a_length(row.duration) else row._replace(duration=None) for row in rows]


def _without_notes(stages: list[Mark], epoch: float | None, warnings: list[Notice]) -> list[Mark]:
    is_note = notes_among(stages, epoch)
    if is_note.all():
        return stages
    # A brief row with a number is a trigger, of which nothing need be said.
    notes = [row for row in compress(stages, is_note) if stage_code(row.label) is None or (row.duration or 0) > EPOCH]
    if notes:
        wording = (
            "'{label}' at {onset_s:g} s is unlike the stages around it, so such rows ({rows} in all) are taken as "
            "notes; if they are stages, write them like the others"
        )
        label, onset = notes[0].label.removeprefix("stage: ")[:20], notes[0].onset
        warnings.append(notice("stages-taken-as-notes", wording, label=label, onset_s=onset, rows=len(notes)))
    return [*compress(stages, ~is_note)]


def _unscored_among(
    others: list[Mark], stages: list[Mark], habits: Habits, words: dict[str, str | None], warnings: list[Notice]
) -> tuple[list[Mark], list[Mark]]:
    """The other rows that take a stage's place: those that say it is unscored, and those that are not understood."""
    # SP is a spindle in one lab, and REM sleep in a French one.
    others = [row for row in others if not event_named(row.label) or len(row.label.removeprefix("stage: ")) == 2]
    others = [row for row in others if row.label or habits.timed or habits.step]
    onsets = np.array([row.onset for row in others])
    staged = Intervals.of((row.onset - 1e-3, row.onset + (row.duration or habits.step or 1) - 0.5) for row in stages)
    free = ~staged.merged().contains(onsets)
    following = np.searchsorted([row.onset for row in stages], onsets)
    unscored, strange, doubtful = list[Mark](), list[Mark](), list[Mark]()
    for row, is_free, on_grid, after in zip(others, free, habits.on_grid(others), following.tolist(), strict=True):
        label = row.label.removeprefix("stage: ")
        says_unscored = bool(words[row.label]) or not label
        regular = on_grid and not habits.has_odd_length(row)
        if not is_free:
            continue
        if habits.timed or habits.step:
            takes_place = regular or (says_unscored and bool(row.duration)) or "stage" in label.lower()
        else:
            # Among changes of stage, only an interruption makes a program write the same stage twice running.
            resumes = 0 < after < len(stages) and stages[after - 1].label == stages[after].label
            plain = _PLAINLY_UNSCORED.search(label) if says_unscored else re.search(r"stag|stad", label, re.IGNORECASE)
            lasts = stages[after].onset - row.onset if after < len(stages) else 0
            if _MOVEMENT_TIME.search(label) and row.label == label:
                fits = on_grid and lasts <= 2 * EPOCH
            else:
                fits = on_grid or resumes or after in (0, len(stages))
            takes_place = bool(plain and fits and not row.duration) or (regular and (resumes or row.label != label))
            if (regular or (plain and not row.duration)) and not takes_place:
                doubtful.append(row)
        if takes_place:
            (unscored if says_unscored else strange).append(row)
    if doubtful:
        outcome = "are taken as notes, so the stage before them goes on"
        warnings.append(not_understood((row.label for row in doubtful), outcome))
    return unscored, strange


def _ends(
    rows: list[Mark], starts: np.ndarray, habits: Habits, epoch: float | None, duration: float | None
) -> np.ndarray:
    later = np.append(starts, np.inf)[np.searchsorted(starts, starts, side="right")]
    steps = later - starts
    usual = habits.step or epoch or float(steps.min(initial=EPOCH))
    last = usual if habits.step or duration is None else max(duration - starts[-1], usual)
    to_next = np.where(np.isinf(steps), last, np.minimum(steps, habits.step or np.inf))
    stated = np.array([row.duration or np.nan for row in rows])
    lengths = np.where(np.isnan(stated), to_next, stated)
    # An epoch may be written as 0 to 29, or 0 to 29.99.
    falls_short = (lengths >= SHORTEST_RUN_SECONDS) & (lengths < steps) & (steps - lengths <= _OVERLAP_SECONDS)
    return np.where(falls_short, later, starts + lengths)


def _without_conflicts(time: Intervals, names: list[str], labels: list[str], warnings: list[Notice]) -> Hypnogram:
    """A few rows that overlap others are slips. Many are a second scoring, or events such as the position R."""
    starts, ends = time.starts, time.ends.copy()
    following = np.append(starts[1:], np.inf)
    scored = np.array(names) != UNSCORED
    long = np.flatnonzero(scored & (ends > following + _OVERLAP_SECONDS))
    are_slips = are_few(len(long), len(names))
    for row in long if are_slips else ():
        later = time[row + 1 :].merged()
        overrun = Intervals(following[row], max(following[row], min(ends[row], later.ends.max(initial=0))))
        if following[row] > starts[row] and (overrun - later).total <= _OVERLAP_SECONDS:
            wording = "the stage at {onset_s:g} s runs on over the next ones, and was ended at the first of them"
            warnings.append(notice("stage-cut-short", wording, onset_s=float(starts[row])))
            ends[row] = following[row]
    hypnogram = Hypnogram.from_runs(starts, ends, names)
    twice = covered_by([*hypnogram.stages.values()], at_least=2)
    twice = twice[twice.durations > _OVERLAP_SECONDS]
    if not len(twice):
        return hypnogram
    if not are_slips or twice.total > max(2 * EPOCH, 0.02 * hypnogram.length):
        label = labels[np.searchsorted(starts, twice.starts[0], side="right") - 1]
        # --stage-codes takes a word in any letter case, so it cannot tell the note w from the stage W.
        stands_apart = label.isalpha() and sum(other.lower() == label.lower() for other in {*labels}) == 1
        remedy = f', or if {label} is no stage, give --stage-codes "{label}=?"' if stands_apart else ""
        raise SleepspinError(f"it gives two stages at {twice.starts[0]:g} s; keep one scoring{remedy}")
    wording = "it gives two stages at {onset_s:g} s, so {unscored_s:g} s are left unscored; correct that row"
    warnings.append(notice("two-stages-at-once", wording, onset_s=float(twice.starts[0]), unscored_s=twice.total))
    left = {stage: own - twice for stage, own in hypnogram.stages.items()}
    return replace(hypnogram, stages={stage: own for stage, own in left.items() if len(own)})
