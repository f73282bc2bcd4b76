"""The hypnograms of SpiSOP and SleepTrip: a stage and an exclusion flag for each epoch, with no header."""

from dataclasses import replace
from itertools import pairwise

from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.sheet.columns import Layout
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.vocabulary import stage_code, stage_named
from sleepspin.io.cells import Row

_FEWEST_EPOCHS = 4


def recognises(document: Document) -> bool:
    if not len(document.top) >= _FEWEST_EPOCHS or not _fits(document.top) or not _fits(document.rows):
        return False
    stages, flags = [row.cells[0] for row in document.rows], [stage_code(row.cells[1]) for row in document.rows]
    wake = sum(stage_code(stage) == 0 for stage in stages)
    # Onsets and epoch numbers never repeat, and a second scorer's stages are not mostly 0.
    repeats = sum(before == after for before, after in pairwise(stages))
    return repeats >= len(stages) / 4 and ({*flags} <= {0, 1} or flags.count(0) > max(wake, len(flags) * 0.8))


def _fits(rows: list[Row]) -> bool:
    return all(
        (stage_code(row.cells[0]) is not None or stage_named(row.cells[0]))
        and stage_code(row.cell(1)) in range(4)
        and not any(row.cells[2:])
        for row in rows
    )


def read(document: Document, options: ReadOptions) -> Marks:
    marks = read_table(document.rows, options, Layout("SpiSOP", {"stage": "1", "ignore": "2"}))
    if options.named:
        return marks
    flagged = [epoch for epoch, row in enumerate(document.rows) if stage_code(row.cell(1))]
    return replace(marks, flagged=flagged, columns=marks.columns | {"exclusion flag": "column 2"})
