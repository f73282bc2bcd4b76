"""The programs whose export is no sheet, but has a mark on each line in a pattern of its own."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import notice
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import DAY, Mark, Marks, ReadOptions
from sleepspin.io.annotations.slips import without_slips
from sleepspin.io.annotations.values import Clock, at_clock_times, parse_clock, parse_seconds
from sleepspin.io.annotations.vocabulary import names_a_stage, tells_something

_MARKER_FILE = re.compile(r"\s*Brain ?Vision [\w -]{0,30}Marker File")
_ANALYZER_EXPORT = re.compile(
    r"\s*Sampling rate: *([1-9]\d{0,5}(?:\.\d+)?) ?Hz.*\n\s*Type,\s*Description,\s*Position,\s*Length"
)
_MARKER_ROW = re.compile(r"(?:Mk\d+=)?([^,]*),([^,]*), *(\d{1,12}) *, *(\d{0,12}) *(?:,([^,]*).*)?")
_DOMINO_ROW = re.compile(
    r"(?P<start>[^;]{8,40}?)(?:-(?P<end>(?:[\d./]{8,10} )?\d\d:[^;]{5,20}))?;(?:[^;]*;)?(?P<label>[^;]*);*"
)
# rdann prints a time, or with -x seconds, minutes and hours; then the type, three small numbers, and the text.
_WFDB_ROW = re.compile(
    r"(?:(?:\[(?P<clock>[^\]]{8,30})\]|(?P<elapsed>\d+:[\d:.]+)) +\d+|(?P<seconds>[\d.]+) +[\d.]+ +[\d.]+)"
    r" +[^\s\d]\S{0,3}(?: +-?\d+){3}(?:\s+(?P<aux>.*))?"
)
_WFDB_HEADER = re.compile(r".{0,60}\bType +Sub +Chan +Num\s+Aux")


def brainvision(document: Document, options: ReadOptions) -> Marks | None:
    """BrainVision's marker files, and the table of markers that Analyzer exports. Both count samples from 1."""
    export = _ANALYZER_EXPORT.match(document.head)
    if not (export or _MARKER_FILE.match(document.head)):
        return None
    # Positions count the stored samples, so gaps leave no doubt here.
    rate = replace(options, gapped=False).rate_of_samples(float(export[1]) if export else None)
    lines = document.lines[2:] if export else [line for line in document.lines if re.match(r"Mk\d+=", line[1])]
    rows, warnings = without_slips(lines, lambda line: _past_gaps(_marker(*line, rate), options.gaps or (), rate))
    if not export:
        wording = (
            "it names no rate and no channel, so its markers are read at {rate_hz:g} Hz and hold for all channels; if "
            "they were made at another rate, give their .vhdr instead"
        )
        warnings.append(notice("markers-without-header", wording, rate_hz=rate))
        rows = [row._replace(channel="") for row in rows]
    return Marks("BrainVision markers", rows, warnings=warnings)


def _past_gaps(mark: Mark, gaps: Sequence[tuple[float, float]], rate: float) -> Mark:
    for start, end in gaps:
        if mark.onset > start - 0.5 / rate:
            mark = mark._replace(onset=mark.onset + end - start)
        elif mark.duration and mark.end > start + 0.5 / rate:
            mark = mark._replace(duration=mark.duration + end - start)
    return mark


def _marker(number: int, line: str, rate: float) -> Mark:
    if not (match := _MARKER_ROW.fullmatch(line)):
        raise SleepspinError(f"line {number} is not like 'Comment,N2,3841,3840,0'; export the markers again")
    kind, text, position, points, channel = (part.strip().replace(r"\1", ",") for part in match.groups(""))
    if "stage" in kind.lower() and names_a_stage(text):
        label = f"stage: {text}"
    else:
        label = kind if not text or (tells_something(kind) and not tells_something(text)) else text
    # A marker of one point has no length.
    duration = int(points) / rate if int(points or 0) > 1 else None
    return Mark((int(position) - 1) / rate, duration, label, "" if channel in ("0", "All") else channel)


def domino(document: Document, options: ReadOptions) -> Marks | None:
    """SOMNOmedics Domino text exports."""
    if not re.match(r"\s*Signal ID:", document.head):
        return None
    rate = re.search(r"^Rate:\s*([0-9]{1,4}) ?s", document.head, re.MULTILINE)
    lines = [(number, line) for number, line in document.lines if line[0].isdigit()]
    read, warnings = without_slips(lines, lambda line: _domino_row(*line, float(rate[1]) if rate else None))
    return at_clock_times("Domino", read, options, warnings)


def _domino_row(number: int, line: str, epoch: float | None) -> tuple[Clock, Mark]:
    match = _DOMINO_ROW.fullmatch(line)
    start = match and parse_clock(match["start"].strip())
    if not match or not start:
        raise SleepspinError(f"line {number} is not like '23:59:30,000; N2'")
    end = parse_clock((match["end"] or "").strip())
    return start, Mark(0.0, (end.seconds - start.seconds) % DAY if end else epoch, match["label"].strip())


def wfdb(document: Document, options: ReadOptions) -> Marks | None:
    """The listing that PhysioNet's `rdann` prints. What was scored is in its last column, Aux."""
    first = document.head.strip().partition("\n")[0].strip()
    if not (_WFDB_HEADER.match(first) or _WFDB_ROW.fullmatch(first)):
        return None
    lines = [(number, line) for number, line in document.lines if not _WFDB_HEADER.match(line)]
    has_clocks = 2 * sum(line.startswith("[") for _, line in lines) > len(lines)
    read, warnings = without_slips(lines, lambda line: _wfdb_row(*line, has_clock=has_clocks))
    read = [(clock, row) for clock, row in read if not row.label.startswith("##")]
    if has_clocks:
        return at_clock_times("WFDB listing", [(clock, row) for clock, row in read if clock], options, warnings)
    return Marks("WFDB listing", [row for _, row in read], warnings=warnings)


def _wfdb_row(number: int, line: str, *, has_clock: bool) -> tuple[Clock | None, Mark]:
    match = _WFDB_ROW.fullmatch(line)
    # The date follows the time.
    clock = parse_clock(" ".join(reversed(match["clock"].split()))) if match and match["clock"] else None
    onset = parse_seconds(match["elapsed"] or match["seconds"] or "", ".", 1) if match else None
    if not match or (clock if has_clock else onset) is None:
        raise SleepspinError(f"line {number} is not as rdann prints it; list the annotations again with rdann -v")
    return clock, _wfdb_mark(onset or 0.0, match["aux"] or "")


def _wfdb_mark(onset: float, aux: str) -> Mark:
    if stated := re.fullmatch(r"(.*) duration: (\d+(?:\.\d+)?)", aux):
        return Mark(onset, float(stated[2]), stated[1])
    # The CAP database writes the event, its seconds, the stage and the channel.
    if cap := re.fullmatch(r"(\S+) (\d+(?:\.\d+)?) \S+ (\S+)", aux):
        return Mark(onset, float(cap[2]), cap[1], cap[3])
    # The MIT-BIH database writes the stage, and then capitals for that epoch's events.
    first, _, rest = aux.partition(" ")
    is_stage = names_a_stage(first) and re.fullmatch("[A-Z ]*", rest)
    return Mark(onset, None, f"stage: {first}" if is_stage else aux)
