"""The tables that a result has. Saving, the Python API and the pages all take them from here."""

from dataclasses import dataclass, field, fields

from sleepspin.core.table import Table

EVENTS = "events.csv"
SUMMARY = "summary.csv"
HOURLY = "hourly.csv"
CYCLES = "cycles.csv"
BAND_POWER = "bandpower.csv"
SLEEP = "sleep.csv"
QUALITY = "quality.csv"
PHASES = "phases.csv"
MARKERS = "markers.csv"
PERIODS = "periods.csv"


@dataclass(frozen=True)
class Tables:
    """A field's name is the table's name in Python. A table that is None was not asked for."""

    events: Table = field(metadata={"file": EVENTS})
    summary: Table = field(metadata={"file": SUMMARY})
    hourly: Table = field(metadata={"file": HOURLY})
    cycles: Table = field(metadata={"file": CYCLES})
    band_power: Table = field(metadata={"file": BAND_POWER})
    sleep: Table = field(metadata={"file": SLEEP})
    quality: Table = field(metadata={"file": QUALITY})
    phases: Table | None = field(default=None, metadata={"file": PHASES})
    markers: Table | None = field(default=None, metadata={"file": MARKERS})
    periods: Table | None = field(default=None, metadata={"file": PERIODS})

    def by_name(self) -> dict[str, Table]:
        return {name: table for name, table in vars(self).items() if table is not None}


# Each table's kind of file, as in STEM.METHOD.KIND, by its name.
FILES: dict[str, str] = {table.name: table.metadata["file"] for table in fields(Tables)}
