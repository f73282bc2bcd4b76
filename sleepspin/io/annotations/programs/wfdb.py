"""The listing that PhysioNet's `rdann` prints. What was scored is in its last column, Aux."""

import re

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.slips import without_slips
from sleepspin.io.annotations.values import Clock, at_clock_times, parse_clock, parse_seconds
from sleepspin.io.annotations.vocabulary import names_a_stage

# A time, or with -x seconds, minutes and hours; then the type, three small numbers, and the text.
_ROW = re.compile(
    r"(?:(?:\[(?P<clock>[^\]]{8,30})\]|(?P<elapsed>\d+:[\d:.]+)) +\d+|(?P<seconds>[\d.]+) +[\d.]+ +[\d.]+)"
    r" +[^\s\d]\S{0,3}(?: +-?\d+){3}(?:\s+(?P<aux>.*))?"
)
_HEADER = re.compile(r".{0,60}\bType +Sub +Chan +Num\s+Aux")


def read(document: Document, options: ReadOptions) -> Marks | None:
    first = document.head.strip().partition("\n")[0].strip()
    if not (_HEADER.match(first) or _ROW.fullmatch(first)):
        return None
    lines = [(number, line) for number, line in document.lines if not _HEADER.match(line)]
    has_clocks = 2 * sum(line.startswith("[") for _, line in lines) > len(lines)
    read, warnings = without_slips(lines, lambda line: _row(*line, has_clock=has_clocks))
    read = [(clock, row) for clock, row in read if not row.label.startswith("##")]
    if has_clocks:
        return at_clock_times("WFDB listing", [(clock, row) for clock, row in read if clock], options, warnings)
    return Marks("WFDB listing", [row for _, row in read], warnings=warnings)


def _row(number: int, line: str, *, has_clock: bool) -> tuple[Clock | None, Mark]:
    match = _ROW.fullmatch(line)
    # The date follows the time.
    clock = parse_clock(" ".join(reversed(match["clock"].split()))) if match and match["clock"] else None
    onset = parse_seconds(match["elapsed"] or match["seconds"] or "", ".", 1) if match else None
    if not match or (clock if has_clock else onset) is None:
        raise SleepspinError(f"line {number} is not as rdann prints it; list the annotations again with rdann -v")
    return clock, _mark(onset or 0.0, match["aux"] or "")


def _mark(onset: float, aux: str) -> Mark:
    if stated := re.fullmatch(r"(.*) duration: (\d+(?:\.\d+)?)", aux):
        return Mark(onset, float(stated[2]), stated[1])
    # The CAP database writes the event, its seconds, the stage and the channel.
    if cap := re.fullmatch(r"(\S+) (\d+(?:\.\d+)?) \S+ (\S+)", aux):
        return Mark(onset, float(cap[2]), cap[1], cap[3])
    # The MIT-BIH database writes the stage, and then capitals for that epoch's events.
    first, _, rest = aux.partition(" ")
    is_stage = names_a_stage(first) and re.fullmatch("[A-Z ]*", rest)
    return Mark(onset, None, f"stage: {first}" if is_stage else aux)
