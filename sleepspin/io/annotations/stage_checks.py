"""Checking what was read as a hypnogram against itself and against the recording."""

import re

import numpy as np

from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.hypnogram import UNSCORED, Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.named_columns import named_columns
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


def check_grid(stages: list[Mark], habits: Habits, warnings: list[Notice]) -> None:
    between = [row for row, on in zip(stages, habits.on_grid(stages), strict=True) if not on]
    if between and not habits.timed and not habits.step:
        warnings.append(
            notice(
                "stage-within-epoch",
                "the stage at {onset_s:g} s starts within an epoch; remove that row if it is a note",
                onset_s=between[0].onset,
            )
        )


def check_origin(starts: np.ndarray, marks: Marks, warnings: list[Notice]) -> None:
    """Scoring may begin at any moment, but at these two a lab's sheet has more likely counted in its own way."""
    other = {1: "count seconds from 1", EPOCH / 2: "are the middles of epochs"}.get(starts[0])
    if other and marks.is_table and len(starts) >= 3 and not np.any((starts - starts[0]) % EPOCH):
        warnings.append(
            notice(
                "epochs-off-zero",
                "its epochs are taken to start at {first_s:g} s, {second_s:g} s and so on; if its times {other}, "
                "subtract {first_s:g} s from them",
                first_s=float(starts[0]),
                second_s=float(starts[0] + EPOCH),
                other=other,
            )
        )


def _is_named_a_start(column: str, options: ReadOptions) -> bool:
    named = dict(named_columns(options.columns)) if options.columns else {}
    return "onset" in named or bool(re.search("onset|start|beg|from|d[eé]but|anfang|ini[cz]io", column, re.IGNORECASE))


def _two_readings(column: str, other: str) -> SleepspinError:
    column = column.removeprefix("column ")
    return SleepspinError(
        f"its times fit the recording as each stage's {other}, and could be its start too; "
        f'give --columns "{other}={column}" or --columns "onset={column}"'
    )


def check_clock_starts(starts: np.ndarray, last: str, habits: Habits, marks: Marks, options: ReadOptions) -> None:
    """Scoring often begins after the recording does, but no stage begins just as it ends."""
    column = marks.columns.get("onset")
    if marks.format != "table" or not column or not options.duration or _is_named_a_start(column, options):
        return
    at_the_end = abs(starts[-1] - options.duration) < 1 and last != UNSCORED
    if at_the_end and starts[0] >= SHORTEST_RUN_SECONDS and habits.step in (None, starts[0]):
        raise _two_readings(column, "end")


def check_starts(
    starts: np.ndarray, habits: Habits, marks: Marks, options: ReadOptions, warnings: list[Notice]
) -> None:
    """Times without durations were taken as starts in seconds. They may be ends, lengths, or in another unit."""
    duration, column = options.duration, marks.columns.get("onset")
    if duration is None or column is None or len(starts) < 3:
        return
    if not _is_named_a_start(column, options) and starts[0] > 0:
        may_be_ends = habits.step in (None, starts[0])
        if may_be_ends and abs(starts[-1] - duration) < EPOCH:
            raise _two_readings(column, "end")
        if abs(starts.sum() - duration) < EPOCH:
            raise _two_readings(column, "duration")
        if may_be_ends and starts[0] >= SHORTEST_RUN_SECONDS:
            warnings.append(
                notice(
                    "times-may-be-ends",
                    "its times are read as starts, so the first {first_s:g} s have no stage; if they are ends, give "
                    '--columns "end={column}"',
                    first_s=float(starts[0]),
                    column=column.removeprefix("column "),
                )
            )
    if not habits.step and starts[-1] * _SEVERAL_TIMES**2 < duration:
        cause = f"its last stage starts at {starts[-1]:g} s and would fill the rest of the recording"
        remedy = "if its times are minutes or epoch numbers, give --time-unit min or --time-unit epochs"
        if marks.unit_guessed and np.median(np.diff(starts)) < EPOCH and not habits.epoch:
            raise SleepspinError(f"{cause}; {remedy}")
        remedy = remedy if marks.unit_guessed else "check that the file is whole"
        warnings.append(
            notice(
                "last-stage-fills-rest",
                "its last stage starts at {onset_s:g} s and would fill the rest of the recording; {remedy}",
                onset_s=float(starts[-1]),
                remedy=remedy,
            )
        )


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
    warnings.append(
        notice(
            "stages-with-holes",
            "its stages do not follow on: {holes_s:g} s between them have none, first at {first_s:g} s, and are "
            "unscored; {remedy}",
            holes_s=holes.total,
            first_s=float(holes.starts[0]),
            remedy=remedy,
        )
    )


def check_length(hypnogram: Hypnogram, marks: Marks, options: ReadOptions, warnings: list[Notice]) -> None:
    length, duration = hypnogram.length, options.duration
    if duration is None or abs(length - duration) < EPOCH:
        return
    cause = f"it lasts {length:g} s and the recording {duration:g} s"
    outcome = "the rest is unscored" if length < duration else "the excess is ignored"
    if length * _SEVERAL_TIMES > duration > length / _SEVERAL_TIMES:
        warnings.append(
            notice(
                "hypnogram-length",
                "it lasts {length_s:g} s and the recording {recording_s:g} s; {outcome}",
                length_s=length,
                recording_s=duration,
                outcome=outcome,
            )
        )
        return
    units = {
        "ms": 1e-3,
        "samples": 1 / (options.rate or np.inf),
        "epochs": options.epoch_length or EPOCH,
        "min": 60,
        "h": 3600,
    }
    fitting = [unit for unit, scale in units.items() if abs(length * scale / duration - 1) < _FITS]
    if fitting and marks.unit_guessed:
        raise SleepspinError(f"{cause}; it would fit with --time-unit {listing(fitting)}, or else give --time-unit s")
    first = min((time.starts[0] for time in hypnogram.stages.values() if len(time)), default=0)
    if marks.unit_guessed and (first >= duration or length < SHORTEST_RUN_SECONDS):
        raise SleepspinError(
            f"its stages lie between {first:g} and {length:g} s and the recording lasts {duration:g} s; give times in "
            "seconds from its start or as hh:mm:ss, and see --columns and --time-unit"
        )
    if marks.sequence:
        remedy = "check that each line is one epoch, and see --epoch-length and --columns"
    else:
        remedy = "check that the two belong together" + (", and see --time-unit" if marks.is_table else "")
    warnings.append(
        notice(
            "hypnogram-length-far",
            "it lasts {length_s:g} s and the recording {recording_s:g} s, which is far from it; {outcome}; {remedy}",
            length_s=length,
            recording_s=duration,
            outcome=outcome,
            remedy=remedy,
        )
    )
