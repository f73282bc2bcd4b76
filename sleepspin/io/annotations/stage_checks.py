"""Checking what was read as a hypnogram against itself and the recording's length.

Only what the EEG cannot show is refused here: a shift of one epoch, or stages that cover too little to be judged.
"""

import re
from operator import ne

import numpy as np

from sleepspin.core.errors import SleepspinError
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.stage_notes import Habits

# No lab scores stages this short and leaves the time between them unscored.
SHORTEST_RUN_SECONDS = 10
_SLACK_SECONDS = 1.5
# A wrong unit is off by more than this factor. Two scorings in one file, or the stages of part of a night, are not.
_FAR_OFF = 10
_FEWEST_RUNS = 5
_START = re.compile("onset|start|beg|from|d[eé]but|anfang|ini[cz]io", re.IGNORECASE)


def check_starts(starts: np.ndarray, habits: Habits, marks: Marks, options: ReadOptions) -> list[Notice]:
    """A table's times were taken as starts, counted from 0. They may be middles, ends or lengths, or count from 1."""
    duration, column = options.duration, marks.columns.get("onset", "").removeprefix("column ")
    if not marks.is_table or len(starts) < 3:
        return []
    other = {1: "count seconds from 1", EPOCH / 2: "are the middles of epochs"}.get(starts[0])
    if other and not (marks.needs_start or options.offset or np.any((starts - starts[0]) % EPOCH)):
        wording = "its first epoch starts at {first_s:g} s; if its times {other}, give --hypnogram-offset -{first_s:g}"
        return [notice("epochs-off-zero", wording, first_s=float(starts[0]), other=other)]
    if duration is None or not column or habits.timed:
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
    wording = (
        "its times are read as starts, so the first {first_s:g} s have no stage; if they are ends, give "
        '--columns "end={column}"'
    )
    doubtful = may_be_ends and not marks.needs_start and starts[0] >= SHORTEST_RUN_SECONDS
    return [notice("times-may-be-ends", wording, first_s=float(starts[0]), column=column)] if doubtful else []


def check_unit(stages: list[Mark], habits: Habits, options: ReadOptions) -> None:
    """Minutes or epoch numbers that are read as seconds crowd the stages into the recording's first moments."""
    starts, duration = np.unique([row.onset for row in stages]), options.duration
    last = max(row.end for row in stages) - options.offset
    crowded = len(starts) > 2 and not habits.epoch and np.median(np.diff(starts)) < EPOCH
    crowded = crowded or (habits.timed and last < SHORTEST_RUN_SECONDS)
    if duration and (starts[0] >= duration or (crowded and last * _FAR_OFF < duration)):
        raise SleepspinError(
            f"its times run from {starts[0]:g} to {last:g} s and the recording lasts {duration:g} s; give their unit, "
            "as in --time-unit min, --time-unit epochs or --time-unit s, and count from its start or write hh:mm:ss"
        )


def check_tiling(time: Intervals, marks: Marks, options: ReadOptions, warnings: list[Notice]) -> None:
    """Stages follow one another without a break, but for the recording's own gaps."""
    holes = Intervals(time.starts[0], time.ends.max()) - time.merged() - Intervals.of(options.gaps or ()).widened(EPOCH)
    holes = holes[holes.durations > _SLACK_SECONDS]
    typical, steps = float(np.median(time.durations)), np.diff(np.unique(time.starts))
    too_short = typical < SHORTEST_RUN_SECONDS and holes.total > time.total
    if len(steps) > 1 and (too_short or (marks.is_table and typical > _FAR_OFF * np.median(steps))):
        raise SleepspinError(
            f"its stages typically last {typical:g} s and start {np.median(steps):g} s apart; if that column is no "
            "length in seconds, name its unit in the header, or give --columns with its true role or ignore=NAME"
        )
    if not len(holes):
        return
    wording = "its stages do not follow on: {holes_s:g} s between them are unscored, first at {first_s:g} s"
    if marks.is_table:
        wording += "; if each stage lasts until the next, ignore the durations with --columns"
    warnings.append(notice("stages-with-holes", wording, holes_s=holes.total, first_s=float(holes.starts[0])))


def check_length(hypnogram: Hypnogram, marks: Marks, options: ReadOptions, warnings: list[Notice]) -> None:
    """Only the EEG can tell why the lengths differ, so no cause is suggested here."""
    length, duration = hypnogram.length, options.duration
    if duration is None or abs(length - duration) < EPOCH:
        return
    listed = marks.sequence
    if length * 2 < duration and len(listed) > _FEWEST_RUNS and all(map(ne, listed, listed[1:])):
        raise SleepspinError(
            f"it lasts {length:g} s and the recording {duration:g} s, and no stage repeats, so its rows are runs and "
            "not epochs; name their lengths or onsets, as in --columns duration=NAME"
        )
    outcome = "the rest is unscored" if length < duration else "the excess is ignored"
    wording = "it lasts {length_s:g} s and the recording {recording_s:g} s; {outcome}"
    warnings.append(notice("hypnogram-length", wording, length_s=length, recording_s=duration, outcome=outcome))
