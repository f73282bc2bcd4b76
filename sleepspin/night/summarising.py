"""The last step: the night's tables."""

from collections.abc import Sequence

from sleepspin.analysis.event_table import event_table, written_columns
from sleepspin.analysis.summary import Summariser, sleep_table
from sleepspin.analysis.waves import Limits
from sleepspin.core.events import SLOW_OSCILLATION, Band
from sleepspin.core.hypnogram import Hypnogram, source_of
from sleepspin.core.stopwatch import timed
from sleepspin.core.table import Table
from sleepspin.io.results.tables import Tables
from sleepspin.night.surveying import FirstPass


@timed("summaries")
def summarise(
    parts: list[Table],
    surveyed: FirstPass,
    hypnogram: Hypnogram | None,
    *,
    stages: tuple[str, ...],
    kinds: tuple[str, ...],
    bands: Sequence[Band],
    wave_limits: Sequence[Limits],
    rates: Sequence[float],
    quality: Table,
) -> Tables:
    """`stages` and `kinds` get a row whether or not any event was found. Spindles were searched for in `bands`."""
    survey, analysed = surveyed.survey, surveyed.analysed
    events = event_table(parts, survey.labels, hypnogram, coupling=SLOW_OSCILLATION in kinds)
    summariser = Summariser(
        events=events,
        kinds=kinds,
        usable=analysed.usable,
        survey=survey,
        stage_source=source_of(hypnogram),
        searched=bands,
        wave_limits=wave_limits,
    )
    stage_times = {stage: hypnogram.stages[stage] for stage in stages} if hypnogram else {}
    return Tables(
        events=written_columns(events),
        summary=summariser.by_stage(stage_times),
        hourly=summariser.by_hour(duration=analysed.recorded.ends[-1]),
        cycles=summariser.by_cycle(hypnogram),
        band_power=summariser.band_power(stage_times, rates),
        sleep=sleep_table(hypnogram),
        quality=quality,
    )
