"""RemLogic's event export: facts about the study, a list of the kinds of event, and then a table of clock times."""

from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.sheet.columns import Layout
from sleepspin.io.annotations.sheet.reader import read_table


def recognises(document: Document) -> bool:
    return any("RemLogic" in " ".join(row.cells) for row in document.top[:3])


def read(document: Document, options: ReadOptions) -> Marks:
    return read_table(document.rows, options, Layout("RemLogic", clock_times=True))
