"""Telling the formats of hypnograms and scorings apart, by content."""

from dataclasses import replace
from pathlib import Path

from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.limits import MAX_ANNOTATION_BYTES, MAX_TEXT_BYTES
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.labels import with_channel
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.programs import json_files, listings, luna, own_events, tables, wonambi, xml_files
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.cells import decode_text, split_workbook
from sleepspin.io.recordings.edf import EdfFile
from sleepspin.io.recordings.edf_header import looks_like_edf
from sleepspin.io.recordings.formats import mne_file

# Each returns None for another program's file. The surest signatures come first.
_PROGRAMS = (
    *(own_events.read, xml_files.nsrr, xml_files.profusion, xml_files.alice, xml_files.edfbrowser, json_files.read),
    *(listings.brainvision, listings.domino, listings.wfdb, luna.read, wonambi.read),
    *(tables.edfbrowser, tables.yasa, tables.dreams, tables.visbrain, tables.remlogic, tables.mne, tables.polyman),
    *(tables.snooz, tables.noxturnal, tables.bids, tables.spisop),
)


def is_text_or_workbook(path: Path) -> bool:
    """False for the formats of recordings, which hold annotations too."""
    return not _is_edf(path) and not mne_file(path)


def _is_edf(path: Path) -> bool:
    with naming(path):
        if path.exists() and not path.is_file():
            raise SleepspinError("this is not a regular file")
        with path.open("rb") as file:
            return looks_like_edf(file.read(256))


def read_marks(path: Path, options: ReadOptions) -> Marks:
    """Everything that a file marks. `aligned` puts it on the recording's clock."""
    with naming(path):
        if _is_edf(path):
            return _edf_marks(path, options)
        if other := mne_file(path):
            marks = other.marks()
            return replace(marks, origin=options.first_sample_for(marks.origin))
        return marks_in(open_document(path, options), options)


def _edf_marks(path: Path, options: ReadOptions) -> Marks:
    """A copy of the recording that MNE exported has the same samples, though its first is at the header's time."""
    file = EdfFile.open(path)
    marks, header = file.marks(), file.header
    is_a_copy = options.duration and abs(header.records * header.record_seconds - options.duration) < 1
    if is_a_copy and not header.annotations_only:
        return replace(marks, origin=options.first_sample_for(marks.origin))
    return marks


def open_document(path: Path, options: ReadOptions) -> Document:
    if path.stat().st_size > MAX_ANNOTATION_BYTES:
        raise SleepspinError(
            f"the file is past the limit of {MAX_TEXT_BYTES // 10**6} MB for annotations, and of "
            f"{MAX_ANNOTATION_BYTES // 10**6} MB for our own events; keep one night's rows"
        )
    raw = path.read_bytes()
    if raw.startswith(b"PK"):
        return Document(cells=split_workbook(raw, options.sheet))
    text = decode_text(raw)
    if not text or text.isspace():
        raise SleepspinError("the file is empty")
    return Document(text, path.suffix.lower())


def marks_in(document: Document, options: ReadOptions) -> Marks:
    known = (read(document, options) for read in _PROGRAMS)
    marks = next(filter(None, known), None) or _own_sheet(document, options)
    return replace(marks, rows=[with_channel(row) for row in marks.rows])


def _own_sheet(document: Document, options: ReadOptions) -> Marks:
    if document.xml is not None:
        root = document.xml.tag[:40]
        raise SleepspinError(f"XML with the root <{root}> is no format that is known; export it as CSV or EDF+")
    marks, text = read_table(document.rows, options), document.text
    # ScoringHero writes a blank line for an unscored epoch, at either end of a list too.
    if not marks.sequence or not text.lstrip().startswith(marks.sequence[0]):
        return marks
    above, below = text[: -len(text.lstrip())].count("\n"), text[len(text.rstrip()) :].count("\n") - 1
    return replace(marks, blanks=[0] * above + marks.blanks + [len(marks.sequence)] * below)
