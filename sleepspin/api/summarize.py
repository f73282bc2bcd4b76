"""`sleepspin.summarize`."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from sleepspin.api.conversions import PathLike
from sleepspin.cohort.gathering import gather
from sleepspin.cohort.long_table import long_table
from sleepspin.cohort.wide_table import wide_table
from sleepspin.core.errors import SleepspinError
from sleepspin.io.results import store
from sleepspin.settings.arguments import several


def summarize(results: PathLike | Sequence[PathLike] = store.DEFAULT_FOLDER, *, wide: bool = False) -> pd.DataFrame:
    """The summaries in these folders as one table: cohort.csv, or with `wide` cohort-wide.csv."""
    gathered = gather([Path(place) for place in several(results)])
    if gathered.failed:
        raise SleepspinError(gathered.failed[0])
    return wide_table(gathered) if wide else long_table(gathered)
