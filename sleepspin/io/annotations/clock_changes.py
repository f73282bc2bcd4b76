"""Stages whose times do not run with the recording's: they skip its gaps, change with the clocks, or start again."""

from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from statistics import median

from sleepspin.core.errors import SleepspinError
from sleepspin.core.hypnogram import STAGES, Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.marks import DAY, HOUR, Mark, ReadOptions, time_of_day

GAPS_STEPPED_OVER = notice(
    "gaps-stepped-over", "its epochs fit the recording without its gaps, so they were laid over the recorded time"
)
# Clocks are changed between midnight and this time of day.
_LATEST_CHANGE = 5 * HOUR


def over_gaps(hypnogram: Hypnogram, options: ReadOptions, warnings: list[Notice]) -> Hypnogram:
    """A program that joins a recording's parts scores right through the gaps, and ends early by their length."""
    gaps, duration = Intervals.of(options.gaps or ()), options.duration or 0
    missing = duration - hypnogram.length
    if missing < EPOCH or abs(missing - gaps.total) >= EPOCH or (hypnogram.time_in(STAGES) & gaps).total < EPOCH:
        return hypnogram
    warnings.append(GAPS_STEPPED_OVER)
    stages = dict(hypnogram.stages)
    for start, end in gaps:
        for stage, time in stages.items():
            later = time - Intervals(-DAY, start)
            stages[stage] = (time - later) | Intervals(later.starts + end - start, later.ends + end - start)
    return replace(hypnogram, stages=stages, length=hypnogram.length + gaps.total)


def without_daylight_saving(
    rows: list[Mark], stages: list[int], options: ReadOptions, warnings: list[Notice]
) -> list[Mark]:
    """`rows` had clock times and are in the file's order. `stages` are the places of those that name a stage."""
    pairs = [(rows[before], rows[after], before) for before, after in pairwise(stages)]
    if not pairs or not options.start or not options.duration:
        return rows
    step = median(after.onset - before.onset for before, after, _ in pairs)
    overshoots = rows[stages[-1]].end > options.duration + EPOCH
    for before, after, at in pairs:
        clock = (time_of_day(options.start) + after.onset) % DAY
        length = step if 0 < step <= EPOCH else before.duration or 0
        jump = after.onset - before.onset - length
        if clock < _LATEST_CHANGE and abs(abs(jump) - HOUR) < 1 and (jump < 0 or overshoots):
            wording = "its clock jumps {jump_s:+g} s at {onset_s:g} s, as for daylight saving; that was undone"
            warnings.append(notice("daylight-saving", wording, jump_s=jump, onset_s=before.onset + length))
            last = before._replace(duration=before.duration and length)
            return [*rows[:at], last, *(row._replace(onset=row.onset - jump) for row in rows[at + 1 :])]
    if sum(after.onset < before.onset for before, after, _ in pairs) > 1:
        return rows
    # Where rows are changes of stage, no jump shows. Clocks are changed early on a Sunday.
    for before, after, _ in pairs:
        moment, apart = options.start + timedelta(seconds=after.onset), after.onset - before.onset
        leaps = -HOUR < apart < 0 or (apart > HOUR and 0 < rows[stages[-1]].end - options.duration - EPOCH < HOUR)
        is_the_day = moment.weekday() == 6 and moment.month in (3, 4, 9, 10, 11)
        if leaps and is_the_day and time_of_day(moment) < _LATEST_CHANGE:
            raise SleepspinError(
                f"its clock seems to change after {before.onset:g} s, for daylight saving; give the onsets in seconds"
            )
    return rows


def check_one_part(stages: list[Mark], duration: float | None) -> None:
    """`stages` are in the file's order. Two scorings of the whole night start again too, and are refused elsewhere."""
    again = [at for at, row in enumerate(stages) if row.onset == stages[0].onset < stages[at - 1].onset]
    if len(again) < 2:
        return
    first, later = stages[: again[1]], stages[again[1] :]
    in_order = all(before.onset <= after.onset for before, after in pairwise(first))
    differs = len({(row.onset, row.label) for row in later} - {(row.onset, row.label) for row in first}) > 1
    is_whole = duration and first[-1].end >= duration - 2 * EPOCH
    if in_order and differs and not is_whole and len({row.label for row in later}) > 1:
        raise SleepspinError(
            "its times start again, as those of two parts of a night do; count the later part's from the start of "
            "the first, or if these are two scorings, keep one"
        )
