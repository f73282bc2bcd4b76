"""Checking what was read as a hypnogram against itself and against the recording."""

import re

import numpy as np

from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.stage_notes import Habits

# A hypnogram that is this many times too long or too short has probably been misread.
_SEVERAL_TIMES = 2.5
# Another unit fits if it brings the length within this share of the recording's.
_FITS = 0.2
# No lab scores stages this short and leaves the time between them unscored.
_SHORTEST_RUN_SECONDS = 10
_SLACK_SECONDS = 1.5


def check_starts(starts: np.ndarray, habits: Habits, marks: Marks, options: ReadOptions, warnings: list[str]) -> None:
    """Times without durations were taken as starts in seconds. They may be ends, lengths, or in another unit."""
    duration, column = options.duration, marks.columns.get("onset")
    if duration is None or column is None or len(starts) < 3:
        return
    named = re.search("onset|start|beg", column, re.IGNORECASE) or "onset" in (options.columns or "")
    if not named and starts[0] > 0:
        as_ends = abs(starts[-1] - duration) < EPOCH and habits.step in (None, starts[0])
        if as_ends or abs(starts.sum() - duration) < EPOCH:
            other = "end" if as_ends else "duration"
            column = column.removeprefix("column ")
            raise SleepspinError(
                f"its times fit the recording as each stage's {other}, and could be its start too; "
                f'give --columns "{other}={column}" or --columns "onset={column}"'
            )
    if not habits.step and starts[-1] * _SEVERAL_TIMES**2 < duration:
        cause = f"its last stage starts at {starts[-1]:g} s and would fill the rest of the recording"
        remedy = "if its times are minutes or epoch numbers, give --time-unit min or --time-unit epochs"
        if marks.unit_guessed and np.median(np.diff(starts)) < EPOCH and not habits.epoch:
            raise SleepspinError(f"{cause}; {remedy}")
        warnings.append(f"{cause}; {remedy}" if marks.unit_guessed else f"{cause}; check that the file is whole")


def check_tiling(time: Intervals, marks: Marks, options: ReadOptions, warnings: list[str]) -> None:
    """Stages follow one another without a break, but for the recording's own gaps."""
    holes = Intervals(time.starts[0], time.ends.max()) - time.merged() - Intervals.of(options.gaps or ()).widened(EPOCH)
    holes = holes[holes.durations > _SLACK_SECONDS]
    if not len(holes):
        return
    typical = float(np.median(time.durations))
    if typical < _SHORTEST_RUN_SECONDS and holes.total > time.total and len(time) > 2:
        raise SleepspinError(
            f"its stages typically last {typical:g} s and start {np.median(np.diff(time.starts)):g} s apart; if that "
            "column is no length in seconds, name its unit in the header, or leave it out with --columns ignore=NAME"
        )
    remedy = "check the rows there, and the unit of the durations" if marks.is_table else "check the scoring there"
    warnings.append(
        f"its stages do not follow on: {holes.total:g} s between them have none, first at {holes.starts[0]:g} s, "
        f"and are unscored; {remedy}"
    )


def check_length(length: float, marks: Marks, options: ReadOptions, warnings: list[str]) -> None:
    duration = options.duration
    if duration is None or abs(length - duration) < EPOCH:
        return
    cause = f"it lasts {length:g} s and the recording {duration:g} s"
    outcome = "the rest is unscored" if length < duration else "the excess is ignored"
    if length * _SEVERAL_TIMES > duration > length / _SEVERAL_TIMES:
        warnings.append(f"{cause}; {outcome}")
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
    if marks.sequence:
        remedy = "check that each line is one epoch, and see --epoch-length and --columns"
    else:
        remedy = "check that the two belong together" + (", and see --time-unit" if marks.is_table else "")
    warnings.append(f"{cause}, which is far from it; {outcome}; {remedy}")
