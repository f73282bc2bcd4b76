"""BIDS events.tsv. Only `onset` and `duration` are times, whatever the other columns are called."""

import re

from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.sheet.columns import Layout
from sleepspin.io.annotations.sheet.reader import read_table


def recognises(document: Document) -> bool:
    return bool(re.match(r"onset\tduration\s", document.head)) and not document.has_header("end")


def read(document: Document, options: ReadOptions) -> Marks:
    return read_table(document.rows, options, Layout("BIDS", {"onset": "onset", "duration": "duration"}))
