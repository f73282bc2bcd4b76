"""A recording with everything that was asked of it: its leads, its stages, and the time to analyse."""

import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from sleepspin.analysis.artifacts import PLAUSIBLE_MICROVOLTS
from sleepspin.analysis.staging import classify
from sleepspin.core.electrodes import is_eeg, most_central, same_site
from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.events import GLOBAL, SIGMA
from sleepspin.core.hypnogram import DEFAULT_STAGES, Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.montage import Lead, choose_leads, standard_unit
from sleepspin.core.recording import EPOCH, Recording
from sleepspin.dsp.resample import PASSBAND
from sleepspin.io.edf import EdfFile
from sleepspin.io.hypnograms import holds_a_hypnogram, read_hypnogram, to_hypnogram
from sleepspin.io.marks import Marks, ReadOptions
from sleepspin.io.scorings import read_exclusions
from sleepspin.pipeline.settings import Options
from sleepspin.pipeline.source import Source, read_span

_HELPER_SIGNALS = {"eog": r"EOG|\b(LOC|ROC|E[12])\b", "emg": r"CHIN|SUBMENT|^EMG\s*1?$"}


@dataclass(frozen=True)
class Night:
    """Thresholds and gains come from `staged`; events are reported in `chosen`, which --epochs may narrow."""

    recording: Recording
    source: Source
    options: Options
    hypnogram: Hypnogram | None
    stages: tuple[str, ...]
    staged: Intervals
    chosen: Intervals
    excluded: list[Intervals]
    warnings: tuple[str, ...]

    @property
    def labels(self) -> list[str]:
        return [lead.label for lead in self.source.leads]


def open_night(path: Path, options: Options, top_hertz: float = SIGMA[1]) -> Night:
    file = EdfFile.open(path)
    return night_of(file.recording(), options, top_hertz, notes=file.marks())


def night_of(
    recording: Recording,
    options: Options,
    top_hertz: float = SIGMA[1],
    notes: Marks | None = None,
    hypnogram: Hypnogram | None = None,
) -> Night:
    leads, warnings = choose_leads(recording, options.channels, unit=options.unit, invert=options.invert)
    warnings = [*recording.warnings, *warnings]
    leads = fast_enough(leads, bool(options.channels), warnings, top_hertz)
    reading = read_options(options, recording)
    hypnogram = hypnogram or _hypnogram(recording, leads, options, reading, notes, warnings)

    staged, stages = recording.recorded, tuple[str, ...]()
    if hypnogram:
        wanted = options.stages or DEFAULT_STAGES
        stages = tuple(stage for stage in hypnogram.stages if stage in wanted)
        staged &= hypnogram.time_in(stages)
        warnings += hypnogram.warnings
        if not len(staged):
            warnings.append(f"the hypnogram has no {' or '.join(options.stages or wanted[:2])} in this recording")
    elif options.stages:
        raise SleepspinError("--stages needs stages, and this recording has none; give --hypnogram")
    else:
        warnings.append("no hypnogram: the whole recording was analysed, wake and REM included")
    chosen = staged & _epochs(options, recording.duration) if options.epochs else staged
    if len(staged) and not len(chosen):
        warnings.append("none of the chosen epochs is in the chosen stages, so nothing was analysed")
    excluded = _excluded(recording, leads, options, reading, warnings)
    source = Source.of(recording, leads)
    return Night(recording, source, options, hypnogram, stages, staged, chosen, excluded, tuple(warnings))


def read_options(options: Options, recording: Recording) -> ReadOptions:
    said = (options.stage_codes, options.epoch_length, options.label_column, options.time_unit, options.sheet)
    eeg = [channel for channel in recording.channels if is_eeg(channel.label)] or recording.channels
    rate, gapped = float(max(channel.rate for channel in eeg)), len(recording.segments) > 1
    return ReadOptions(*said, recording.start, recording.duration, rate, recording.name, gapped)


def fast_enough(leads: list[Lead], named: bool, warnings: list[str], top_hertz: float = SIGMA[1]) -> list[Lead]:
    needed = top_hertz / PASSBAND
    slow = [lead for lead in leads if lead.rate < needed]
    for lead in slow:
        cause = (
            f"{lead.label} has a sampling rate of {float(lead.rate):g} Hz, too low for a band up to {top_hertz:g} Hz"
        )
        if named or len(slow) == len(leads):
            raise SleepspinError(f"{cause}; at least {needed:g} Hz is needed")
        warnings.append(f"{cause}, and is left out")
    return [lead for lead in leads if lead not in slow]


def _hypnogram(
    recording: Recording,
    leads: list[Lead],
    options: Options,
    reading: ReadOptions,
    notes: Marks | None,
    warnings: list[str],
) -> Hypnogram | None:
    if options.hypnogram_file:
        return read_hypnogram(Path(options.hypnogram_file), reading)
    if options.hypnogram == "auto":
        return _classified(recording, leads, warnings)
    if options.hypnogram is None and notes and holds_a_hypnogram(notes):
        warnings.append("the stages are those in the recording's own annotations; --hypnogram none ignores them")
        return to_hypnogram(notes, reading)
    return None


def _classified(recording: Recording, leads: list[Lead], warnings: list[str]) -> Hypnogram:
    if not leads:
        raise SleepspinError("the EEG is flat or its unit is wrong, so it cannot be staged; see --unit")
    used = {"eeg": leads[most_central([lead.label for lead in leads])]}
    for kind, pattern in _HELPER_SIGNALS.items():
        for number, channel in enumerate(recording.channels, 1):
            sound = not channel.fault and channel.rate >= 50 and standard_unit(channel.unit)
            if sound and re.search(pattern, channel.label.upper()):
                used.setdefault(kind, choose_leads(recording, [f"#{number}"])[0][0])
    signals = read_span(recording, list(used.values()), 0, recording.duration).values
    if np.percentile(np.abs(signals[0]), 75) < PLAUSIBLE_MICROVOLTS[0]:
        return _classified(recording, [lead for lead in leads if lead != used["eeg"]], warnings)
    warnings.append(f"the stages are automatic: YASA's classifier on {listing(lead.label for lead in used.values())}")
    return classify({kind: row for kind, row in zip(used, signals, strict=True) if row.any()})


def _epochs(options: Options, duration: float) -> Intervals:
    count = int(np.ceil(duration / EPOCH))
    if (latest := max(first for first, _ in options.epochs)) > count:
        raise SleepspinError(f"--epochs asks for epoch {latest}, and the recording has {count}")
    return Intervals.of(((first - 1) * EPOCH, last * EPOCH) for first, last in options.epochs)


def _excluded(
    recording: Recording, leads: list[Lead], options: Options, reading: ReadOptions, warnings: list[str]
) -> list[Intervals]:
    """A mark on one of the file's channels holds for the leads made from it. Any other holds for all."""
    sources = [[lead.label, *(recording.channels[index].label for index, _ in lead.terms)] for lead in leads]
    spans: list[list[tuple[float, float]]] = [[] for _ in leads]
    for path in options.exclude:
        marks, said = read_exclusions(Path(path), reading)
        warnings += said
        for mark in marks:
            names = [mark.channel, *re.split("[,;:]", mark.channel)] if mark.channel != GLOBAL else []
            rows = [row for row, own in enumerate(sources) if any(same_site(*pair) for pair in product(names, own))]
            known = any(same_site(name, channel.label) for name in names for channel in recording.channels)
            for row in rows if rows or known else range(len(leads)):
                spans[row].append((mark.onset, mark.onset + (mark.duration or 0)))
    return [Intervals.of(own).merged() for own in spans]
