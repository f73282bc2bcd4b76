"""Telling the formats of hypnograms and scorings apart, by content."""

import re
from pathlib import Path

from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.limits import MAX_ANNOTATION_BYTES
from sleepspin.io.annotations.domino import read_domino
from sleepspin.io.annotations.luna import read_luna
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.xml import read_xml
from sleepspin.io.cells import decode_text, split_text, split_workbook
from sleepspin.io.recordings.edf import EdfFile
from sleepspin.io.recordings.edf_header import looks_like_edf


def is_edf(path: Path) -> bool:
    with naming(path):
        if path.exists() and not path.is_file():
            raise SleepspinError("this is not a regular file")
        with path.open("rb") as file:
            return looks_like_edf(file.read(256))


def read_marks(path: Path, options: ReadOptions) -> Marks:
    """Everything that a file marks. `aligned` puts it on the recording's clock."""
    with naming(path):
        if is_edf(path):
            return EdfFile.open(path).marks()
        if path.stat().st_size > MAX_ANNOTATION_BYTES:
            raise SleepspinError(f"the file is past the limit of {MAX_ANNOTATION_BYTES // 10**6} MB for annotations")
        raw = path.read_bytes()
        if raw.startswith(b"PK"):
            return read_table(split_workbook(raw, options.sheet), options)
        text = decode_text(raw)
        if not text.strip():
            raise SleepspinError("the file is empty")
        if text.lstrip().startswith("<"):
            return read_xml(text, options)
        if re.match(r"\s*Signal ID:", text):
            return read_domino(text, options)
        if path.suffix.lower() == ".annot" or re.search(r"^class\s+instance\s", text[:10_000], re.MULTILINE):
            return read_luna(text, options)
        return read_table(split_text(text), options)
