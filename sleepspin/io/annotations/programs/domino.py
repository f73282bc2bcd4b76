"""SOMNOmedics Domino text exports."""

import re

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import DAY, Mark, Marks, ReadOptions
from sleepspin.io.annotations.values import parse_clock, timeline

_ROW = re.compile(
    r"(?P<start>[^;]{8,40}?)(?:-(?P<end>(?:[\d./]{8,10} )?\d\d:[^;]{5,20}))?;(?:[^;]*;)?(?P<label>[^;]*);*"
)


def recognises(document: Document) -> bool:
    return bool(re.match(r"\s*Signal ID:", document.head))


def read(document: Document, options: ReadOptions) -> Marks:
    rate = re.search(r"^Rate:\s*([0-9]{1,4}) ?s", document.head, re.MULTILINE)
    clocks, rows = [], []
    for number, line in document.lines:
        if not line[0].isdigit():
            continue
        match = _ROW.fullmatch(line)
        start = match and parse_clock(match["start"].strip())
        if not match or not start:
            raise SleepspinError(f"line {number} is not like '23:59:30,000; N2'")
        end = parse_clock((match["end"] or "").strip())
        duration = (end.seconds - start.seconds) % DAY if end else float(rate[1]) if rate else None
        clocks.append(start)
        rows.append(Mark(0.0, duration, match["label"].strip()))
    origin, onsets = timeline(clocks, options.start) if clocks else (None, [])
    rows = [row._replace(onset=onset) for row, onset in zip(rows, onsets, strict=True)]
    return Marks("Domino", rows, origin=origin, needs_start=True)
