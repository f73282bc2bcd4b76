"""Whether a stored result is what a run would give now."""

import hashlib
from pathlib import Path
from typing import Any

import msgspec

from sleepspin.corrections.kept_edits import has_corrections
from sleepspin.io.results.bids_dataset import dataset_digests
from sleepspin.io.results.record import FORMAT_VERSION, RECORD, Fingerprint, read_identity
from sleepspin.io.results.store import Result
from sleepspin.methods.detector import Detector
from sleepspin.settings.companions import with_companions
from sleepspin.settings.options import Options


def settings_digest(detector: Detector, options: Options) -> str:
    """Of all that shapes a result, but for the recording and the corrections. Files count by content, not by name.

    What stands at its default is left out, so that adding an option or a parameter redoes nothing. A default that
    changes needs a new version of the method.
    """
    options = msgspec.structs.replace(options, corrections=None)
    by_content = with_companions(options, lambda option, path: Fingerprint.of(Path(path)).sha256)
    described = detector.described()
    described["parameters"] = _changed(described["parameters"], type(detector.method))
    if detector.preprocess:
        before = described["preprocess"]
        before["parameters"] = _changed(before["parameters"], type(detector.preprocess))
    return digest_of(described, _changed(msgspec.to_builtins(by_content), Options))


def _changed(values: dict[str, Any], kind: type[msgspec.Struct]) -> dict[str, Any]:
    defaults = msgspec.to_builtins(kind())
    return {name: value for name, value in values.items() if value != defaults[name]}


def digest_of(detector: dict[str, Any], options: dict[str, Any]) -> str:
    return hashlib.sha256(msgspec.json.encode([detector, options], order="sorted")).hexdigest()


def is_up_to_date(result: Result, recording: Path, detector: Detector, options: Options) -> bool:
    known = read_identity(result.path(RECORD))
    if not known:
        return False
    files = ((result.path(kind), size) for kind, size in known.files.items())
    return (
        known.format_version == FORMAT_VERSION
        and all(path.is_file() and path.stat().st_size == size for path, size in files)
        and known.settings_sha256 == settings_digest(detector, options)
        and known.input.sha256 == Fingerprint.of(recording, known.input).sha256
        and has_corrections(known, options.corrections)
        and not result.edited(known)
        and dataset_digests(result.folder, result.name) == known.dataset
    )
