"""The events in other programs' formats."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from sleepspin.core.events import GLOBAL
from sleepspin.core.hypnogram import AUTOMATIC, Hypnogram
from sleepspin.core.table import Table
from sleepspin.io.annotations.programs.luna import luna_first_sample
from sleepspin.io.files import csv_bytes, json_bytes
from sleepspin.io.recordings.edf_writer import annotation_file

Files = dict[str, bytes]
AUTOMATIC_NOTE = "automatic sleep staging"
CORRECTED_NOTE = "corrections applied"
BIDS_DATASET = "bids-dataset"


@dataclass(frozen=True, kw_only=True)
class About:
    """What an export says beside the events. `first_record` and `discontinuous` are as in `Recording`."""

    start: datetime | None = None
    first_record: float = 0.0
    discontinuous: bool = False
    gapped: bool = False
    automatic: bool = False
    corrected: bool = False

    @property
    def notes(self) -> list[str]:
        return [note for note, holds in ((AUTOMATIC_NOTE, self.automatic), (CORRECTED_NOTE, self.corrected)) if holds]


def exported(events: Table, formats: Iterable[str], about: About) -> Files:
    """The EDF+ annotations and these formats, by their kinds. The BIDS data set lies apart from a result's files."""
    notes = ((onset, length, f"{kind}@@{where}" if where else kind) for onset, length, kind, where in _rows(events))
    files = {"annotations.edf": annotation_file(notes, about.start, " ".join(about.notes))}
    for name in formats:
        if name != BIDS_DATASET:
            files |= _WRITERS[name](events, about)
    return files


def bids_dataset_files(events: Table, formats: Iterable[str], about: About) -> Files:
    return _bids(events, about) if BIDS_DATASET in formats else {}


def _rows(events: Table) -> Iterator[tuple[float, float, str, str]]:
    """A global event is tied to no channel."""
    channels = np.where(events["channel"] == GLOBAL, "", events["channel"])
    return zip(events["onset"].tolist(), events["duration"].tolist(), events["event"], channels, strict=True)


def _bids(events: Table, about: About) -> Files:
    table = {"trial_type" if name == "event" else name: column for name, column in events.items()}
    units = {"_uv": "uV", "_hz_per_s": "Hz/s", "_hz": "Hz", "_s": "s", "_deg": "degree", "onset": "s", "duration": "s"}
    sidecar: dict[str, dict[str, object]] = {}
    for name in table:
        sidecar[name] = {"Description": f"The event's {name}, as sleepspin's docs/outputs.md defines it."}
        sidecar[name] |= next(({"Units": unit} for ending, unit in units.items() if name.endswith(ending)), {})
    levels = {"spindle": "Sleep spindle", "kcomplex": "K-complex", "slow_oscillation": "Slow oscillation"}
    sidecar["trial_type"] = {"Description": "The kind of event.", "Levels": levels}
    sidecar["channels"]["Delimiter"] = ";"
    if about.automatic:
        sidecar["stage"]["Description"] = f"The sleep stage, from {AUTOMATIC_NOTE}."
    if about.corrected:
        sidecar["trial_type"]["Description"] = f"The kind of event, with {CORRECTED_NOTE}."
    return {"events.tsv": csv_bytes(table, "\t", "n/a"), "events.json": json_bytes(sidecar)}


def _luna(events: Table, about: About) -> Files:
    description = ", ".join(["written by sleepspin", *about.notes])
    lines = [f"# {kind} | {description}" for kind in sorted({*events["event"]})]
    lines.append("class\tinstance\tchannel\tstart\tstop\tmeta")
    for onset, length, kind, where in _rows(events):
        # Luna spells channels this way when it loads the recording.
        channel = re.sub(r"[^\w.]", "_", where) or "."
        start = onset + luna_first_sample(about.first_record, discontinuous=about.discontinuous)
        lines.append(f"{kind}\t.\t{channel}\t{start:.3f}\t{start + length:.3f}\t.")
    return {"events.annot": "".join(f"{line}\n" for line in lines).encode()}


def _mne(events: Table, about: About) -> Files:
    lines = [
        "# MNE-Annotations",
        *(f"# {note}" for note in about.notes),
        *(
            ["# These times count the recording's gaps, which MNE closes when it reads the signal."]
            if about.gapped
            else []
        ),
        "# onset, duration, description, ch_names",
    ]
    for onset, length, kind, where in _rows(events):
        # The format has no quoting, and MNE reads it as ASCII.
        channel = re.sub(r"[,#]|[^ -~]", "_", where).replace(":", "{COLON}")
        lines.append(f"{onset},{length},{kind},{channel}")
    return {"mne.txt": "".join(f"{line}\n" for line in lines).encode()}


_WRITERS: dict[str, Callable[[Table, About], Files]] = {"bids": _bids, "luna": _luna, "mne": _mne}
FORMATS = (*_WRITERS, BIDS_DATASET)


def hypnogram_csv(hypnogram: Hypnogram) -> bytes:
    runs = [(start, end - start, stage) for start, end, stage in hypnogram.runs()]
    table = dict(zip(("onset", "duration", "stage"), np.array(runs, object).T, strict=True))
    return csv_bytes(table | ({"scorer": np.full(len(runs), f"{AUTOMATIC} (YASA)")} if hypnogram.automatic else {}))
