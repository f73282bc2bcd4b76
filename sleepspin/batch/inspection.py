"""What the program sees in a recording, a hypnogram or a scoring."""

from collections import Counter
from pathlib import Path

import numpy as np

from sleepspin.analysis.artifacts import PLAUSIBLE_MICROVOLTS, likely_cause
from sleepspin.batch.gold_files import overridden
from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.hypnogram import source_of
from sleepspin.core.montage import Lead, choose_leads
from sleepspin.core.recording import EPOCH, Recording
from sleepspin.core.table import Row
from sleepspin.io.annotations.formats import read_marks
from sleepspin.io.annotations.hypnograms import has_stages, holds_a_hypnogram, to_hypnogram
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.scorings import ScoringOptions, to_scoring
from sleepspin.io.annotations.vocabulary import event_named, stage_code
from sleepspin.io.recordings.formats import holds_signals, open_recording
from sleepspin.io.results.record import spans, valid_text
from sleepspin.night.opening import fast_enough, read_options
from sleepspin.night.options import Options

_SAMPLED_EPOCHS = 20
_SHOWN_MARKS = 5


def inspect(path: Path, options: Options, reading: ReadOptions, wanted: ScoringOptions) -> Row:
    """`faults` are what would stop detect or evaluate, and `warnings` what they would say."""
    seen: Row = {"file": valid_text(str(path)), "kind": "", "format": "", "warnings": [], "faults": []}
    with naming(path):
        recording, marks = open_recording(path) if holds_signals(path) else (None, read_marks(path, reading))
        seen["format"] = marks.format
        if recording:
            reading = overridden(read_options(options, recording), reading)
            _recording(recording, options, seen)
            staged, scored = holds_a_hypnogram(marks), any(event_named(row.label) for row in marks.rows)
        else:
            coded = bool(marks.rows) and all(
                stage_code(row.label) is not None and row.duration in (None, EPOCH) for row in marks.rows
            )
            listed = all(row.label.startswith("stage: ") and 0 < (row.duration or 0) < 4 for row in marks.rows)
            staged = (has_stages(marks) or coded) and (bool(marks.sequence) or not listed)
            scored = not staged or any(event_named(row.label) for row in marks.rows)
            seen["kind"] = "hypnogram" if staged else "scoring"
        for part, present in ((_stages, staged), (_events, scored)):
            try:
                if present:
                    part(marks, reading, wanted, seen)
            except SleepspinError as error:
                seen["faults"].append(str(error))
    return seen | {"warnings": list(dict.fromkeys(seen["warnings"]))}


def _recording(recording: Recording, options: Options, seen: Row) -> None:
    seen["warnings"] += recording.warnings
    leads: list[Lead] = []
    try:
        chosen, said = choose_leads(recording, options.channels, unit=options.unit)
        seen["warnings"] += said
        leads = fast_enough(chosen, bool(options.channels), seen["warnings"])
    except SleepspinError as error:
        seen["faults"].append(str(error))
    weights = {index: weight for lead in leads for index, weight in lead.terms}
    channels = []
    for index, channel in enumerate(recording.channels):
        level = None if index not in weights else _amplitude(recording, index) * abs(weights[index])
        if level is not None and not PLAUSIBLE_MICROVOLTS[0] <= level <= PLAUSIBLE_MICROVOLTS[1]:
            cause = f"has an amplitude of {level:.3g} uV RMS: {likely_cause(level)}; see --unit" if level else "is flat"
            seen["warnings"].append(f"{channel.label} {cause}")
        channels.append(
            {"number": index + 1, "label": channel.label, "rate_hz": float(channel.rate), "unit": channel.unit}
            | {"used": index in weights, "rms_uv": level and float(f"{level:.3g}"), "fault": channel.fault}
            | {"prefiltering": channel.prefiltering}
        )
    seen |= {"kind": "recording", "start": recording.start, "duration_s": recording.duration}
    seen |= {"gaps": spans(recording.gaps), "channels": channels, "analysed": [lead.label for lead in leads]}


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
