"""The BIDS export as a derivative data set, under the names and folders that the BIDS validator accepts."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from sleepspin.core.errors import SleepspinError
from sleepspin.core.version import __version__
from sleepspin.io.files import json_bytes, overwriting, write_atomically
from sleepspin.io.results.record import RECORD, Fingerprint

FOLDER = "bids"
_KINDS = ("events.tsv", "events.json")
# The entities of an EEG recording's name, in the order that BIDS prescribes.
_ENTITIES = ("sub", "ses", "task", "acq", "run")
_DESCRIPTION = {
    "Name": "Sleep events found by sleepspin",
    "BIDSVersion": "1.10.0",
    "DatasetType": "derivative",
    "GeneratedBy": [{"Name": "sleepspin", "Version": __version__}],
}


def bids_prefix(stem: str, method: str) -> Path:
    """A recording that has a BIDS name keeps its entities. Any other becomes a subject with the task `sleep`."""
    entities = {"task": "sleep"}
    parts = [part.partition("-") for part in stem.removesuffix("_eeg").split("_")]
    named = {key: value for key, _, value in parts if key in _ENTITIES and re.fullmatch("[A-Za-z0-9]+", value)}
    if "sub" in named and len(named) == len(parts) and named.get("run", "1").isdigit():
        entities |= named
    else:
        entities["sub"] = _label(stem)
    name = [f"{key}-{entities[key]}" for key in _ENTITIES if key in entities]
    folders = [part for part in name if part.startswith(("sub-", "ses-"))]
    return Path(*folders, "eeg", "_".join([*name, f"desc-{re.sub('[^A-Za-z0-9]', '', method)}"]))


def _label(text: str) -> str:
    """BIDS allows letters and digits only. Others are spelled out, so that `1-11` and `11-1` stay apart."""
    return re.sub("[^A-Za-z0-9]", lambda other: f"x{other[0].encode(errors='surrogateescape').hex()}", text)


def check_name_is_free(out: Path, result_name: str) -> None:
    if other := _other_owner(out, result_name):
        name = _prefix(out, result_name).name
        raise SleepspinError(f"its BIDS name, {name}, is already that of {other}; rename one recording")


def update_dataset(out: Path, result_name: str, files: Mapping[str, bytes]) -> None:
    """Write one result's part. With no files, remove what an earlier run wrote, which would now be stale."""
    if not files:
        for kind in dataset_digests(out, result_name):
            with overwriting(_path(out, result_name, kind)):
                _path(out, result_name, kind).unlink()
        return
    write_atomically(_claim(out, result_name), os.fsencode(result_name))
    if not _description(out).exists():
        write_atomically(_description(out), json_bytes(_DESCRIPTION))
    for kind, content in files.items():
        write_atomically(_path(out, result_name, kind), content)


def dataset_digests(out: Path, result_name: str) -> dict[str, str]:
    """The SHA-256 of each of a result's files in the data set, by kind."""
    if not _description(out).exists() or _other_owner(out, result_name):
        return {}
    paths = {kind: _path(out, result_name, kind) for kind in _KINDS}
    return {kind: Fingerprint.of(path).sha256 for kind, path in paths.items() if path.is_file()}


def _description(out: Path) -> Path:
    return out / FOLDER / "dataset_description.json"


def _prefix(out: Path, result_name: str) -> Path:
    stem, _, method = result_name.rpartition(".")
    return out / FOLDER / bids_prefix(stem, method)


def _path(out: Path, result_name: str, kind: str) -> Path:
    prefix = _prefix(out, result_name)
    return prefix.with_name(f"{prefix.name}_{kind}")


def _claim(out: Path, result_name: str) -> Path:
    """`01` and `sub-01_eeg` get one BIDS name, so a hidden file, which the validator ignores, says whose it is."""
    prefix = _prefix(out, result_name)
    return prefix.with_name(f".{prefix.name}")


def _other_owner(out: Path, result_name: str) -> str | None:
    claim = _claim(out, result_name)
    owner = os.fsdecode(claim.read_bytes()) if claim.exists() else result_name
    return owner if owner != result_name and (out / f"{owner}.{RECORD}").exists() else None
