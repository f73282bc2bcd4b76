"""`sleepspin.read_events`."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from sleepspin.api.conversions import PathLike, with_durations
from sleepspin.core.errors import log
from sleepspin.core.scoring import Scored
from sleepspin.io.annotations.scorings import ScoringOptions, read_scoring
from sleepspin.settings.reading import reading_from
from sleepspin.settings.values import several


def read_events(
    path: PathLike,
    *,
    recording: PathLike | None = None,
    gold_duration: float | None = None,
    gold_label: str | Sequence[str] | None = None,
    columns: str | None = None,
    label_column: str | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """A scoring in any format, as onset, duration, event, channel and scorer. Clock times need the `recording`."""
    reading = reading_from(
        recording=recording, columns=columns, label_column=label_column, time_unit=time_unit, sheet=sheet
    )
    scoring = read_scoring(
        Path(path), reading, ScoringOptions(labels=several(gold_label), point_duration=gold_duration)
    )
    for warning in scoring.warnings:
        log.warning(str(warning))
    return with_durations(pd.DataFrame(sorted(scoring.marks), columns=Scored._fields))
