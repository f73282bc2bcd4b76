"""`sleepspin.read_hypnogram`."""

from pathlib import Path

import pandas as pd

from sleepspin.api.conversions import PathLike, with_durations
from sleepspin.core.errors import log
from sleepspin.io.annotations import hypnograms
from sleepspin.settings.reading import reading_from


def read_hypnogram(
    path: PathLike,
    *,
    recording: PathLike | None = None,
    stage_codes: str | None = None,
    epoch_length: float | None = None,
    columns: str | None = None,
    label_column: str | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    hypnogram_offset: float = 0.0,
) -> pd.DataFrame:
    """A hypnogram in any format, as onset, duration and stage, with a row for each run of one stage."""
    reading = reading_from(
        recording=recording,
        stage_codes=stage_codes,
        epoch_length=epoch_length,
        columns=columns,
        label_column=label_column,
        time_unit=time_unit,
        sheet=sheet,
        hypnogram_offset=hypnogram_offset,
    )
    hypnogram = hypnograms.read_hypnogram(Path(path), reading)
    for warning in hypnogram.warnings:
        log.warning(str(warning))
    return with_durations(pd.DataFrame(hypnogram.runs(), columns=["start", "end", "stage"]))
