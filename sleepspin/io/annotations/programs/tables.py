"""The programs whose export is a sheet. Each says how its file is known, and which column is which."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

from sleepspin.core.notices import notice
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import DAY, Marks, ReadOptions, time_of_day
from sleepspin.io.annotations.sheet.columns import Layout, from_header
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.values import is_number, moment, parse_clock, parse_seconds
from sleepspin.io.annotations.vocabulary import names_a_stage, stage_code, tells_something
from sleepspin.io.cells import Row

_DREAMS_EPOCH_SECONDS = 5.0
_MNE_HEADER = re.compile(r"#\s*(MNE-Annotations|onset, duration, description)")
_SNOOZ_CODES = "0=W,1=N1,2=N2,3=N3,4=N3,5=REM,6=?,7=?,8=?,9=?"
_POLYMAN_ROUNDING_SECONDS = 2
_FEWEST_SPISOP_EPOCHS = 4


def bids(document: Document, options: ReadOptions) -> Marks | None:
    """In events.tsv only `onset` and `duration` are times, whatever the other columns are called."""
    if not re.match(r"onset\tduration\s", document.head) or document.has_header("end"):
        return None
    return read_table(document.rows, options, Layout("BIDS", {"onset": "onset", "duration": "duration"}))


def edfbrowser(document: Document, options: ReadOptions) -> Marks | None:
    if document.first_cells not in (["Onset", "Duration", "Annotation"], ["Onset", "Annotation"]):
        return None
    return read_table(document.rows, options, Layout("EDFbrowser", {"onset": "Onset", "label": "Annotation"}))


def remlogic(document: Document, options: ReadOptions) -> Marks | None:
    """Facts about the study, a list of the kinds of event, and then a table of clock times."""
    if not any("RemLogic" in " ".join(row.cells) for row in document.top[:3]):
        return None
    return read_table(document.rows, options, Layout("RemLogic", clock_times=True))


def visbrain(document: Document, options: ReadOptions) -> Marks | None:
    """Each time is the end of its stage."""
    if not any(re.fullmatch(r"\*?Duration_sec", row.cells[0]) and is_number(row.cell(1)) for row in document.top[:10]):
        return None
    rows = [row for row in document.rows if is_number(row.cell(1)) and not re.match(r"\*|Duration_sec", row.cells[0])]
    return read_table(rows, options, Layout("Visbrain", {"stage": "1", "end": "2"}))


def yasa(document: Document, options: ReadOptions) -> Marks | None:
    """A hypnogram as the series that pandas saves. YASA's tables of events are ordinary sheets."""
    if document.first_cells[:2] not in (["Time", "YASA"], ["Epoch", "YASA"]):
        return None
    marks = read_table(document.rows, options, Layout("YASA", {"stage": "YASA"}))
    return replace(marks.on_first_sample_clock(options), stage_codes="yasa", automatic=True)


def mne(document: Document, options: ReadOptions) -> Marks | None:
    """The text and CSV files that MNE-Python saves annotations in."""
    is_text = any(_MNE_HEADER.match(row.cells[0]) for row in document.top[:5])
    is_dated = any(re.match(r"\d{4}-\d\d-\d\d ", row.cells[0]) for row in document.top)
    if not (is_text or (is_dated and document.first_cells[:3] == ["onset", "duration", "description"])):
        return None
    marks = read_table(document.rows, options, Layout("MNE", unquoted=is_text))
    # Colons part the channels; one inside a name is still hidden here.
    rows = [row._replace(channel=row.channel.replace(":", ";")) for row in marks.rows]
    if marks.needs_start and options.start and options.first_record:
        # The CSV's dates are the header's time plus the seconds since the first sample.
        rows = [row._replace(onset=row.onset + options.first_record) for row in rows]
    if options.gapped and marks.origin:
        wording = (
            "MNE closes a recording's gaps, and these times are read as true times, gaps counted; marks that were "
            "drawn in MNE after a gap are early by its length"
        )
        marks.warnings.append(notice("mne-closes-gaps", wording))
    origin = marks.origin if marks.needs_start else options.first_sample_for(marks.origin)
    return replace(marks, rows=rows, origin=origin)


def dreams(document: Document, options: ReadOptions) -> Marks | None:
    """A title in brackets announces a hypnogram, or a scoring's event and channel."""
    for line in (" ".join(row.cells).strip() for row in document.top[:5]):
        if line.lower().startswith("[hypnogram]"):
            marks = read_table(document.rows, options, Layout("DREAMS"))
            return replace(marks, stage_codes="dreams", epoch=_DREAMS_EPOCH_SECONDS)
        if title := re.match(r"\[(?:vis\d*_)?([^\W\d][^/\]]*)/([^\]]*)\]", line):
            marks = read_table(document.rows, options, Layout("DREAMS", {"onset": "1", "duration": "2"}))
            return replace(marks, rows=[row._replace(label=title[1], channel=title[2]) for row in marks.rows])
    return None


def noxturnal(document: Document, options: ReadOptions) -> Marks | None:
    """The header is in the computer's language, and a row of units in brackets follows it."""
    units = [cell for row in document.top[1:2] for cell in row.cells]
    if "[]" not in units or not all(re.fullmatch(r"\[.*\]|", cell) for cell in units):
        return None
    names, body = document.rows[0].cells, document.rows[2:]
    known = {role: names[at] for role, at in from_header(names).index.items()}
    clocks = [name for at, name in enumerate(names) if any(parse_clock(row.cell(at)) for row in body[:3])]
    clocks.sort(key=lambda name: name != known.get("onset"))
    roles = dict(zip(("onset", "end"), clocks, strict=False))
    if "duration" in known or "[s]" in units[: len(names)]:
        roles["duration"] = known.get("duration") or names[units.index("[s]")]
    telling = [name for at, name in enumerate(names) if any(tells_something(row.cell(at)) for row in body)]
    if telling and "label" not in known:
        roles["label"] = telling[0]
    return read_table(document.rows, options, Layout("Noxturnal", roles, clock_times=True))


def polyman(document: Document, options: ReadOptions) -> Marks | None:
    """Each annotation has a clock time, and the seconds since its file's start."""
    roles = {"onset": "Recording onset", "duration": "Duration", "label": "Annotation"}
    if not document.has_header(*roles.values()):
        return None
    marks = read_table(document.rows, options, Layout("Polyman", roles))
    return replace(marks, origin=_polyman_origin(document.top, options.header_time))


def _polyman_origin(rows: list[Row], header: datetime | None) -> datetime | None:
    """When the annotated file starts, which need not be when this recording does. Its clock has whole seconds."""
    for row in rows:
        clock, onset = moment(row.cell(1)), parse_seconds(row.cell(2), ".,", 1)
        if clock and onset is not None and abs(onset) < DAY:
            origin, slack = clock - timedelta(seconds=onset), _POLYMAN_ROUNDING_SECONDS
            if header and (time_of_day(origin) - time_of_day(header) + slack) % DAY < 2 * slack:
                return header
            return datetime.combine(clock.date(), origin.time())
    return None


def snooz(document: Document, options: ReadOptions) -> Marks | None:
    """A row's group says whether it is a stage, or which kind of event."""
    if not document.has_header("group", "name", "start_sec", "duration_sec"):
        return None
    marks = replace(read_table(document.rows, options, Layout("Snooz", {"label": "name"})), stage_codes=_SNOOZ_CODES)
    if options.label_column or options.named:
        return marks

    def label(group: str, name: str) -> str:
        if group.lower() == "stage":
            return f"stage: {name}"
        return group if tells_something(group) and not tells_something(name) else name

    groups = read_table(document.rows, options, Layout("Snooz", {"label": "group"})).rows
    rows = [row._replace(label=label(group.label, row.label)) for row, group in zip(marks.rows, groups, strict=True)]
    return replace(marks, rows=rows, columns=marks.columns | {"label": "group and name"})


def spisop(document: Document, options: ReadOptions) -> Marks | None:
    """SpiSOP and SleepTrip write a stage and an exclusion flag for each epoch, with no header."""

    def fits(row: Row) -> bool:
        return names_a_stage(row.cells[0]) and stage_code(row.cell(1)) in range(4) and not any(row.cells[2:])

    if len(document.top) < _FEWEST_SPISOP_EPOCHS or not all(map(fits, document.rows)):
        return None
    stages, flags = [row.cells[0] for row in document.rows], [stage_code(row.cells[1]) for row in document.rows]
    wake = sum(stage_code(stage) == 0 for stage in stages)
    # Onsets and epoch numbers never repeat, and a second scorer's stages are not mostly 0.
    repeats = sum(before == after for before, after in pairwise(stages))
    if repeats < len(stages) / 4 or not ({*flags} <= {0, 1} or flags.count(0) > max(wake, len(flags) * 0.8)):
        return None
    marks = read_table(document.rows, options, Layout("SpiSOP", {"stage": "1", "ignore": "2"}))
    if options.named:
        return marks
    flagged = [epoch for epoch, flag in enumerate(flags) if flag]
    return replace(marks, flagged=flagged, columns=marks.columns | {"exclusion flag": "column 2"})
