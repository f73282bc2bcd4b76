"""From any file's marks to the time that it rules out."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from sleepspin.core.electrodes import site_of
from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.hypnogram import STAGES
from sleepspin.core.limits import MAX_SECONDS
from sleepspin.core.notices import Notice, about, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.epoch_lists import epoch_list, flagged_epochs, may_flag
from sleepspin.io.annotations.formats import is_text_or_workbook, marks_in, open_document, read_marks
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.sheet.reader import NoSuchColumn
from sleepspin.io.annotations.sheet.verdicts import flags_the_bad, unclear
from sleepspin.io.annotations.vocabulary import BOOKKEEPING, VIEWED, event_named, names_an_artifact, stage_named

_MNE = ("MNE", "FIF")
_CLEAN = re.compile(r"clean|good|ok|valid|normal|keep|accept.*|0|no|false|no .*|.*free", re.IGNORECASE)
_NOT_EEG = re.compile(
    r"s[ap]o2|resp|flow|pleth|pulse|ecg|ekg|co2|pressure|limb|leg|temperature|\b(temp|ph|plms?)\b|"
    r"oximet|desat|pno?ea|snor|thora|abdom|nasal|therm|position|heart",
    re.IGNORECASE,
)
_CIRCUMSTANCE = re.compile(
    r"supine|prone|upright|^(left|right)( side)?$|\btones?\b|stim|sham|\bcue|sound", re.IGNORECASE
)
# In a lab's own list of artifacts, these say which kind.
_KIND_OF_ARTIFACT = re.compile(
    r"\bpop|sweat|blink|chew|cough|flat|clip|\bsatur|drift|loose|disconn|lead.?off|electrode|e[mo]g|mains|\dhz",
    re.IGNORECASE,
)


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
    rows = _ruled_out(marks, options, warnings)
    timed = [row for row in rows if row.duration]
    if rows and not timed:
        raise SleepspinError("its artifacts have no duration or end, so there is no time to leave out; see --columns")
    end = options.duration or MAX_SECONDS
    late = sum(row.onset >= end for row in timed)
    if late > len(timed) / 2:
        raise SleepspinError(f"{late} of its {len(timed)} artifacts start after the recording's end; see --time-unit")
    beyond = sorted({row.onset for row in timed if row.end > end + EPOCH and row.onset < end})
    if len(beyond) > max(1, len(timed) / 4):
        raise SleepspinError(
            f"{len(beyond)} of its {len(timed)} artifacts run past the recording's end; if their lengths are not "
            "seconds, say what they are, as in --columns exclude:onset=1,duration_ms=2 or exclude:onset=1,end=2"
        )
    if past := [row for row in timed if row.end > end + EPOCH]:
        wording = "the artifact at {onset_s:g} s runs past the recording's end; correct it if that is a slip"
        warnings.append(notice("artifact-past-end", wording, onset_s=past[0].onset))
    return timed + epochs, marks.warnings + warnings + labels_used(marks, timed, options)


def _covers_the_night(marks: Marks, options: ReadOptions) -> bool:
    """Whether it has a row for each epoch, so that only a flag could tell the bad ones."""
    rows = marks.rows
    if any(names_an_artifact(label) or options.excludes(label) for label in {row.label for row in rows}):
        return False
    return bool(marks.sequence) or 2 * sum(one.end >= other.onset - 1 for one, other in pairwise(rows)) > len(rows)


def chosen_by_label(rows: Iterable[Mark], options: ReadOptions) -> list[Mark]:
    """An arousal, or an event on another signal, holds for all of the EEG, whichever channel it was scored on."""
    return [
        row if _is_local(row.label, row.channel) else row._replace(channel="")
        for row in rows
        if options.excludes(row.label) and not (options.exclude_labels == ("*",) and _CLEAN.fullmatch(row.label))
    ]


def _is_local(label: str, channel: str) -> bool:
    on_eeg = "eeg" in channel.lower() or site_of(re.split("[,;]", channel)[0]).on_scalp or re.match(r"E\d", channel)
    return bool(on_eeg) and "arousal" not in label.lower() and not _NOT_EEG.search(label)


def labels_used(marks: Marks, used: list[Mark], options: ReadOptions) -> list[Notice]:
    """Nothing need be said of a list that holds only artifacts."""
    taken = {row.label for row in used}
    plain = len(taken) < 2 or all(map(names_an_artifact, taken))
    if len(used) == len(marks.rows) and plain and not options.exclude_labels:
        return []
    passed = {row.label for row in marks.rows if row.duration} - taken
    wording = "{used} of its {rows} rows were left out of the analysis"
    if taken | passed != {""}:
        wording += "; labels used: {labels:20}; passed over: {passed_over:20}; --exclude-labels chooses others"
    names = {"labels": _shown(taken, marks, options), "passed_over": _shown(passed, marks, options)}
    return [notice("exclusion-labels", wording, used=len(used), rows=len(marks.rows), **names)]


def _shown(labels: set[str], marks: Marks, options: ReadOptions) -> list[str]:
    """A recording's free-text notes may be about the patient, so only the names of events are repeated."""

    def name(label: str) -> str:
        if _is_stage(label) and not options.excludes(label):
            return "sleep stages"
        words = label.removeprefix("stage: ").split("|")[0].split()
        known = _NOT_EEG.search(label) or "arousal" in label.lower() or names_an_artifact(label)
        safe = marks.is_table or "XML" in marks.format or len(words) < (4 if known else 2)
        return (" ".join(words)[:40] or "(blank)") if safe else "(free text)"

    return sorted({*map(name, labels)})


def _ruled_out(marks: Marks, options: ReadOptions, warnings: list[Notice]) -> list[Mark]:
    column = marks.columns.get("accepted", "")
    kinds = {(row.label, row.channel) for row in marks.rows}
    if options.exclude_labels:
        others = set()
    else:
        others = {kind for kind in kinds if _is_other(*kind) and not is_bad_to_mne(kind[0], marks)}
    rows = [row for row in marks.rows if (row.label, row.channel) not in others]
    if undecided := [row for row in rows if row.accepted is None]:
        raise unclear(f"the row at {undecided[0].onset:g} s", column)

    is_bad = options.excludes if options.exclude_labels else names_an_artifact
    if column and not (flags_the_bad(column) or options.excludes(column)) and any(is_bad(row.label) for row in rows):
        # The verdicts are on the marks, and not on the signal.
        rows = [row for row in rows if row.accepted]
    elif column or not all(row.accepted for row in rows):
        if column:
            wording = "the rows that its column '{column}' rejects or flags are left out"
            warnings.append(notice("flagged-rows-left-out", wording, column=column))
        flagged = [row for row in rows if not row.accepted or (not column and is_bad(row.label))]
        flagged += chosen_by_label((row for row in rows if row.accepted and column), options)
        return [row._replace(duration=row.duration or EPOCH) if _is_stage(row.label) else row for row in flagged]
    if options.exclude_labels and any(label for label, _ in kinds):
        return chosen_by_label(rows, options)
    bad = _bad_labels({row.label for row in rows}, marks)
    return [row for row in rows if row.label in bad]


def _bad_labels(labels: set[str], marks: Marks) -> set[str]:
    """Among stages or events an artifact must say that it is one. In a list of its own it need not."""
    everything = {row.label for row in marks.rows}
    artifacts = {label for label in labels if names_an_artifact(label) or is_bad_to_mne(label, marks)}
    if marks.sequence or any(map(_is_no_artifact, everything - artifacts)):
        return artifacts
    labels = {label for label in labels if not _CLEAN.fullmatch(label)}
    if names_an_artifact(column := marks.columns.get("label", "")) or re.search("reason|cause|grund", column.lower()):
        return labels
    mixed = {label for label in everything - artifacts if _CIRCUMSTANCE.search(label)}
    artifacts |= {label for label in labels - mixed if _KIND_OF_ARTIFACT.search(label) and marks.format not in _MNE}
    if artifacts and (mixed or marks.format in _MNE):
        return artifacts
    timed = {row.label for row in marks.rows if row.duration} & labels
    unknown = {label for label in timed - artifacts if label and "arousal" not in label.lower()}
    if unknown and len(timed) > 1 and (artifacts or mixed):
        shown = listing(_shown(timed, marks, ReadOptions()), 20)
        raise SleepspinError(
            f"not all of its labels ({shown}) are known as artifacts; "
            "choose those to leave out with --exclude-labels, or all with --exclude-labels '*'"
        )
    return labels


def is_bad_to_mne(label: str, marks: Marks) -> bool:
    return marks.format in _MNE and label.lower().startswith("bad")


def _is_other(label: str, channel: str) -> bool:
    return bool(
        _NOT_EEG.search(f"{label} {channel}".replace("_", " ")) or BOOKKEEPING.match(label) or event_named(label)
    )


def _is_stage(label: str) -> bool:
    return stage_named(label) in STAGES or (label.startswith("stage: ") and not names_an_artifact(label))


def _is_no_artifact(label: str) -> bool:
    return bool(event_named(label)) or _is_stage(label) or label.lower() == VIEWED
