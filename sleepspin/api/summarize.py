"""`sleepspin.summarize`."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from sleepspin.api.conversions import PathLike
from sleepspin.cohort.choosing import Choice
from sleepspin.cohort.gathering import gather
from sleepspin.cohort.long_table import long_table
from sleepspin.cohort.stacked_tables import STACKED, stacked_table
from sleepspin.cohort.wide_table import wide_table
from sleepspin.core.errors import SleepspinError, UsageError, log, unknown
from sleepspin.io.results import store
from sleepspin.settings.values import several, words


def summarize(
    results: PathLike | Sequence[PathLike] = store.DEFAULT_FOLDER,
    *,
    wide: bool = False,
    measures: str | Sequence[str] | None = None,
    stages: str | Sequence[str] | None = None,
    channels: str | Sequence[str] | None = None,
    table: str | None = None,
) -> pd.DataFrame:
    """The summaries in these folders as one table: cohort.csv, or with `wide` cohort-wide.csv.

    `measures`, `stages` and `channels` choose the wide table's columns, and `attrs["dictionary"]` explains each.
    With `table`, it is the cohort's table of `phases`, `markers` or `periods`.
    """
    choice = Choice(words(measures), words(stages), words(channels))
    is_wide = wide or choice != Choice()
    if table not in (None, *STACKED):
        raise unknown("table", table, STACKED)
    if table and is_wide:
        raise UsageError(f"the table of {table} has no wide form")
    cohort = gather([Path(place) for place in several(results)])
    stacked = stacked_table(cohort, table) if table else None
    if cohort.failed:
        raise SleepspinError(cohort.failed[0])
    for warning in cohort.warnings:
        log.warning(str(warning))
    if stacked is not None:
        return stacked
    if not is_wide:
        return long_table(cohort)
    joined, dictionary = wide_table(cohort, choice)
    joined.attrs["dictionary"] = dictionary.fillna("").to_dict("records")
    return joined
