"""Noxturnal's event grid. Its header is in the computer's language, and a row of units in brackets follows it."""

import re

from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.sheet.columns import Layout, from_header
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.values import parse_clock
from sleepspin.io.annotations.vocabulary import tells_something


def recognises(document: Document) -> bool:
    units = [cell for row in document.top[1:2] for cell in row.cells if cell]
    return "[]" in units and all(re.fullmatch(r"\[.*\]", cell) for cell in units)


def read(document: Document, options: ReadOptions) -> Marks:
    header, units, *body = document.rows
    names = header.cells
    clocks = [name for at, name in enumerate(names) if any(parse_clock(row.cell(at)) for row in body[:3])]
    named = from_header(names)
    if "onset" in named.index:
        clocks.sort(key=lambda name: name != names[named.index["onset"]])
    roles = dict(zip(("onset", "end"), clocks, strict=False))
    if "duration" in named.index:
        roles["duration"] = names[named.index["duration"]]
    elif "[s]" in units.cells[: len(names)]:
        roles["duration"] = names[units.cells.index("[s]")]
    telling = [name for at, name in enumerate(names) if any(tells_something(row.cell(at)) for row in body)]
    if telling and "label" not in named.index:
        roles["label"] = telling[0]
    return read_table(document.rows, options, Layout("Noxturnal", roles, clock_times=True))
