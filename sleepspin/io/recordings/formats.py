"""Telling the formats of recordings apart, and opening any of them."""

from contextlib import suppress
from pathlib import Path

from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.recording import Recording
from sleepspin.io.annotations.marks import Marks
from sleepspin.io.recordings.bids_channels import bids_files, with_bids_types
from sleepspin.io.recordings.brainvision import BrainVision
from sleepspin.io.recordings.edf import EdfFile
from sleepspin.io.recordings.edf_header import looks_like_edf, read_header
from sleepspin.io.recordings.eeglab import Eeglab
from sleepspin.io.recordings.fif import Fif
from sleepspin.io.recordings.mne_file import MneFile

# What a folder is searched for. A file that is named outright may end in anything.
ENDINGS = (".edf", ".bdf", ".rec", ".vhdr", ".set", ".fif", ".fif.gz")
# The files that hold the rest of a recording, and the ending of the one to open instead.
_COMPANIONS = {".eeg": ".vhdr", ".dat": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_SIGNATURE_BYTES = 256


def open_recording(path: Path) -> tuple[Recording, Marks]:
    """A recording in any format, and its own annotations. Samples are read later, as they are needed."""
    with naming(path):
        if other := mne_file(path):
            recording, marks = other.open()
        elif main := _main_file(path):
            raise SleepspinError(f"this is one part of a recording; give {main.name} instead")
        else:
            edf = EdfFile.open(path)
            recording, marks = edf.recording(), edf.marks()
        return with_bids_types(recording, path), marks


def holds_signals(path: Path) -> bool:
    """Whether this is a recording or a part of one, and no hypnogram or scoring."""
    if other := mne_file(path):
        return other.holds_signals()
    if _main_file(path):
        return path.suffix.lower() != ".vmrk"
    return looks_like_edf(_first_bytes(path)) and not read_header(path).annotations_only


def files_of(path: Path) -> list[Path]:
    """The file, and then any others that hold parts of the same recording."""
    other = mne_file(path)
    try:
        parts = [*(other.parts() if other else []), *bids_files(path)]
    except (SleepspinError, OSError):  # it is reported when the recording is opened
        parts = []
    return [path, *(part for part in parts if part.is_file() and not part.samefile(path))]


def may_be_a_recording(path: Path) -> bool:
    """False for hypnograms, our own outputs and later parts of a recording. A damaged file may be one."""
    try:
        with naming(path):
            if other := mne_file(path):
                return other.starts_a_recording()
            if _main_file(path):
                return False
            header = read_header(path)
    except SleepspinError:
        return True
    return not header.annotations_only and not header.ours


def is_unfinished(path: Path) -> bool:
    """Whether the header disagrees with the file's length. Only EDF and BDF tell of that while they are written."""
    return not mne_file(path) and read_header(path).unfinished


def _first_bytes(path: Path) -> bytes:
    """Empty for what cannot be read; whoever opens it says why."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_SIGNATURE_BYTES)
    return b""


def mne_file(path: Path) -> MneFile | None:
    """The file, if it is in a format that MNE reads for us."""
    first_bytes = _first_bytes(path)
    formats: tuple[type[MneFile], ...] = (BrainVision, Eeglab, Fif)
    return next((one(path.absolute()) for one in formats if one.recognises(path, first_bytes)), None)


def _main_file(path: Path) -> Path | None:
    ending = _COMPANIONS.get(path.suffix.lower())
    return path.with_suffix(ending) if ending and path.with_suffix(ending).is_file() else None
