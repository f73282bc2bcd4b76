"""The table of channels that BIDS keeps beside a recording. It says which of them are intracranial."""

import csv
import re
from dataclasses import replace
from pathlib import Path

from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.limits import MAX_ANNOTATION_BYTES
from sleepspin.core.recording import INTRACRANIAL_TYPES, Channel, Recording
from sleepspin.io.recordings.edf_header import decode

_BIDS_NAME = re.compile(r"(.+)_i?eeg\.\w+")


def with_bids_types(recording: Recording, path: Path) -> Recording:
    """Of a scalp recording, the table only settles that rows of numbered labels are no contacts."""
    rows = _rows(path)
    has_contacts = _lists_contacts(rows)
    channels = (_typed(channel, rows.get(channel.label), has_contacts) for channel in recording.channels)
    return replace(recording, channels=tuple(channels)) if rows else recording


def bids_files(path: Path) -> list[Path]:
    """The table, if it tells of contacts. Then it is a part of the recording, and a change to it changes the result."""
    table = _table(path)
    return [table] if table and _lists_contacts(_rows(path)) else []


def _typed(channel: Channel, row: dict[str, str] | None, has_contacts: bool) -> Channel:
    if not row or row["type"] in ("", "n/a"):
        return channel
    channel = replace(channel, intracranial=row["type"] in INTRACRANIAL_TYPES)
    if has_contacts:
        return replace(channel, kind=row["type"], marked_bad=channel.marked_bad or row["status"] == "bad")
    return replace(channel, kind=channel.kind or "eeg") if row["type"] == "eeg" else channel


def _lists_contacts(rows: dict[str, dict[str, str]]) -> bool:
    return any(row["type"] in INTRACRANIAL_TYPES for row in rows.values())


def _table(path: Path) -> Path | None:
    name = _BIDS_NAME.fullmatch(path.name)
    table = path.with_name(f"{name[1]}_channels.tsv") if name else None
    return table if table and table.is_file() else None


def _rows(path: Path) -> dict[str, dict[str, str]]:
    """Each channel's type and status, in lower case."""
    if not (table := _table(path)):
        return {}
    with naming(table), table.open("rb") as file:
        lines = decode(file.read(MAX_ANNOTATION_BYTES)).removeprefix("\ufeff").splitlines()
        try:
            rows = list(csv.DictReader(lines, delimiter="\t", restval=""))
        except csv.Error as error:
            raise SleepspinError(f"it is no table of channels ({error}); correct it, or move it away") from error
    return {
        row.get("name", "").strip(): {column: row.get(column, "").strip().lower() for column in ("type", "status")}
        for row in rows
    }
