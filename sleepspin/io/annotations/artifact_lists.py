"""From any file's marks to the time that it rules out."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.limits import MAX_SECONDS
from sleepspin.core.notices import Notice, about, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.artifact_labels import labels_used, ruled_out
from sleepspin.io.annotations.epoch_lists import epoch_list, flagged_epochs
from sleepspin.io.annotations.formats import is_text_or_workbook, marks_in, open_document, read_marks
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.sheet.reader import NoSuchColumn
from sleepspin.io.annotations.sheet.verdicts import may_flag
from sleepspin.io.annotations.vocabulary import names_an_artifact


def read_exclusions(path: Path, options: ReadOptions) -> tuple[list[Mark], list[Notice]]:
    options = options.for_file("exclude", path.name)
    with naming(path):
        rows, warnings = to_exclusions(read_artifact_marks(path, options), options)
    return rows, about(path.name, warnings)


def read_artifact_marks(path: Path, options: ReadOptions) -> Marks:
    if not is_text_or_workbook(path):
        return read_marks(path, options)
    document = open_document(path, options)
    try:
        return epoch_list(document, options) or marks_in(document, options)
    except NoSuchColumn:
        marks = marks_in(document, replace(options, label_column=None))
        wording = "it has no column '{column}', so --label-column was not used for it"
        marks.warnings.append(notice("label-column-not-used", wording, column=options.label_column))
        return marks


def to_exclusions(marks: Marks, options: ReadOptions) -> tuple[list[Mark], list[Notice]]:
    """The rows that --exclude-labels chooses, or else those that mark EEG artifacts."""
    options = replace(options, hypnogram_offset=None)
    warnings: list[Notice] = []
    is_bad = options.excludes if options.exclude_labels else names_an_artifact
    places = sorted({*marks.flagged, *(at for at, label in enumerate(marks.sequence) if is_bad(label))})
    epochs = flagged_epochs(marks, places, options, warnings) if marks.sequence else []
    has_flags = bool(marks.columns.keys() & {"exclusion flag", "accepted"})
    if marks.unread_flags and not (has_flags or places) and _covers_the_night(marks, options):
        raise may_flag(marks.unread_flags)
    if marks.sequence and not marks.rows:
        if not (places or has_flags or options.exclude_labels):
            raise SleepspinError("it has one value per line like a hypnogram, and marks no epoch as an artifact")
        wording = "{bad} of its {epochs} epochs are marked as bad, and are left out"
        warnings.append(notice("bad-epochs-left-out", wording, bad=len(epochs), epochs=len(marks.sequence)))
        return epochs, marks.warnings + warnings

    marks = marks.aligned(options)
    rows = ruled_out(marks, options, warnings)
    timed = [row for row in rows if row.duration]
    if rows and not timed:
        raise SleepspinError("its artifacts have no duration or end, so there is no time to leave out; see --columns")
    end = options.duration or MAX_SECONDS
    past = [row for row in timed if row.end > end + EPOCH]
    late, long = sum(row.onset >= end for row in timed), len({row.onset for row in past if row.onset < end})
    if late > len(timed) / 2 or long > max(1, len(timed) / 4):
        raise SleepspinError(
            f"{late + long} of its {len(timed)} artifacts lie past the recording's end; if its times are not seconds, "
            "give --time-unit, or name each, as in --columns exclude:onset=1,duration_ms=2 or exclude:onset=1,end=2"
        )
    if past:
        wording = "the artifact at {onset_s:g} s runs past the recording's end; correct it if that is a slip"
        warnings.append(notice("artifact-past-end", wording, onset_s=past[0].onset))
    return timed + epochs, marks.warnings + warnings + labels_used(marks, timed, options)


def _covers_the_night(marks: Marks, options: ReadOptions) -> bool:
    """Whether it has a row for each epoch, so that only a flag could tell the bad ones."""
    rows = marks.rows
    if any(names_an_artifact(label) or options.excludes(label) for label in {row.label for row in rows}):
        return False
    return bool(marks.sequence) or 2 * sum(one.end >= other.onset - 1 for one, other in pairwise(rows)) > len(rows)
