"""The BIDS export as a derivative data set, under the names and folders that the BIDS validator accepts."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from sleepspin.core.errors import SleepspinError
from sleepspin.core.version import __version__
from sleepspin.io.files import json_bytes, overwriting, write_atomically
from sleepspin.io.results.record import RECORD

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


def update_dataset(out: Path, result_name: str, files: Mapping[str, bytes]) -> None:
    """Write one result's part. With no files, remove what an earlier run wrote, which would now be stale."""
    stem, _, method = result_name.rpartition(".")
    prefix = out / FOLDER / bids_prefix(stem, method)
    description = out / FOLDER / "dataset_description.json"
    # `01` and `sub-01_eeg` get one BIDS name, so a hidden file, which the validator ignores, says whose it is.
    claim, own = prefix.with_name(f".{prefix.name}"), os.fsencode(result_name)
    other = os.fsdecode(claim.read_bytes()) if claim.exists() else result_name
    if other != result_name and (out / f"{other}.{RECORD}").exists():
        if files:
            raise SleepspinError(f"its BIDS name, {prefix.name}, is already that of {other}; rename one recording")
        return
    if files:
        write_atomically(claim, own)
        if not description.exists():
            write_atomically(description, json_bytes(_DESCRIPTION))
    for kind in _KINDS:
        path = prefix.with_name(f"{prefix.name}_{kind}")
        if files:
            write_atomically(path, files[kind])
        elif description.exists():
            with overwriting(path):
                path.unlink(missing_ok=True)
