"""What each column means, from columns.tsv. The data dictionary and the docs' reference page are made from it."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

from sleepspin.analysis.band_power import BANDS
from sleepspin.analysis.event_table import FEATURES
from sleepspin.analysis.summary import SPINDLE_TYPES


class Entry(NamedTuple):
    """`columns` are separated by commas. BAND in them stands for each band of power."""

    table: str
    columns: str
    unit: str
    meaning: str


@cache
def entries() -> list[Entry]:
    with Path(__file__).with_name("columns.tsv").open(encoding="utf-8", newline="") as file:
        return [Entry(**row) for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)]


@cache
def _by_column() -> dict[str, Entry]:
    columns = {column: entry for entry in entries() for column in entry.columns.split(", ")}
    for column, entry in [(column, entry) for column, entry in columns.items() if "BAND" in column]:
        for name, (low, high) in BANDS.items():
            meaning = entry.meaning.replace("BAND", f"{low:g}-{high:g} Hz")
            columns[column.replace("BAND", name)] = entry._replace(meaning=meaning)
    return columns


def explained(column: str) -> tuple[str, str] | None:
    """The unit and the meaning of a column of the summary, or of a table that the cohort's join to it."""
    if entry := _by_column().get(column):
        mean = ". This is the mean over the events" if column in (*FEATURES, "spread") else ""
        return entry.unit, entry.meaning + mean
    spindle_type, _, rest = column.partition("_")
    if spindle_type in SPINDLE_TYPES and (of_all := explained(rest)):
        return of_all[0], f"{of_all[1]}, of {spindle_type} spindles alone"
    return None
