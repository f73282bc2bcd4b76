"""The run record, STEM.METHOD.run.json: what was analysed, how, and what was left out."""

import hashlib
import os
import re
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

import msgspec

from sleepspin.core.corrections import Correction
from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.events import GLOBAL
from sleepspin.core.hypnogram import AUTOMATIC, Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice
from sleepspin.io.files import json_bytes
from sleepspin.io.recordings.formats import files_of

FORMAT_VERSION = 3
RECORD = "run.json"
_MOST_STORED = 100

Spans = list[tuple[float, float]]


class Fingerprint(msgspec.Struct, frozen=True):
    """`stamp` changes with any write, so an equal one spares reading the file again."""

    path: str
    bytes: int
    sha256: str
    stamp: str

    @classmethod
    def of(cls, path: Path, known: "Fingerprint | None" = None) -> "Fingerprint":
        with naming(path):
            now = stamp(path)
            parts = files_of(path)
            digest = known.sha256 if known and known.stamp == now else _digest(parts)
            return cls(stored_path(path), sum(part.stat().st_size for part in parts), digest, now)


def _digest(parts: list[Path]) -> str:
    """The SHA-256 of a file, or of a recording's several files one after another."""
    digest = hashlib.sha256()
    for part in parts:
        with part.open("rb") as file:
            hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()


def stamp(path: Path) -> str:
    statuses = (part.stat() for part in files_of(path))
    return " ".join(f"{one.st_size}-{one.st_mtime_ns}-{one.st_ctime_ns}-{one.st_ino}" for one in statuses)


def stored_path(path: Path) -> str:
    return valid_text(os.path.abspath(path))  # noqa: PTH100 (a link's own name is the one the user knows)


def valid_text(text: str) -> str:
    """A file's name may hold bytes that are no UTF-8."""
    return text.encode(errors="surrogateescape").decode(errors="backslashreplace")


class LeftOut(msgspec.Struct):
    seconds: float
    intervals: Spans


class StoredNotice(msgspec.Struct, frozen=True):
    code: str
    channels: list[str]
    figures: dict[str, Any]
    text: str


def stored_notices(notices: Iterable[Notice]) -> list[StoredNotice]:
    """One that sums up several channels is stored for each of them."""
    stored = []
    for whole in notices:
        for part in whole.parts or [whole]:
            figures = {name: _stored_figure(value) for name, value in part.figures.items()}
            stored.append(StoredNotice(part.code, [*map(valid_text, part.channels)], figures, valid_text(str(whole))))
    return stored


def _stored_figure(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_stored_figure(part) for part in value[:_MOST_STORED]]
    if isinstance(value, float):
        return round(value, 4) if abs(value) >= 1 else float(f"{value:.4g}")
    return value if value is None or isinstance(value, int) else valid_text(str(value))


class Identity(msgspec.Struct, kw_only=True):
    """The part of a record that says whether it is up to date."""

    format_version: int = FORMAT_VERSION
    input: Fingerprint
    settings_sha256: str
    files: dict[str, int]
    # Format 1 lacks the rest. `digests` has the SHA-256 of each file that a user might edit.
    digests: dict[str, str] = {}
    companions: dict[str, list[Fingerprint]] = {}
    folder: str | None = None
    manifest: str | None = None
    manifest_columns: dict[str, str] = {}
    # Format 2 lacks this: the SHA-256 of each of the result's files in the BIDS data set.
    dataset: dict[str, str] = {}


class RunRecord(Identity, kw_only=True):
    program_version: str
    recording: str
    method: str
    method_version: int
    parameters: dict[str, Any]
    preprocess: dict[str, Any] | None
    options: dict[str, Any]
    start: datetime | None
    duration_s: float
    missing_s: float
    channels: list[str]
    rates_hz: list[float]
    events: list[str]
    has_global: bool
    stage_source: str
    stages_analysed: list[str]
    warnings: list[str]
    calibration: dict[str, Any]
    seconds_spent: dict[str, float]
    gaps: Spans
    hypnogram: dict[str, Spans]
    chosen_time: Spans
    not_chosen_s: float
    left_out: dict[str, dict[str, LeftOut]]
    # Seconds from the header's time to the first sample. In EDF+D, Luna's annotations count from the former.
    first_record_s: float = 0.0
    discontinuous: bool = False
    corrections: list[Correction] = []
    # The warnings again, as values. Formats 1 and 2 have only their sentences.
    notices: list[StoredNotice] = []
    # For each edited events table that was set aside, by its SHA-256: its edits that are not yet applied.
    edits: dict[str, list[Correction]] = {}
    # The electrodes of an average reference, each with the time in which it was excluded from that.
    averaged: dict[str, Spans] = {}
    # The sleeper's own spindles, and what was searched: the bands, and from where a spindle is fast.
    fast_peak_hz: float | None = None
    slow_peak_hz: float | None = None
    bands_hz: list[tuple[float, float]] = []
    split_hz: float | None = None

    @property
    def rows(self) -> list[str]:
        """The channels, and then `global` if the method has that."""
        return [*self.channels, GLOBAL] if self.has_global else self.channels

    @property
    def corrected(self) -> bool:
        return bool(self.options.get("corrections"))

    def stages(self) -> Hypnogram | None:
        stages = {stage: Intervals.of(time) for stage, time in self.hypnogram.items()}
        return Hypnogram(stages, self.duration_s, self.stage_source == AUTOMATIC) if stages else None

    def usable(self, channel: str) -> Intervals:
        bad = (span for reason in self.left_out.get(channel, {}).values() for span in reason.intervals)
        return Intervals.of(self.chosen_time) - Intervals.of(bad)

    def encoded(self) -> bytes:
        return json_bytes(self)


def spans(time: Intervals) -> Spans:
    return [(round(start, 3), round(end, 3)) for start, end in time]


def read_record(path: Path) -> RunRecord:
    with naming(path):
        raw = path.read_bytes()
        try:
            version = msgspec.json.decode(raw, type=dict[str, msgspec.Raw]).get("format_version")
            if version is not None and msgspec.json.decode(version, type=int) > FORMAT_VERSION:
                raise SleepspinError("a later release of sleepspin wrote it; upgrade to read it")
            return _upgraded(msgspec.json.decode(raw, type=RunRecord))
        except (msgspec.MsgspecError, ValueError) as error:
            raise SleepspinError(f"the run record is damaged ({error}); run detect again") from error


def _upgraded(record: RunRecord) -> RunRecord:
    """Before format 3, the one warning that is also a flag was stored as its sentence alone."""
    for text in record.warnings if record.format_version < 3 else ():
        if match := re.match(r"unsteady background on (.*); it changes ([\d.]+)-fold", text):
            record.notices.append(StoredNotice("unsteady-background", [match[1]], {"fold": float(match[2])}, text))
    return record


def read_identity(path: Path) -> Identity | None:
    try:
        return msgspec.json.decode(path.read_bytes(), type=Identity)
    except (OSError, msgspec.MsgspecError, ValueError):
        return None
