"""`sleepspin.summarize`."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from sleepspin.api.conversions import PathLike
from sleepspin.batch import cohort
from sleepspin.batch.arguments import several
from sleepspin.core.errors import SleepspinError
from sleepspin.io.results import store


def summarize(results: PathLike | Sequence[PathLike] = store.DEFAULT_FOLDER) -> pd.DataFrame:
    """The summaries in these folders as one table, with the columns of cohort.csv."""
    gathered = cohort.gather([Path(place) for place in several(results)])
    if gathered.failed:
        raise SleepspinError(gathered.failed[0])
    return gathered.table()
