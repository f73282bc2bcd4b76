"""BrainVision: a header (.vhdr) that names a file of samples and a file of markers."""

import re
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import notice
from sleepspin.core.recording import Recording
from sleepspin.io.recordings.edf_header import decode
from sleepspin.io.recordings.mne_file import MneFile

# Far more than the header of 1,024 channels takes.
_HEADER_BYTES = 2_000_000


class BrainVision(MneFile):
    format_name = "BrainVision"

    @staticmethod
    def recognises(path: Path, first_bytes: bytes) -> bool:
        return bool(re.match(rb"\W*Brain ?Vision[^\n]* Header File", first_bytes)) or (
            path.suffix.lower() == ".vhdr" and bool(first_bytes)
        )

    def parts(self) -> list[Path]:
        header = self._header()
        return [self.path.parent / header[key] for key in ("datafile", "markerfile") if header.get(key)]

    def _read_raw(self, mne: ModuleType) -> Any:
        for part in self.parts():
            if not part.is_file():
                raise SleepspinError(
                    f"its header names {part.name}, which is not there; if the files were renamed, "
                    "correct the header's lines DataFile and MarkerFile"
                )
        return mne.io.read_raw_brainvision(self.path, verbose="warning")

    def _units(self, raw: Any) -> list[str]:
        header, units = self._header(), []
        for number in range(1, len(raw.ch_names) + 1):
            # A channel's line holds its name, reference, resolution and unit.
            cells = header.get(f"ch{number}", "").split(",")
            units.append(cells[3].strip() if len(cells) > 3 and cells[3].strip() else "µV")
        return units

    def _checked(self, recording: Recording) -> Recording:
        header, rate = self._header(), recording.channels[0].rate
        stated = header.get("datapoints", "")
        lost = float(int(stated) / rate - recording.segments[-1].end) if stated.isdecimal() else 0.0
        if lost <= 0:
            return recording
        cause = notice("cut-short", "the file of samples is cut short, so {lost_s:g} s are missing", lost_s=lost)
        if header.get("dataorientation", "").upper() == "VECTORIZED":
            raise SleepspinError(f"{cause}, and its channels cannot be told apart; copy it again")
        return replace(recording, warnings=(*recording.warnings, cause), lost_seconds=lost)

    def _header(self) -> dict[str, str]:
        """The first value of each key, since `[Coordinates]` uses the channels' keys again."""
        with self.path.open("rb") as file:
            pairs = re.findall(r"^(\w+)[ \t]*=(.*)", decode(file.read(_HEADER_BYTES)), re.MULTILINE)
        return {key.lower(): value.strip() for key, value in reversed(pairs)}
