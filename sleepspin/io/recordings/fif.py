"""FIF, MNE's own format. A recording of more than 2 GB is split over several files."""

import re
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from sleepspin.core.errors import SleepspinError, import_extra
from sleepspin.core.notices import notice
from sleepspin.core.recording import Recording
from sleepspin.io.annotations.marks import Marks
from sleepspin.io.recordings.mne_file import MneFile
from sleepspin.io.recordings.mne_raw import LATE_START, annotation_rows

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
        return not _DERIVED.search(self.path.name) and not self._first_part()

    def _possible_first_parts(self) -> list[Path]:
        """Later parts are night-1.fif or night_split-02_eeg.fif."""
        name = self.path.name
        names = {re.sub(r"-\d+(?=\.fif)", "", name), re.sub(r"(?<=split-)\d+", "01", name)} - {name}
        return [self.path.with_name(first) for first in sorted(names)]

    def _first_part(self) -> Path | None:
        """None unless this is a later part. Only the first part can tell that."""
        for first in filter(Path.is_file, self._possible_first_parts()):
            if self.path.name in (part.name for part in Fif(first).parts()):
                return first
        return None

    def _checked(self, recording: Recording, marks: Marks) -> tuple[Recording, Marks]:
        if first := self._first_part():
            raise SleepspinError(f"this is a later part of a recording; give {first.name} instead")
        absent = [path.name for path in self._possible_first_parts() if not path.is_file()]
        if absent and any(warning.code == LATE_START for warning in recording.warnings):
            wording = "it may be a later part of a recording; if so, put {first} beside it, and give that instead"
            warning = notice("later-part", wording, first=absent[0])
            recording = replace(recording, warnings=(*recording.warnings, warning))
        return recording, marks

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
