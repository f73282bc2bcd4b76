"""Checking what was read as a hypnogram against itself and against the recording."""

import re
from operator import ne

import numpy as np

from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.stage_notes import Habits

# A hypnogram that is this many times too long or too short has probably been misread.
_SEVERAL_TIMES = 2.5
# Another unit fits if it brings the length within this share of the recording's.
_FITS = 0.2
# No lab scores stages this short and leaves the time between them unscored.
SHORTEST_RUN_SECONDS = 10
_SLACK_SECONDS = 1.5
# Two scorings in one file overlap less than stages that are this many times too long.
_FAR_TOO_LONG = 10
_FEWEST_RUNS = 5
_START = re.compile("onset|start|beg|from|d[eé]but|anfang|ini[cz]io", re.IGNORECASE)


def check_grid(stages: list[Mark], habits: Habits, warnings: list[Notice]) -> None:
    between = [row for row, on in zip(stages, habits.on_grid(stages), strict=True) if not on]
    if between and not habits.timed and not habits.step:
        wording = "the stage at {onset_s:g} s starts within an epoch; remove that row if it is a note"
        warnings.append(notice("stage-within-epoch", wording, onset_s=between[0].onset))


def check_origin(starts: np.ndarray, marks: Marks, warnings: list[Notice]) -> None:
    """Scoring may begin at any moment, but at these two a lab's sheet has more likely counted in its own way."""
    other = {1: "count seconds from 1", EPOCH / 2: "are the middles of epochs"}.get(starts[0])
    if other and marks.is_table and len(starts) >= 3 and not np.any((starts - starts[0]) % EPOCH):
        wording = "its first epoch starts at {first_s:g} s; if its times {other}, give --hypnogram-offset -{first_s:g}"
        warnings.append(notice("epochs-off-zero", wording, first_s=float(starts[0]), other=other))


def check_starts(starts: np.ndarray, habits: Habits, marks: Marks, options: ReadOptions) -> list[Notice]:
    """Times without durations were taken as starts in seconds. They may be ends, lengths, or in another unit."""
    duration, column = options.duration, marks.columns.get("onset", "").removeprefix("column ")
    if duration is None or not column or len(starts) < 3:
        return []
    is_open = starts[0] > 0 and not _START.search(column) and all(each.role != "onset" for each in options.named)
    may_be_ends = is_open and habits.step in (None, starts[0])
    # By the clock, scoring often begins after the recording does, but no stage begins just as it ends.
    ends_fit = may_be_ends and abs(starts[-1] - duration) < (1 if marks.needs_start else EPOCH)
    if ends_fit or (is_open and not marks.needs_start and abs(starts.sum() - duration) < EPOCH):
        other = "end" if ends_fit else "duration"
        raise SleepspinError(
            f"its times fit the recording as each stage's {other}, and could be its start too; "
            f'give --columns "{other}={column}" or --columns "onset={column}"'
        )
    crowded = starts[-1] * _SEVERAL_TIMES**2 < duration and np.median(np.diff(starts)) < EPOCH
    if crowded and marks.unit_guessed and not habits.step and not habits.epoch:
        raise SleepspinError(
            f"its last stage starts at {starts[-1]:g} s and would fill the rest of the recording; "
            "if its times are minutes or epoch numbers, give --time-unit min or --time-unit epochs"
        )
    wording = (
        "its times are read as starts, so the first {first_s:g} s have no stage; if they are ends, give "
        '--columns "end={column}"'
    )
    doubtful = may_be_ends and not marks.needs_start and starts[0] >= SHORTEST_RUN_SECONDS
    return [notice("times-may-be-ends", wording, first_s=float(starts[0]), column=column)] if doubtful else []


def check_tiling(time: Intervals, marks: Marks, options: ReadOptions, warnings: list[Notice]) -> None:
    """Stages follow one another without a break, but for the recording's own gaps."""
    holes = Intervals(time.starts[0], time.ends.max()) - time.merged() - Intervals.of(options.gaps or ()).widened(EPOCH)
    holes = holes[holes.durations > _SLACK_SECONDS]
    typical, steps = float(np.median(time.durations)), np.diff(np.unique(time.starts))
    too_short = typical < SHORTEST_RUN_SECONDS and holes.total > time.total
    if len(steps) > 1 and (too_short or (marks.is_table and typical > _FAR_TOO_LONG * np.median(steps))):
        raise SleepspinError(
            f"its stages typically last {typical:g} s and start {np.median(steps):g} s apart; if that column is no "
            "length in seconds, name its unit in the header, or give --columns with its true role or ignore=NAME"
        )
    if not len(holes):
        return
    remedy = "check the scoring there"
    if marks.is_table:
        remedy = "check the rows there, or if each stage lasts until the next, ignore the durations with --columns"
    wording = (
        "its stages do not follow on: {holes_s:g} s between them have none, first at {first_s:g} s, and are unscored; "
        "{remedy}"
    )
    warnings.append(
        notice("stages-with-holes", wording, holes_s=holes.total, first_s=float(holes.starts[0]), remedy=remedy)
    )


def check_length(hypnogram: Hypnogram, marks: Marks, options: ReadOptions, warnings: list[Notice]) -> None:
    """Only the EEG can tell why the lengths differ, so no cause is suggested here but a unit that fits."""
    length, duration = hypnogram.length, options.duration
    if duration is None or abs(length - duration) < EPOCH:
        return
    if marks.unit_guessed and not length * _SEVERAL_TIMES > duration > length / _SEVERAL_TIMES:
        units = {"ms": 1e-3, "samples": 1 / (options.rate or np.inf), "epochs": options.epoch_length or EPOCH}
        units |= {"min": 60, "h": 3600}
        if fitting := [unit for unit, scale in units.items() if abs(length * scale / duration - 1) < _FITS]:
            raise SleepspinError(
                f"it lasts {length:g} s and the recording {duration:g} s; "
                f"it would fit with --time-unit {listing(fitting)}, or else give --time-unit s"
            )
        first = min((time.starts[0] for time in hypnogram.stages.values() if len(time)), default=0)
        if first >= duration or length < SHORTEST_RUN_SECONDS:
            raise SleepspinError(
                f"its stages lie between {first:g} and {length:g} s and the recording lasts {duration:g} s; give "
                "times in seconds from its start or as hh:mm:ss, and see --hypnogram-offset, --columns and --time-unit"
            )
    listed = marks.sequence
    if length * _SEVERAL_TIMES < duration and len(listed) > _FEWEST_RUNS and all(map(ne, listed, listed[1:])):
        raise SleepspinError(
            f"it lasts {length:g} s and the recording {duration:g} s, and no stage repeats, so its rows are runs and "
            "not epochs; name their lengths or onsets, as in --columns duration=NAME"
        )
    outcome = "the rest is unscored" if length < duration else "the excess is ignored"
    wording = "it lasts {length_s:g} s and the recording {recording_s:g} s; {outcome}"
    warnings.append(notice("hypnogram-length", wording, length_s=length, recording_s=duration, outcome=outcome))
