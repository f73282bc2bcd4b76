"""BrainVision: a header (.vhdr) that names a file of samples and a file of markers."""

import re
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import notice
from sleepspin.core.recording import Recording
from sleepspin.core.units import standard_unit
from sleepspin.io.annotations.marks import Marks
from sleepspin.io.recordings.brainvision_markers import with_markers
from sleepspin.io.recordings.edf_header import decode
from sleepspin.io.recordings.interleaved import check_layout
from sleepspin.io.recordings.mne_file import MneFile

# Far more than the header of 1,024 channels takes.
_HEADER_BYTES = 2_000_000
_DTYPES = {"INT_16": "<i2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}
# MNE passes over these keys, and reads the samples as if each had this value.
_ASSUMED = {"UseBigEndianOrder": "NO", "DataType": "TIMEDOMAIN", "SegmentationType": "NOTSEGMENTED"}
_ASSUMED |= {"DataOffset": "0", "TrailerSize": "0", "SegmentHeaderSize": "0"}
# A channel's line holds its name, reference, resolution and unit.
_UNIT = re.compile(r"^(Ch\d+[ \t]*=(?:[^,\n]*,){3})([^,\r\n]+)", re.MULTILINE | re.IGNORECASE)
_FILE = re.compile(r"^(DataFile|MarkerFile)[ \t]*=[ \t]*(\S[^\r\n]*)", re.MULTILINE | re.IGNORECASE)


class BrainVision(MneFile):
    format_name = "BrainVision"

    @staticmethod
    def recognises(path: Path, first_bytes: bytes) -> bool:
        return bool(re.match(rb"\W*Brain ?Vision[^\n]* Header File", first_bytes)) or (
            path.suffix.lower() == ".vhdr" and bool(first_bytes)
        )

    def parts(self) -> list[Path]:
        header = self._header()
        return [self._beside(header[key]) for key in ("datafile", "markerfile") if header.get(key)]

    def _beside(self, name: str) -> Path:
        """`$b` stands for the header's own name."""
        return self.path.parent / name.strip().replace("$b", self.path.stem)

    def _read_raw(self, mne: ModuleType) -> Any:
        for part in self.parts():
            if not part.is_file():
                raise SleepspinError(
                    f"its header names {part.name}, which is not there; if the files were renamed, "
                    "correct the header's lines DataFile and MarkerFile"
                )
        text = self._text()
        plain = _UNIT.sub(lambda cells: cells[1] + _as_mne_spells(cells[2]), text)
        if plain == text and "$b" not in text:
            return mne.io.read_raw_brainvision(self.path, verbose="warning")
        # MNE knows no $b, and takes a unit that is spelt in another way for volts. So it reads a corrected copy.
        plain = _FILE.sub(lambda line: f"{line[1]}={self._beside(line[2])}", plain)
        with TemporaryDirectory() as folder:
            copy = Path(folder, "header.vhdr")
            copy.write_bytes(re.sub(r"(?im)^Codepage=.*", "Codepage=UTF-8", plain).encode())
            return mne.io.read_raw_brainvision(copy, verbose="warning")

    def _units(self, raw: Any) -> list[str]:
        header, units = self._header(), []
        for number in range(1, len(raw.ch_names) + 1):
            cells = header.get(f"ch{number}", "").split(",")
            units.append(cells[3].strip() if len(cells) > 3 and cells[3].strip() else "µV")
        return units

    def _checked(self, recording: Recording, marks: Marks) -> tuple[Recording, Marks]:
        header, count = self._header(), len(recording.channels)
        for key, assumed in _ASSUMED.items():
            if (header.get(key.lower()) or assumed).upper() != assumed:
                raise SleepspinError(
                    f"its header has {key}={header[key.lower()]:.40}, and only {assumed} can be read; "
                    "export the continuous recording again with that setting, or as EDF"
                )
        if f"ch{count + 1}" in header:
            raise SleepspinError(f"its header lists more channels than its NumberOfChannels={count}; correct that line")
        points = int(header["datapoints"]) if header.get("datapoints", "").isdecimal() else None
        interleaved = header.get("dataorientation", "").upper() != "VECTORIZED"
        if header.get("dataformat") == "BINARY":
            check_layout(self.parts()[0], _DTYPES[header["binaryformat"]], count, points, interleaved=interleaved)
        lost = float((points or 0) / recording.channels[0].rate - recording.segments[-1].end)
        if lost > 0:
            cause = notice("cut-short", "the file of samples is cut short, so {lost_s:g} s are missing", lost_s=lost)
            if not interleaved:
                raise SleepspinError(f"{cause}, and its channels cannot be told apart; copy it again")
            recording = replace(recording, warnings=(*recording.warnings, cause), lost_seconds=lost)
        return with_markers(recording, marks, self.parts()[1]) if header.get("markerfile") else (recording, marks)

    def _text(self) -> str:
        with self.path.open("rb") as file:
            return decode(file.read(_HEADER_BYTES))

    def _header(self) -> dict[str, str]:
        """The first value of each key, since `[Coordinates]` uses the channels' keys again."""
        pairs = re.findall(r"^(\w+)[ \t]*=(.*)", self._text(), re.MULTILINE)
        return {key.lower(): value.strip() for key, value in reversed(pairs)}


def _as_mne_spells(unit: str) -> str:
    return unit if unit == "µV" else standard_unit(unit) or unit.strip()
