"""The listing that PhysioNet's `rdann` prints. What was scored is in its last column, Aux."""

import re

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.values import Clock, parse_clock, parse_seconds, timeline
from sleepspin.io.annotations.vocabulary import stage_code, stage_named

# A time, or with -x seconds, minutes and hours; then the type, three small numbers, and the text.
_ROW = re.compile(
    r"(?:(?:\[(?P<clock>[^\]]{8,30})\]|(?P<elapsed>\d+:[\d:.]+)) +\d+|(?P<seconds>[\d.]+) +[\d.]+ +[\d.]+)"
    r" +[^\s\d]\S{0,3}(?: +-?\d+){3}(?:\s+(?P<aux>.*))?"
)
_HEADER = re.compile(r".{0,60}\bType +Sub +Chan +Num\s+Aux")


def recognises(document: Document) -> bool:
    first = document.head.strip().partition("\n")[0].strip()
    return bool(_HEADER.match(first) or _ROW.fullmatch(first))


def read(document: Document, options: ReadOptions) -> Marks:
    rows: list[Mark] = []
    clocks: list[Clock] = []
    for number, line in document.lines:
        if _HEADER.match(line):
            continue
        match = _ROW.fullmatch(line)
        clock = _clock(match["clock"]) if match and match["clock"] else None
        onset = parse_seconds(match["elapsed"] or match["seconds"] or "", ".", 1) if match else None
        if not match or (clock is None and onset is None) or (rows and bool(clock) != bool(clocks)):
            raise SleepspinError(f"line {number} is not as rdann prints it; list the annotations again with rdann -v")
        if not (match["aux"] or "").startswith("##"):
            rows.append(_mark(onset or 0.0, match["aux"] or ""))
            clocks += [clock] if clock else []
    if not clocks:
        return Marks("WFDB listing", rows)
    origin, onsets = timeline(clocks, options.start)
    rows = [row._replace(onset=onset) for row, onset in zip(rows, onsets, strict=True)]
    return Marks("WFDB listing", rows, origin=origin, needs_start=True)


def _clock(text: str) -> Clock | None:
    """The date follows the time."""
    return parse_clock(" ".join(reversed(text.split())))


def _mark(onset: float, aux: str) -> Mark:
    if stated := re.fullmatch(r"(.*) duration: (\d+(?:\.\d+)?)", aux):
        return Mark(onset, float(stated[2]), stated[1])
    # The CAP database writes the event, its seconds, the stage and the channel.
    if cap := re.fullmatch(r"(\S+) (\d+(?:\.\d+)?) \S+ (\S+)", aux):
        return Mark(onset, float(cap[2]), cap[1], cap[3])
    # The MIT-BIH database writes the stage, and then capitals for that epoch's events.
    first, _, rest = aux.partition(" ")
    is_stage = (stage_named(first) or stage_code(first) is not None) and re.fullmatch("[A-Z ]*", rest)
    return Mark(onset, None, f"stage: {first}" if is_stage else aux)
