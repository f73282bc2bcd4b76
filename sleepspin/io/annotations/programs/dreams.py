"""The hypnograms and scorings of the DREAMS databases, which a title in brackets announces."""

import re
from dataclasses import replace

from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.sheet.columns import Layout
from sleepspin.io.annotations.sheet.reader import read_table

_EPOCH_SECONDS = 5.0
_HYPNOGRAM = re.compile(r"\[hypnogram\]", re.IGNORECASE)
_SCORING = re.compile(r"\[(?:vis\d*_)?([^\W\d][^/\]]*)/([^\]]*)\]")
_TITLE_ROWS = 5


def _title(document: Document) -> re.Match[str] | None:
    lines = (" ".join(row.cells).strip() for row in document.top[:_TITLE_ROWS])
    return next(filter(None, (_HYPNOGRAM.match(line) or _SCORING.match(line) for line in lines)), None)


def recognises(document: Document) -> bool:
    return _title(document) is not None


def read(document: Document, options: ReadOptions) -> Marks:
    title = _title(document)
    if title is None or title.re is _HYPNOGRAM:
        marks = read_table(document.rows, options, Layout("DREAMS"))
        return replace(marks, stage_codes="dreams", epoch=_EPOCH_SECONDS)
    marks = read_table(document.rows, options, Layout("DREAMS", {"onset": "1", "duration": "2"}))
    return replace(marks, rows=[row._replace(label=title[1], channel=title[2]) for row in marks.rows])
