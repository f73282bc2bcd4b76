"""The last step: the night's tables."""

from dataclasses import dataclass

from sleepspin.analysis.event_table import event_table, written_columns
from sleepspin.analysis.summary import Summariser
from sleepspin.core.events import SLOW_OSCILLATION
from sleepspin.core.hypnogram import Hypnogram, source_of
from sleepspin.core.stopwatch import timed
from sleepspin.core.table import Table
from sleepspin.night.surveying import Surveyed


@dataclass(frozen=True)
class Tables:
    events: Table
    summary: Table
    hourly: Table


@timed("summaries")
def summarise(
    parts: list[Table],
    surveyed: Surveyed,
    hypnogram: Hypnogram | None,
    *,
    stages: tuple[str, ...],
    kinds: tuple[str, ...],
) -> Tables:
    """`stages` and `kinds` are the stages and the kinds of event that get a row, whether or not any was found."""
    survey, analysed = surveyed.survey, surveyed.analysed
    events = event_table(parts, survey.labels, hypnogram, coupling=SLOW_OSCILLATION in kinds)
    summariser = Summariser(
        events=events, kinds=kinds, usable=analysed.usable, survey=survey, stage_source=source_of(hypnogram)
    )
    stage_times = {stage: hypnogram.stages[stage] for stage in stages} if hypnogram else {}
    return Tables(
        events=written_columns(events),
        summary=summariser.by_stage(stage_times),
        hourly=summariser.by_hour(duration=analysed.recorded.ends[-1]),
    )
