"""From any file's marks to a hypnogram."""

import re
from dataclasses import replace
from pathlib import Path
from statistics import median

from sleepspin.core.errors import naming
from sleepspin.core.hypnogram import AUTOMATIC, STAGES, Hypnogram
from sleepspin.core.notices import about, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.clock_changes import over_gaps
from sleepspin.io.annotations.formats import read_marks
from sleepspin.io.annotations.marks import DAY, Marks, ReadOptions, time_of_day
from sleepspin.io.annotations.stage_checks import SHORTEST_RUN_SECONDS, check_length
from sleepspin.io.annotations.stage_lists import from_list
from sleepspin.io.annotations.stage_notes import Habits
from sleepspin.io.annotations.stage_rows import from_rows
from sleepspin.io.annotations.vocabulary import stage_named

# Experiments call their stimuli and responses so, too.
_MAY_BE_A_TRIGGER = re.compile(r"[SRN] *\d*", re.IGNORECASE)


def read_hypnogram(path: Path, options: ReadOptions) -> Hypnogram:
    options = options.for_file("hypnogram", path.name)
    with naming(path):
        return to_hypnogram(read_marks(path, options), options)


def holds_a_hypnogram(marks: Marks) -> bool:
    """Whether a recording's own annotations stage it. A stray note such as `awake` does not, nor do triggers."""
    staged = sorted((row for row in marks.rows if stage_named(row.label) in STAGES), key=lambda row: row.onset)
    if staged and all(_MAY_BE_A_TRIGGER.fullmatch(row.label) for row in staged):
        habits = Habits.of(staged, None)
        in_epochs = habits.epoch and (habits.step or len({row.label for row in staged}) > 2)
        usual = median(row.duration or 0 for row in staged)
        if not (in_epochs or usual >= SHORTEST_RUN_SECONDS or (usual and usual == habits.step)):
            return False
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
    if late := _lights_off(hypnogram, marks, options):
        if abs(hypnogram.length + late - (options.duration or 0)) < EPOCH:
            hypnogram = to_hypnogram(marks, replace(options, hypnogram_offset=late))
            wording = "it fits the recording when counted from the time in its title, {shift_s:g} s in, and is read so"
            said = about("hypnogram", [notice("counted-from-lights-off", wording, shift_s=late)])
            return replace(hypnogram, warnings=(*said, *hypnogram.warnings))
        wording = "if it counts from the time in its title, and not from the start, give --hypnogram-offset {shift_s:g}"
        warnings.append(notice("may-count-from-lights-off", wording, shift_s=late))
    hypnogram = over_gaps(hypnogram, options, warnings)
    if not any(len(time) for stage, time in hypnogram.stages.items() if stage in STAGES):
        wording = "none of its epochs has a sleep stage; check the file, and see --columns"
        warnings.append(notice("no-sleep-stage", wording))
    check_length(hypnogram, marks, options, warnings)
    flagged_rows = sum(row.accepted is False for row in marks.rows if row.stage or "stage" in row.label)
    if flagged := len(marks.flagged) or flagged_rows:
        wording = "it flags {epochs} epochs as bad, which keep their stages; give it to --exclude too to leave them out"
        warnings.append(notice("flagged-epochs-kept", wording, epochs=flagged))
    automatic = marks.automatic or any(row.scorer.startswith(AUTOMATIC) for row in marks.rows)
    return replace(hypnogram, automatic=automatic, warnings=tuple(about("hypnogram", warnings)))


def _lights_off(hypnogram: Hypnogram, marks: Marks, options: ReadOptions) -> float:
    """The seconds from the start to the time in the title, if the recording has room for the stages after it."""
    if not (marks.lights_off and options.start and options.duration) or marks.needs_start or options.offset:
        return 0.0
    late = (time_of_day(marks.lights_off) - time_of_day(options.start)) % DAY
    spare = options.duration - hypnogram.length
    begins_before = any(start < late - 1 for start, _, _ in hypnogram.runs())
    return late if begins_before and spare >= EPOCH and late < spare + EPOCH else 0.0
