"""SOMNOmedics Domino text exports."""

import re

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import DAY, Mark, Marks, ReadOptions
from sleepspin.io.annotations.slips import without_slips
from sleepspin.io.annotations.values import Clock, at_clock_times, parse_clock

_ROW = re.compile(
    r"(?P<start>[^;]{8,40}?)(?:-(?P<end>(?:[\d./]{8,10} )?\d\d:[^;]{5,20}))?;(?:[^;]*;)?(?P<label>[^;]*);*"
)


def read(document: Document, options: ReadOptions) -> Marks | None:
    if not re.match(r"\s*Signal ID:", document.head):
        return None
    rate = re.search(r"^Rate:\s*([0-9]{1,4}) ?s", document.head, re.MULTILINE)
    lines = [(number, line) for number, line in document.lines if line[0].isdigit()]
    read, warnings = without_slips(lines, lambda line: _row(*line, float(rate[1]) if rate else None))
    return at_clock_times("Domino", read, options, warnings)


def _row(number: int, line: str, epoch: float | None) -> tuple[Clock, Mark]:
    match = _ROW.fullmatch(line)
    start = match and parse_clock(match["start"].strip())
    if not match or not start:
        raise SleepspinError(f"line {number} is not like '23:59:30,000; N2'")
    end = parse_clock((match["end"] or "").strip())
    return start, Mark(0.0, (end.seconds - start.seconds) % DAY if end else epoch, match["label"].strip())
