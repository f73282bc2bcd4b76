"""BrainVision's marker files, and the table of markers that Analyzer exports. Both count samples from 1."""

import re
from collections.abc import Sequence
from dataclasses import replace

from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import notice
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.slips import without_slips
from sleepspin.io.annotations.vocabulary import names_a_stage, tells_something

_MARKER_FILE = re.compile(r"\s*Brain ?Vision [\w -]{0,30}Marker File")
_EXPORT = re.compile(r"\s*Sampling rate: *([1-9]\d{0,5}(?:\.\d+)?) ?Hz.*\n\s*Type,\s*Description,\s*Position,\s*Length")
_ROW = re.compile(r"(?:Mk\d+=)?([^,]*),([^,]*), *(\d{1,12}) *, *(\d{0,12}) *(?:,([^,]*).*)?")


def read(document: Document, options: ReadOptions) -> Marks | None:
    export = _EXPORT.match(document.head)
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
    if not (match := _ROW.fullmatch(line)):
        raise SleepspinError(f"line {number} is not like 'Comment,N2,3841,3840,0'; export the markers again")
    kind, text, position, points, channel = (part.strip().replace(r"\1", ",") for part in match.groups(""))
    if "stage" in kind.lower() and names_a_stage(text):
        label = f"stage: {text}"
    else:
        label = kind if not text or (tells_something(kind) and not tells_something(text)) else text
    # A marker of one point has no length.
    duration = int(points) / rate if int(points or 0) > 1 else None
    return Mark((int(position) - 1) / rate, duration, label, "" if channel in ("0", "All") else channel)
