"""The events in other programs' formats."""

import re
from collections.abc import Callable, Iterator
from datetime import datetime

import numpy as np

from sleepspin.core.events import GLOBAL
from sleepspin.core.hypnogram import AUTOMATIC, Hypnogram
from sleepspin.core.table import Table
from sleepspin.io.files import csv_bytes, json_bytes
from sleepspin.io.recordings.edf_writer import annotation_file

Files = dict[str, bytes]
AUTOMATIC_NOTE = "automatic sleep staging"


def _rows(events: Table) -> Iterator[tuple[float, float, str, str]]:
    """A global event is tied to no channel."""
    channels = np.where(events["channel"] == GLOBAL, "", events["channel"])
    return zip(events["onset"].tolist(), events["duration"].tolist(), events["event"], channels, strict=True)


def edf_annotations(events: Table, start: datetime | None, automatic: bool) -> Files:
    notes = ((onset, length, f"{kind}@@{where}" if where else kind) for onset, length, kind, where in _rows(events))
    return {"annotations.edf": annotation_file(notes, start, AUTOMATIC_NOTE * automatic)}


def _bids(events: Table, automatic: bool) -> Files:
    table = {"trial_type" if name == "event" else name: column for name, column in events.items()}
    units = {"_uv": "uV", "_hz_per_s": "Hz/s", "_hz": "Hz", "_s": "s", "_deg": "degree", "onset": "s", "duration": "s"}
    sidecar: dict[str, dict[str, object]] = {}
    for name in table:
        sidecar[name] = {"Description": f"The event's {name}, as sleepspin's docs/outputs.md defines it."}
        sidecar[name] |= next(({"Units": unit} for ending, unit in units.items() if name.endswith(ending)), {})
    levels = {"spindle": "Sleep spindle", "kcomplex": "K-complex", "slow_oscillation": "Slow oscillation"}
    sidecar["trial_type"] = {"Description": "The kind of event.", "Levels": levels}
    sidecar["channels"]["Delimiter"] = ";"
    if automatic:
        sidecar["stage"]["Description"] = f"The sleep stage, from {AUTOMATIC_NOTE}."
    return {"events.tsv": csv_bytes(table, "\t", "n/a"), "events.json": json_bytes(sidecar)}


def _luna(events: Table, automatic: bool) -> Files:
    lines = [f"# {kind} | found by sleepspin{f', {AUTOMATIC_NOTE}' * automatic}" for kind in sorted({*events["event"]})]
    lines.append("class\tinstance\tchannel\tstart\tstop\tmeta")
    for onset, length, kind, where in _rows(events):
        # Luna spells channels this way when it loads the recording.
        channel = re.sub(r"[^\w.]", "_", where) or "."
        lines.append(f"{kind}\t.\t{channel}\t{onset:.3f}\t{onset + length:.3f}\t.")
    return {"events.annot": "".join(f"{line}\n" for line in lines).encode()}


def _mne(events: Table, automatic: bool) -> Files:
    lines = [
        "# MNE-Annotations",
        *([f"# {AUTOMATIC_NOTE}"] if automatic else []),
        "# onset, duration, description, ch_names",
    ]
    for onset, length, kind, where in _rows(events):
        # The format has no quoting, and MNE reads it as ASCII.
        channel = re.sub(r"[,#]|[^ -~]", "_", where).replace(":", "{COLON}")
        lines.append(f"{onset},{length},{kind},{channel}")
    return {"mne.txt": "".join(f"{line}\n" for line in lines).encode()}


FORMATS: dict[str, Callable[[Table, bool], Files]] = {"bids": _bids, "luna": _luna, "mne": _mne}


def hypnogram_csv(hypnogram: Hypnogram) -> bytes:
    runs = [(start, end - start, stage) for start, end, stage in hypnogram.runs()]
    table = dict(zip(("onset", "duration", "stage"), np.array(runs, object).T, strict=True))
    return csv_bytes(table | ({"scorer": np.full(len(runs), f"{AUTOMATIC} (YASA)")} if hypnogram.automatic else {}))
