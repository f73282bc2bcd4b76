"""From any file's marks to the time that it rules out."""

import re
from dataclasses import replace
from pathlib import Path

from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.hypnogram import STAGES
from sleepspin.core.limits import MAX_SECONDS
from sleepspin.core.notices import Notice, about, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.epoch_lists import epoch_list, flagged_epochs
from sleepspin.io.annotations.formats import is_text_or_workbook, marks_in, open_document, read_marks
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.sheet.reader import NoSuchColumn
from sleepspin.io.annotations.sheet.verdicts import flags_the_bad, unclear
from sleepspin.io.annotations.vocabulary import BOOKKEEPING, VIEWED, event_named, names_an_artifact, stage_named

_CLEAN = re.compile(r"clean|good|ok|valid|normal|keep|accept.*|0|no|false|no .*|.*free", re.IGNORECASE)
_NOT_EEG = re.compile(
    r"s[ap]o2|resp|flow|pleth|pulse|ecg|ekg|co2|pressure|limb|leg|temperature|\b(temp|ph|plms?)\b|"
    r"oximet|desat|pno?ea|snor|thora|abdom|nasal|therm|position|heart",
    re.IGNORECASE,
)


def read_exclusions(path: Path, options: ReadOptions) -> tuple[list[Mark], list[Notice]]:
    with naming(path):
        rows, warnings = to_exclusions(read_artifact_marks(path, options), options)
    return rows, about(path.name, warnings)


def read_artifact_marks(path: Path, options: ReadOptions) -> Marks:
    if not is_text_or_workbook(path):
        return read_marks(path, options)
    document, options = open_document(path, options), options.for_events()
    try:
        return epoch_list(document, options) or marks_in(document, options)
    except NoSuchColumn:
        marks = marks_in(document, replace(options, label_column=None))
        marks.warnings.append(
            notice(
                "label-column-not-used",
                "it has no column '{column}', so --label-column was not used for it",
                column=options.label_column,
            )
        )
        return marks


def to_exclusions(marks: Marks, options: ReadOptions) -> tuple[list[Mark], list[Notice]]:
    """The rows that mark EEG artifacts. Among stages or events they must say so; in a file of their own, need not."""
    warnings: list[Notice] = []
    places = sorted({*marks.flagged, *(at for at, label in enumerate(marks.sequence) if names_an_artifact(label))})
    epochs = flagged_epochs(marks, places, options, warnings) if marks.sequence else []
    if marks.sequence and not marks.rows:
        if not places and "exclusion flag" not in marks.columns and "accepted" not in marks.columns:
            raise SleepspinError("it has one value per line like a hypnogram, and marks no epoch as an artifact")
        warnings.append(
            notice(
                "bad-epochs-left-out",
                "{bad} of its {epochs} epochs are marked as bad, and are left out",
                bad=len(epochs),
                epochs=len(marks.sequence),
            )
        )
        return epochs, marks.warnings + warnings

    marks = marks.aligned(options)
    rows = _ruled_out(marks, warnings)
    timed = [row for row in rows if row.duration]
    if rows and not timed:
        raise SleepspinError("its artifacts have no duration or end, so there is no time to leave out; see --columns")
    end = options.duration or MAX_SECONDS
    late = sum(row.onset >= end for row in timed)
    if late > len(timed) / 2:
        raise SleepspinError(f"{late} of its {len(timed)} artifacts start after the recording's end; see --time-unit")
    if beyond := [row for row in timed if row.end > end + EPOCH]:
        warnings.append(
            notice(
                "artifact-past-end",
                "the artifact at {onset_s:g} s runs past the recording's end; correct it if that is a slip",
                onset_s=beyond[0].onset,
            )
        )
    if len(timed) < len(marks.rows):
        warnings.append(
            notice(
                "some-rows-excluded",
                "{used} of its {rows} rows mark EEG artifacts with a length, and were used",
                used=len(timed),
                rows=len(marks.rows),
            )
        )
    return timed + epochs, marks.warnings + warnings


def _ruled_out(marks: Marks, warnings: list[Notice]) -> list[Mark]:
    kinds = {(row.label, row.channel) for row in marks.rows}
    others = {kind for kind in kinds if _NOT_EEG.search(" ".join(kind).replace("_", " ")) or BOOKKEEPING.match(kind[0])}
    rows = [row for row in marks.rows if (row.label, row.channel) not in others and not event_named(row.label)]
    among_others = bool(marks.sequence) or any(_is_no_artifact(label) for label, _ in kinds)
    column = marks.columns.get("accepted")
    if undecided := [row for row in rows if row.accepted is None]:
        raise unclear(f"the row at {undecided[0].onset:g} s", column or "")

    if column and not flags_the_bad(column) and any(names_an_artifact(row.label) for row in rows):
        # The verdicts are on the marks, and not on the signal.
        rows = [row for row in rows if row.accepted]
    elif column or not all(row.accepted for row in rows):
        if column:
            warnings.append(
                notice(
                    "flagged-rows-left-out",
                    "the rows that its column '{column}' rejects or flags are left out",
                    column=column,
                )
            )
        flagged = [row for row in rows if not row.accepted or (not column and names_an_artifact(row.label))]
        return [row._replace(duration=row.duration or EPOCH) if _is_stage(row.label) else row for row in flagged]
    return [row for row in rows if (names_an_artifact(row.label) if among_others else not _CLEAN.fullmatch(row.label))]


def _is_stage(label: str) -> bool:
    return stage_named(label) in STAGES or (label.startswith("stage: ") and not names_an_artifact(label))


def _is_no_artifact(label: str) -> bool:
    return bool(event_named(label)) or _is_stage(label) or label.lower() == VIEWED
