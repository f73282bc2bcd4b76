"""Visbrain's hypnograms, in which each time is the end of its stage."""

import re

from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.sheet.columns import Layout
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.values import is_number

_TITLE_ROWS = 10


def recognises(document: Document) -> bool:
    return any(
        re.fullmatch(r"\*?Duration_sec", row.cells[0]) and is_number(row.cell(1)) for row in document.top[:_TITLE_ROWS]
    )


def read(document: Document, options: ReadOptions) -> Marks:
    rows = [row for row in document.rows if is_number(row.cell(1)) and not re.match(r"\*|Duration_sec", row.cells[0])]
    return read_table(rows, options, Layout("Visbrain", {"stage": "1", "end": "2"}))
