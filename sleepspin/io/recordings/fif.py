"""FIF, MNE's own format. A recording of more than 2 GB is split over several files."""

import re
from pathlib import Path
from types import ModuleType
from typing import Any

from sleepspin.core.errors import import_extra
from sleepspin.io.annotations.marks import Marks
from sleepspin.io.recordings.mne_file import MneFile
from sleepspin.io.recordings.mne_raw import annotation_rows

# Every file begins with the tag that holds its identifier.
_FIRST_TAG = bytes.fromhex("00000064 0000001f")
# MNE's and BIDS's endings for files that hold no continuous recording.
_DERIVED = re.compile(r"[-_](epo|ave|ica|eve|annot|cov|fwd|inv|trans|proj|src|bem)\.fif(\.gz)?$")


class Fif(MneFile):
    format_name = "FIF"

    @staticmethod
    def recognises(path: Path, first_bytes: bytes) -> bool:
        if path.name.lower().endswith(".fif.gz"):
            return first_bytes.startswith(b"\x1f\x8b")
        return first_bytes.startswith(_FIRST_TAG)

    def starts_a_recording(self) -> bool:
        if _DERIVED.search(self.path.name):
            return False
        # Later parts are night-1.fif or night_split-02_eeg.fif. Only the first part can tell that this is one.
        name = self.path.name
        names = {re.sub(r"-\d+(?=\.fif)", "", name), re.sub(r"(?<=split-)\d+", "01", name)} - {name}
        firsts = [Fif(self.path.with_name(one)) for one in names if self.path.with_name(one).is_file()]
        return not any(part.name == name for first in firsts for part in first.parts())

    def holds_signals(self) -> bool:
        # MNE saves annotations alone only under such a name.
        return not re.search(r"[-_]annot\.fif(\.gz)?$", self.path.name)

    def marks(self) -> Marks:
        if self.holds_signals():
            return super().marks()
        mne = import_extra("mne", "mne")
        with self.reading():
            annotations = mne.read_annotations(self.path)
        origin = annotations.orig_time and annotations.orig_time.replace(tzinfo=None)
        return Marks(self.format_name, annotation_rows(annotations, rate=None), origin=origin)

    def _read_raw(self, mne: ModuleType) -> Any:
        return mne.io.read_raw_fif(self.path, verbose="warning")
