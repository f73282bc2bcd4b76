"""Which rows rule time out, by their verdicts, their words or by --exclude-labels, and what is said of the choice."""

import re
from collections.abc import Iterable

from sleepspin.core.electrodes import site_of
from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.hypnogram import STAGES
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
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


def ruled_out(marks: Marks, options: ReadOptions, warnings: list[Notice]) -> list[Mark]:
    column = marks.columns.get("accepted", "")
    kinds = {(row.label, row.channel) for row in marks.rows}
    others = {kind for kind in kinds if _is_no_eeg_artifact(*kind) and not is_bad_to_mne(kind[0], marks)}
    rows = [row for row in marks.rows if options.exclude_labels or (row.label, row.channel) not in others]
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
        flagged = [row for row in rows if not row.accepted]
        if options.exclude_labels:
            flagged += chosen_by_label((row for row in rows if row.accepted), options)
        elif not column:
            flagged += [row for row in rows if row.accepted and names_an_artifact(row.label)]
        return [row._replace(duration=row.duration or EPOCH) if _is_stage(row.label) else row for row in flagged]
    if options.exclude_labels and any(label for label, _ in kinds):
        return chosen_by_label(rows, options)
    bad = _bad_labels({row.label for row in rows}, marks)
    return [row for row in rows if row.label in bad]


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


def _bad_labels(labels: set[str], marks: Marks) -> set[str]:
    """Among stages or events an artifact must say that it is one. In a list of its own it need not."""
    artifacts = {label for label in labels if names_an_artifact(label) or is_bad_to_mne(label, marks)}
    others = {row.label for row in marks.rows} - artifacts
    if marks.sequence or any(event_named(label) or _is_stage(label) or label.lower() == VIEWED for label in others):
        return artifacts
    labels = {label for label in labels if not _CLEAN.fullmatch(label)}
    if names_an_artifact(column := marks.columns.get("label", "")) or re.search("reason|cause|grund", column.lower()):
        return labels
    mixed = {label for label in others if _CIRCUMSTANCE.search(label)}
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


def _is_no_eeg_artifact(label: str, channel: str) -> bool:
    on_another_signal = _NOT_EEG.search(f"{label} {channel}".replace("_", " "))
    return bool(on_another_signal or BOOKKEEPING.match(label) or event_named(label))


def _is_stage(label: str) -> bool:
    return stage_named(label) in STAGES or (label.startswith("stage: ") and not names_an_artifact(label))
