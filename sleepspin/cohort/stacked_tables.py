"""The tables that have rows of their own, such as a marker's bins: every result's, one under the other."""

import pandas as pd

from sleepspin.cohort.gathering import Cohort
from sleepspin.cohort.long_table import NAMES, manifest_table
from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import notice
from sleepspin.io.results.frames import read_frame
from sleepspin.io.results.tables import FILES

STACKED = ("phases", "markers", "periods")


def stacked_table(cohort: Cohort, name: str) -> pd.DataFrame:
    """It has no rows if no result has this table. One that cannot be read joins the cohort's failures."""
    parts, lacking = [], []
    for member in cohort.members:
        if FILES[name] not in member.files:
            lacking.append(member.result.name)
            continue
        try:
            rows = read_frame(member.result.path(FILES[name]), ("channel",))
        except SleepspinError as error:
            cohort.failed.append(str(error))
            continue
        if len(rows):
            parts.append(rows.assign(recording=member.recording, method=member.method, flags=member.flags_text))
    if not parts:
        return pd.DataFrame(columns=NAMES)
    if lacking:
        wording = "the cohort's table of {table} lacks {results:5}, for which none was made"
        cohort.warnings.append(notice("table-lacks-results", wording, table=name, results=lacking))
    table = pd.concat(parts, ignore_index=True)
    table = table[[*NAMES, *(column for column in table if column not in (*NAMES, "flags")), "flags"]]
    return table.join(manifest_table(cohort.members, taken=table.columns), on="recording")
