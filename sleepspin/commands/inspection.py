"""What the program sees in a recording, a hypnogram or a scoring."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from sleepspin.analysis.artifacts import likely_cause
from sleepspin.analysis.quality.flags import ADVICE, BAND_LIMITED, HIGH_PASS
from sleepspin.analysis.quality.header_filters import parse_filters
from sleepspin.batch.gold_files import overridden
from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.hypnogram import STAGES, source_of
from sleepspin.core.intervals import Intervals
from sleepspin.core.montage import Lead
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH, Channel, Recording
from sleepspin.core.table import Row
from sleepspin.io.annotations.artifact_lists import to_exclusions
from sleepspin.io.annotations.epoch_lists import EPOCH_FLAGS, EPOCH_LIST, epoch_list
from sleepspin.io.annotations.formats import is_text_or_workbook, marks_in, open_document, read_marks
from sleepspin.io.annotations.hypnograms import holds_a_hypnogram, to_hypnogram
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.scorings import ScoringOptions, to_scoring
from sleepspin.io.annotations.stage_labels import spelled_stage
from sleepspin.io.annotations.stage_rows import holds_bare_codes, with_stage_labels
from sleepspin.io.annotations.vocabulary import VIEWED, event_named, names_an_artifact, stage_code
from sleepspin.io.recordings.formats import holds_signals, open_recording
from sleepspin.io.recordings.joining import open_joined
from sleepspin.io.results.record import spans, valid_text
from sleepspin.night.checking import check_stages
from sleepspin.night.opening import fast_enough, open_night
from sleepspin.settings.options import Options
from sleepspin.settings.reading import read_options
from sleepspin.usable.exclusions import marked_bad
from sleepspin.usable.left_out import is_plausible
from sleepspin.usable.referencing import leads_for

_SAMPLED_EPOCHS = 20
_SHOWN_MARKS = 5
# A row that is shorter and has a stage is an event in that stage, and not an epoch.
_LONGEST_EVENT_SECONDS = 4
# K-complexes and slow waves reach 200 µV either way.
_NARROW_RANGE_MICROVOLTS = 400


def inspect(
    path: Path, options: Options, reading: ReadOptions, wanted: ScoringOptions, beside: Path | None = None
) -> Row:
    """`faults` are what would stop detect or evaluate, and `warnings` what they would say.

    A hypnogram is checked against the EEG of the recording that it lies `beside`.
    """
    seen: Row = {"file": valid_text(str(path)), "kind": "", "format": "", "warnings": [], "faults": []}
    with naming(path):
        if holds_signals(path):
            recording, marks = open_joined(path, options.join)
            reading = overridden(read_options(options, recording), reading)
            _recording(recording, options, seen)
            marked_bad(marks, seen["warnings"])
            staged, scored, listed = holds_a_hypnogram(marks), _names_events(marks, wanted), False
        else:
            marks = _marks(path, reading, wanted)
            staged, listed = _is_a_hypnogram(marks, reading), bool(reading.exclude_labels) or _lists_artifacts(marks)
            scored = not (staged or listed) or _names_events(marks, wanted)
            seen["kind"] = "hypnogram" if staged else "scoring" if scored else "artifact list"
            seen["columns"] = (with_stage_labels(marks) if staged else marks).columns
        seen["format"] = marks.format
        for part, present in ((_stages, staged), (_events, scored), (_artifacts, listed)):
            try:
                if present:
                    part(marks, reading, wanted, seen)
            except SleepspinError as error:
                seen["faults"].append(str(error))
    if "stages" in seen and seen["kind"] == "recording":
        _stage_fit(path, options, seen)
    elif "stages" in seen and beside:
        _stage_fit(beside, replace(options, hypnogram=str(path.absolute())), seen)
    return seen | {"warnings": list(dict.fromkeys(map(str, seen["warnings"])))}


def _marks(path: Path, reading: ReadOptions, wanted: ScoringOptions) -> Marks:
    """Bare numbers may be single time points too, so they are epochs only if they are called so, or fit the night."""
    if wanted.point_duration is None and not reading.stage_codes and is_text_or_workbook(path):
        document = open_document(path, reading)
        with suppress(SleepspinError):
            epochs = epoch_list(document, reading)
            if epochs and (reading.duration or "epoch" in epochs.columns.get("epoch", "").lower()):
                return epochs
        return marks_in(document, reading)
    return read_marks(path, reading)


def _names_events(marks: Marks, wanted: ScoringOptions) -> bool:
    labels = {row.label for row in marks.rows}
    chosen = {label.casefold() for label in wanted.labels}
    return any(event_named(label) or label.casefold() in chosen or label.lower() == VIEWED for label in labels)


def _is_a_hypnogram(marks: Marks, reading: ReadOptions) -> bool:
    if marks.sequence or marks.rival_stages:
        return True
    if holds_bare_codes(marks):
        # Events may last whole seconds too, but not 0, and they do not start on a grid of epochs.
        on_a_grid = len(marks.rows) > 2 and all((row.onset - marks.rows[0].onset) % EPOCH == 0 for row in marks.rows)
        return bool(reading.stage_codes) or on_a_grid or any((row.duration or 0) <= 0 for row in marks.rows)
    rows = with_stage_labels(marks).rows
    # Events leave time between them, and epochs do not, however short they are.
    if len(rows) < 3 or 2 * sum(abs(one.end - other.onset) < 1e-3 for one, other in pairwise(rows)) < len(rows):
        rows = [
            row
            for row in rows
            if not 0 < (row.duration or 0) < _LONGEST_EVENT_SECONDS or not row.label.startswith("stage: ")
        ]
    if any(spelled_stage(label, reading.stage_codes) in STAGES for label in {row.label for row in rows}):
        return True
    coded = [row for row in rows if stage_code(row.label) is not None]
    return any(row.label.startswith("stage: ") or not 0 < (row.duration or 0) < _LONGEST_EVENT_SECONDS for row in coded)


def _lists_artifacts(marks: Marks) -> bool:
    if marks.format in (EPOCH_LIST, EPOCH_FLAGS) or marks.flagged:
        return True
    if any(
        not row.accepted and row.label.startswith("stage: ")
        for row in marks.rows
        if (row.duration or 0) >= _LONGEST_EVENT_SECONDS
    ):
        return True
    return any(map(names_an_artifact, {row.label for row in marks.rows if row.duration}))


def _recording(recording: Recording, options: Options, seen: Row) -> None:
    leads: list[Lead] = []
    try:
        chosen, said = leads_for(recording, options)
        seen["warnings"] += said
        leads = fast_enough(chosen, bool(options.channels), seen["warnings"])
    except SleepspinError as error:
        seen["warnings"] += recording.warnings
        seen["faults"].append(str(error))
    contacts = {index for lead in leads for index, _ in lead.terms if lead.intracranial}
    weights = {index: weight for lead in leads for index, weight in lead.terms}
    channels = []
    for index, channel in enumerate(recording.channels):
        level = None if index not in weights else _amplitude(recording, index) * abs(weights[index])
        if level is not None and not is_plausible(level, intracranial=index in contacts):
            seen["warnings"].append(_implausible(channel.label, level))
        channels.append(
            {"number": index + 1, "label": channel.label, "rate_hz": float(channel.rate), "unit": channel.unit}
            | {"used": index in weights, "rms_uv": level and float(f"{level:.3g}"), "fault": channel.fault}
            | {"prefiltering": channel.prefiltering}
        )
    seen["warnings"] += _from_headers([recording.channels[index] for index in weights], [*map(abs, weights.values())])
    seen |= {"kind": "recording", "start": recording.start, "duration_s": recording.duration}
    seen |= {"gaps": spans(recording.gaps), "channels": channels, "analysed": [lead.label for lead in leads]}


def _implausible(label: str, microvolts: float) -> Notice:
    if not microvolts:
        return notice("flat-channel", "{channels} is flat", label)
    wording = "{channels} has an amplitude of {rms_uv:.3g} uV RMS: {cause}; see --unit"
    return notice("implausible-amplitude", wording, label, rms_uv=microvolts, cause=likely_cause(microvolts))


def _from_headers(channels: list[Channel], microvolts: list[float]) -> list[Notice]:
    """What the channels' headers warn of. `microvolts` holds the size of each one's unit."""
    affected: dict[str, list[str]] = {}
    for channel, scale in zip(channels, microvolts, strict=True):
        filters, causes = parse_filters(channel.prefiltering), []
        if filters.weakens_slow_waves:
            causes.append(f"a high-pass of {filters.high_pass:.3g} Hz; {ADVICE[HIGH_PASS]}")
        if filters.weakens_spindles:
            causes.append(f"a low-pass of {filters.low_pass:.3g} Hz; {ADVICE[BAND_LIMITED]}")
        low, high = (rail * scale for rail in channel.rails)
        if high - low < _NARROW_RANGE_MICROVOLTS:
            causes.append(
                f"a range of only {low:.4g} to {high:.4g} uV, which may cut the peaks off K-complexes and slow waves; "
                "if it does, export the recording again with a wider range"
            )
        for cause in causes:
            affected.setdefault(cause, []).append(channel.label)
    wording = "{channels}: the header states {cause}"
    return [notice("header-limits", wording, labels, cause=cause) for cause, labels in affected.items()]


def _amplitude(recording: Recording, index: int) -> float:
    """The median RMS of a few seconds here and there, each without its offset and drift."""
    rate, last = recording.channels[index].rate, recording.segments[-1]
    count = int((last.stored + last.duration) * rate)
    size = min(max(round(4 * rate), 3), count)
    levels = []
    for first in np.linspace(0, count - size, _SAMPLED_EPOCHS).astype(int).tolist():
        piece = recording.samples.read({index: range(first, first + size)})[index]
        levels.append(np.std(piece - np.linspace(piece[0], piece[-1], size)) if np.ptp(piece) > 0 else 0.0)
    return float(np.median([level for level in levels if level] or [0]))


def _stages(marks: Marks, reading: ReadOptions, wanted: ScoringOptions, seen: Row) -> None:
    hypnogram = to_hypnogram(marks, reading)
    minutes = {stage: round(time.total / 60, 2) for stage, time in hypnogram.stages.items()}
    runs = hypnogram.runs()
    seen["stages"] = {"length_s": hypnogram.length, "source": source_of(hypnogram), "minutes": minutes, "runs": runs}
    seen["warnings"] += hypnogram.warnings


def _stage_fit(recording: Path, options: Options, seen: Row) -> None:
    try:
        verdict = check_stages(open_night(recording, options))
    except SleepspinError as error:
        wording = "the stages were not checked against the EEG: {cause}"
        seen["warnings"].append(notice("stages-not-checked", wording, cause=str(error)))
        return
    seen["stages"] |= {"stage_fit": verdict.fit, "fits": verdict.fits}
    if verdict.gross:
        seen["faults"] += map(str, verdict.warnings)
    else:
        seen["warnings"] += verdict.warnings


def only_recording(paths: Sequence[Path]) -> Path | None:
    """The one recording among several files, which the others are then taken to belong to."""
    recordings = []
    for path in paths:
        with suppress(SleepspinError, OSError):
            if len(paths) > 1 and holds_signals(path) and open_recording(path):
                recordings.append(path)
    return recordings[0] if len(recordings) == 1 else None


def _events(marks: Marks, reading: ReadOptions, wanted: ScoringOptions, seen: Row) -> None:
    scoring = to_scoring(Path(seen["file"]).name, marks.aligned(reading), wanted)
    ordered = sorted(scoring.marks)
    seen["events"] = {
        "counts": dict(Counter(mark.event or "unlabelled" for mark in ordered)),
        "channels": scoring.channels,
        "scorers": len(scoring.by_scorer()),
        "viewed_s": scoring.viewed and scoring.viewed.total,
        "total_s": round(sum(mark.end - mark.start for mark in ordered), 3),
        "first": [(round(mark.start, 3), round(mark.end, 3), mark.event) for mark in ordered[:_SHOWN_MARKS]],
        "last_end_s": round(max((mark.end for mark in ordered), default=0), 3),
    }
    seen["warnings"] += scoring.warnings


def _artifacts(marks: Marks, reading: ReadOptions, wanted: ScoringOptions, seen: Row) -> None:
    rows, warnings = to_exclusions(marks, reading)
    time = Intervals.of((row.onset, row.end) for row in rows).merged()
    channels = list(dict.fromkeys(row.channel for row in rows if row.channel))
    seen["artifacts"] = {"total_s": round(time.total, 3), "first": spans(time[:_SHOWN_MARKS]), "channels": channels}
    if seen["kind"] == "artifact list":
        seen["warnings"] += warnings
