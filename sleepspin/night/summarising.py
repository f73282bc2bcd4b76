"""The last step: the night's tables."""

from collections.abc import Sequence

from sleepspin.analysis.event_table import event_table, written_columns
from sleepspin.analysis.summary import Summariser, sleep_table, type_bands
from sleepspin.analysis.wave_criteria import Criteria
from sleepspin.core.events import SLOW_OSCILLATION
from sleepspin.core.hypnogram import Hypnogram, source_of
from sleepspin.core.stopwatch import timed
from sleepspin.core.table import Table
from sleepspin.io.results.tables import Tables
from sleepspin.methods.base import Method
from sleepspin.methods.given import GivenMarks
from sleepspin.night.cues import Cues
from sleepspin.night.surveying import FirstPass


@timed("summaries")
def summarise(
    parts: list[Table],
    surveyed: FirstPass,
    hypnogram: Hypnogram | None,
    *,
    stages: tuple[str, ...],
    kinds: tuple[str, ...],
    method: Method,
    wave_limits: Sequence[Criteria],
    rates: Sequence[float],
    quality: Table,
    cues: Cues,
) -> Tables:
    """`stages` and `kinds` get a row whether or not any event was found."""
    survey, analysed = surveyed.survey, surveyed.analysed
    events = event_table(
        parts, survey.labels, hypnogram, coupling=SLOW_OSCILLATION in kinds, split_hertz=method.split_hertz
    )
    # A person's mark counts by its middle alone.
    marked = {*method.kinds} if isinstance(method, GivenMarks) else set()
    summariser = Summariser(
        events=events,
        kinds=kinds,
        usable=analysed.usable,
        barred=analysed.barred,
        dropped_if_touching={*kinds} - marked,
        minutes_at_risk=method.minutes_rule == "at-risk",
        survey=survey,
        stage_source=source_of(hypnogram),
        types=type_bands(method.bands, method.split_hertz),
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
        phases=summariser.by_phase(stage_times) if SLOW_OSCILLATION in kinds else None,
        markers=summariser.by_marker(cues.markers, cues.bin_edges) if cues.markers else None,
        periods=summariser.by_period(cues.periods, stage_times) if cues.periods else None,
    )
