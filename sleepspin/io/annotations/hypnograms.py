"""From any file's marks to a hypnogram."""

from dataclasses import replace
from pathlib import Path

from sleepspin.core.errors import naming
from sleepspin.core.hypnogram import AUTOMATIC, STAGES, Hypnogram
from sleepspin.core.notices import about, notice
from sleepspin.io.annotations.formats import read_marks
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.stage_checks import check_length
from sleepspin.io.annotations.stage_lists import from_list
from sleepspin.io.annotations.stage_rows import from_rows
from sleepspin.io.annotations.vocabulary import stage_named


def read_hypnogram(path: Path, options: ReadOptions) -> Hypnogram:
    with naming(path):
        return to_hypnogram(read_marks(path, options), options)


def holds_a_hypnogram(marks: Marks) -> bool:
    """Whether a recording's own annotations stage it. A stray note such as `awake` does not."""
    staged = [row for row in marks.rows if stage_named(row.label) in STAGES]
    if len(staged) >= 10 and len({stage_named(row.label) for row in staged}) > 1:
        return True
    return any(
        "stage" in row.label.lower() or (row.duration and stage_named(row.label) in ("N2", "N3")) for row in staged
    )


def to_hypnogram(marks: Marks, options: ReadOptions) -> Hypnogram:
    # A title or a legend may be wrong, and the user can overrule it.
    if not marks.certain:
        marks = replace(
            marks, stage_codes=options.stage_codes or marks.stage_codes, epoch=options.epoch_length or marks.epoch
        )
    warnings = list(marks.warnings)
    hypnogram = (from_list if marks.sequence else from_rows)(marks, options, warnings)
    if not any(len(time) for stage, time in hypnogram.stages.items() if stage in STAGES):
        warnings.append(
            notice("no-sleep-stage", "none of its epochs has a sleep stage; check the file, and see --columns")
        )
    check_length(hypnogram, marks, options, warnings)
    if marks.unused_times and (marks.sequence or len(marks.rows) <= len(hypnogram.runs()) + 1):
        warnings.append(
            notice(
                "unused-time-column",
                "the column {columns:40} looks like times and was not used; if it is the stages' onset, end or "
                "duration, say so with --columns",
                columns=marks.unused_times,
            )
        )
    if flagged := len(marks.flagged) or sum(
        row.accepted is False for row in marks.rows if row.stage or "stage" in row.label
    ):
        warnings.append(
            notice(
                "flagged-epochs-kept",
                "it flags {epochs} epochs as bad, which keep their stages; give it to --exclude too to leave them out",
                epochs=flagged,
            )
        )
    automatic = marks.automatic or any(row.scorer.startswith(AUTOMATIC) for row in marks.rows)
    return replace(hypnogram, automatic=automatic, warnings=tuple(about("hypnogram", warnings)))
