"""Snooz's table, in which a row's group says whether it is a stage or which kind of event."""

from dataclasses import replace

from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.sheet.columns import Layout
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.vocabulary import tells_something

_HEADER = ("group", "name", "start_sec", "duration_sec")
_CODES = "0=W,1=N1,2=N2,3=N3,4=N3,5=REM,6=?,7=?,8=?,9=?"


def recognises(document: Document) -> bool:
    return document.has_header(*_HEADER)


def read(document: Document, options: ReadOptions) -> Marks:
    marks = read_table(document.rows, options, Layout("Snooz", {"label": "name"}))
    marks = replace(marks, stage_codes=_CODES)
    if options.label_column or options.named:
        return marks
    groups = read_table(document.rows, options, Layout("Snooz", {"label": "group"})).rows
    rows = [row._replace(label=_label(group.label, row.label)) for row, group in zip(marks.rows, groups, strict=True)]
    return replace(marks, rows=rows, columns=marks.columns | {"label": "group and name"})


def _label(group: str, name: str) -> str:
    if group.lower() == "stage":
        return f"stage: {name}"
    return group if tells_something(group) and not tells_something(name) else name
