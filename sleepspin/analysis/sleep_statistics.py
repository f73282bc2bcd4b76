"""The figures that describe a night's sleep, from its hypnogram alone."""

from sleepspin.core.hypnogram import STAGES, Hypnogram, source_of
from sleepspin.core.intervals import Intervals
from sleepspin.core.table import Row

SLEEP_STAGES = tuple(stage for stage in STAGES if stage != "W")
NREM_STAGES = tuple(stage for stage in SLEEP_STAGES if stage != "REM")
COLUMNS: tuple[str, ...] = ("time_in_bed_min", "sleep_period_min", "total_sleep_min", "wake_after_onset_min")
COLUMNS += ("sleep_efficiency_percent", "sleep_maintenance_percent", "awakenings", "sleep_latency_min")
COLUMNS += ("n2_latency_min", "n3_latency_min", "rem_latency_min")
COLUMNS += ("wake_min", "n1_min", "n2_min", "n3_min", "nrem_min", "rem_min", "unscored_min")
COLUMNS += ("n1_percent", "n2_percent", "n3_percent", "nrem_percent", "rem_percent", "stage_source")


def sleep_statistics(hypnogram: Hypnogram) -> Row:
    """Time in bed runs from the first scored epoch to the last. What a night does not define is missing."""
    scored, sleep, wake = (hypnogram.time_in(stages) for stages in (STAGES, SLEEP_STAGES, ["W"]))
    row: Row = {"stage_source": source_of(hypnogram)}
    if not len(scored):
        return row
    in_bed = _span(scored)
    # A hypnogram that says NREM does not tell how much of that is N1, N2 or N3.
    split = () if "NREM" in hypnogram.stages else ("N1", "N2", "N3")
    times = {stage.lower(): hypnogram.time_in([stage]) for stage in (*split, "REM")}
    times["nrem"] = hypnogram.time_in(NREM_STAGES)
    row |= {f"{name}_min": time.total / 60 for name, time in times.items()}
    row |= {
        "time_in_bed_min": in_bed.total / 60,
        "total_sleep_min": sleep.total / 60,
        "wake_min": wake.total / 60,
        "unscored_min": (in_bed - scored).total / 60,
        "sleep_efficiency_percent": 100 * sleep.total / in_bed.total,
    }
    if not len(sleep):
        return row
    period, onset = _span(sleep), sleep.starts[0]
    row |= {f"{name}_percent": 100 * time.total / sleep.total for name, time in times.items()}
    reached = [name for name in ("n2", "n3", "rem") if len(times.get(name, ()))]
    row |= {f"{name}_latency_min": (times[name].starts[0] - onset) / 60 for name in reached}
    return row | {
        "sleep_period_min": period.total / 60,
        "wake_after_onset_min": (wake & period).total / 60,
        "awakenings": len(wake & period),
        "sleep_maintenance_percent": 100 * sleep.total / period.total,
        "sleep_latency_min": (onset - in_bed.starts[0]) / 60,
    }


def _span(time: Intervals) -> Intervals:
    return Intervals(time.starts[0], time.ends[-1])
