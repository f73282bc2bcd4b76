"""Whether a stored result is what a run would give now."""

import hashlib
from pathlib import Path

import msgspec

from sleepspin.io.results.record import FORMAT_VERSION, RECORD, FileMark, read_identity
from sleepspin.io.results.store import Result
from sleepspin.methods.detector import Detector
from sleepspin.night.options import Options


def settings_digest(detector: Detector, options: Options) -> str:
    """Of all that shapes a result, but for the recording. Files count by content, not by name."""
    values = msgspec.to_builtins(options)
    values["exclude"] = [FileMark.of(Path(path)).sha256 for path in options.exclude]
    if options.hypnogram_file:
        values["hypnogram"] = FileMark.of(Path(options.hypnogram_file)).sha256
    return hashlib.sha256(msgspec.json.encode([detector.described(), values], order="sorted")).hexdigest()


def is_up_to_date(result: Result, recording: Path, detector: Detector, options: Options) -> bool:
    known = read_identity(result.path(RECORD))
    if not known:
        return False
    files = ((result.path(kind), size) for kind, size in known.files.items())
    return (
        known.format_version == FORMAT_VERSION
        and all(path.is_file() and path.stat().st_size == size for path, size in files)
        and known.settings_sha256 == settings_digest(detector, options)
        and known.input.sha256 == FileMark.of(recording, known.input).sha256
    )
