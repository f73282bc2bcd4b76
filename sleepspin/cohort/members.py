"""One result as a member of a cohort: its tables, and what is odd about it taken alone."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import msgspec
import numpy as np
import pandas as pd

from sleepspin.analysis.summary import ALL
from sleepspin.batch.flags import eeg_channels, main_channel, quality_rows, result_flags
from sleepspin.batch.staleness import doubts, places_of
from sleepspin.core.errors import SleepspinError, log
from sleepspin.core.events import SPINDLE
from sleepspin.core.notices import Notice
from sleepspin.io.manifest import read_manifest
from sleepspin.io.results import store, tables
from sleepspin.io.results.frames import read_frame
from sleepspin.io.results.record import RunRecord
from sleepspin.settings.options import Options

# The options that make results unlike.
_CHOICES = ("stages", "epochs", "remove_ecg", "slow_oscillations", "reference", "exclude_labels")
# It turns the median absolute deviation of normal values into their standard deviation.
_DEVIATIONS_PER_MAD = 1.4826
# A member's other tables, and the columns that tell their rows apart.
JOINED_BY = {"quality": ["channel"], "band_power": ["channel", "stage"], "sleep": []}


@dataclass
class Member:
    """`channels` are those that hold EEG, and `columns` are the manifest's. A table that it lacks has no rows."""

    result: store.Result
    recording: str
    method: str
    stage_source: str
    settings: str
    content: str
    files: list[str]
    channels: list[str]
    main_channel: str
    summary: pd.DataFrame
    quality: pd.DataFrame
    band_power: pd.DataFrame
    sleep: pd.DataFrame
    columns: dict[str, str]
    minutes: float
    density: float
    # Those that it has taken alone, and those that it has among the others.
    own_flags: list[Notice]
    cohort_flags: list[Notice] = field(default_factory=list)

    @property
    def flags(self) -> list[Notice]:
        return [*self.own_flags, *self.cohort_flags]

    @property
    def flags_text(self) -> str:
        return "; ".join(map(str, self.flags))


class Manifests:
    """Each manifest is read once, as it is now, so that a corrected group or age counts without a rerun."""

    def __init__(self) -> None:
        self._rows: dict[Path, dict[str, dict[str, str]]] = {}

    def columns(self, result: store.Result, record: RunRecord) -> dict[str, str]:
        """If the manifest is gone, or no longer lists the recording, they are what it said to `detect`."""
        recordings = [*reversed(places_of(record.input.path, result, record)), Path(record.input.path)]
        for manifest in reversed(places_of(record.manifest, result, record)) if record.manifest else ():
            rows = self._read(manifest)
            for path in map(os.path.realpath, recordings):
                if path in rows:
                    return rows[path]
        return record.manifest_columns

    def _read(self, manifest: Path) -> dict[str, dict[str, str]]:
        if manifest not in self._rows:
            try:
                self._rows[manifest] = {os.path.realpath(row.recording): row.columns for row in read_manifest(manifest)}
            except SleepspinError as error:
                log.warning(f"{error}; its columns are taken as detect last read them")
                self._rows[manifest] = {}
        return self._rows[manifest]


def read_member(result: store.Result, manifests: Manifests) -> Member:
    """`minutes` becomes the best channel's usable time, and `density` the spindles per channel-minute."""
    record = result.record()
    summary = read_frame(result.path(tables.SUMMARY), ("channel", "stage", "event"), numbers=("count", "minutes"))
    quality = _table(result, record, tables.QUALITY, JOINED_BY["quality"])
    quality = quality.rename(columns={"flags": "channel_flags"})
    rows = quality_rows(result)
    channels = eeg_channels(record, rows)
    whole = summary[(summary["stage"] == ALL) & summary["channel"].isin(channels)]
    spindles = whole[whole["event"] == SPINDLE]
    minutes, total = max(whole["minutes"], default=0.0), spindles["minutes"].sum()
    return Member(
        result=result,
        recording=record.recording,
        method=record.method,
        stage_source=record.stage_source,
        settings=_settings(record),
        content=record.input.sha256,
        files=list(record.files),
        channels=channels,
        main_channel=main_channel(record, rows),
        summary=summary,
        quality=quality,
        band_power=_table(result, record, tables.BAND_POWER, JOINED_BY["band_power"]),
        sleep=_table(result, record, tables.SLEEP, JOINED_BY["sleep"]),
        columns=manifests.columns(result, record),
        minutes=minutes,
        density=spindles["count"].sum() / total if total else np.nan,
        own_flags=[*doubts(result, record), *result_flags(record, rows)],
    )


def _settings(record: RunRecord) -> str:
    """A band or a boundary that was pinned is meant to differ between subjects, and counts only as pinned."""
    parameters = dict(record.parameters)
    if parameters.get("band_rule") == "pinned":
        parameters |= {"band": None, "split": parameters["split"] == "own"}
    defaults = msgspec.to_builtins(Options())
    choices = [record.options.get(name, defaults[name]) or None for name in _CHOICES]
    return repr((parameters, record.preprocess, record.method_version, choices))


def _table(result: store.Result, record: RunRecord, kind: str, keys: list[str]) -> pd.DataFrame:
    """Without the columns that repeat the summary's."""
    if kind not in record.files or not result.path(kind).exists():
        return pd.DataFrame(columns=keys)
    return read_frame(result.path(kind), keys).drop(columns=["minutes", "stage_source"], errors="ignore")


def median_and_spread(values: Sequence[float]) -> tuple[float, float]:
    """The spread is a standard deviation that outliers do not move."""
    median = float(np.median(values))
    return median, _DEVIATIONS_PER_MAD * float(np.median(np.abs(np.subtract(values, median))))
