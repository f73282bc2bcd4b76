"""The first step: a recording is opened with its leads, its stages, and the time to analyse."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sleepspin.core.errors import SleepspinError
from sleepspin.core.events import SIGMA
from sleepspin.core.hypnogram import DEFAULT_STAGES, Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.montage import Lead, with_electrodes
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH, Recording
from sleepspin.dsp.resample import PASSBAND
from sleepspin.io.annotations.marks import Mark, Marks
from sleepspin.io.recordings.joining import open_joined
from sleepspin.methods.base import Method
from sleepspin.night.cues import Cues, read_cues
from sleepspin.settings.options import Options
from sleepspin.settings.reading import read_options
from sleepspin.stages.choosing import hypnogram_for
from sleepspin.usable.exclusions import excluded_time
from sleepspin.usable.night_time import NightTime
from sleepspin.usable.referencing import leads_for, split_exclusions
from sleepspin.workers.reading import LeadReader

_SLOW_CHANNEL = "slow-channel"


@dataclass(frozen=True)
class Night:
    recording: Recording
    reader: LeadReader
    options: Options
    hypnogram: Hypnogram | None
    stages: tuple[str, ...]
    time: NightTime
    cues: Cues
    warnings: tuple[Notice, ...]

    @property
    def labels(self) -> list[str]:
        return self.reader.labels

    def reader_for(self, method: Method) -> LeadReader:
        rules = method.rules
        return replace(self.reader, full_tasks=not rules.fits_tasks_to_leads, as_in_0_2=not rules.follows_samples)

    def suits(self, top_hertz: float) -> bool:
        """Whether opening it for a band up to this frequency would give the same leads."""
        lost_none = all(warning.code != _SLOW_CHANNEL for warning in self.warnings)
        return lost_none and all(lead.rate >= top_hertz / PASSBAND for lead in self.reader.leads)

    def narrowed(self, chosen: Intervals) -> "Night":
        return replace(self, time=replace(self.time, chosen=chosen))


def open_night(path: Path, options: Options, top_hertz: float = SIGMA[1]) -> Night:
    recording, notes = open_joined(path, options.join)
    return night_of(recording, options, top_hertz, notes=notes)


def night_of(
    recording: Recording,
    options: Options,
    top_hertz: float = SIGMA[1],
    notes: Marks | None = None,
    hypnogram: Hypnogram | None = None,
    exclusions: Sequence[Mark] = (),
    listed_cues: Mapping[str, Marks] | None = None,
) -> Night:
    """`notes` are the recording's own annotations. The arguments after them come from Python, not from files."""
    leads, warnings = leads_for(recording, options)
    leads = fast_enough(leads, bool(options.channels), warnings, top_hertz)
    reading = read_options(options, recording)
    hypnogram = hypnogram or hypnogram_for(recording, leads, options, reading, notes, warnings)

    staged, stages = recording.recorded, tuple[str, ...]()
    if hypnogram:
        wanted = options.stages or DEFAULT_STAGES
        stages = tuple(stage for stage in hypnogram.stages if stage in wanted)
        staged &= hypnogram.time_in(stages)
        warnings += hypnogram.warnings
        if not len(staged):
            lacking = " or ".join(options.stages or wanted[:2])
            warnings.append(notice("no-such-stage", "the hypnogram has no {stages} in this recording", stages=lacking))
    elif options.stages:
        raise SleepspinError("--stages needs stages, and this recording has none; give --hypnogram")
    else:
        warnings.append(notice("no-hypnogram", "no hypnogram: the whole recording was analysed, wake and REM included"))
    chosen = staged & _epochs(options.epochs, recording.duration) if options.epochs else staged
    if len(staged) and not len(chosen):
        wording = "none of the chosen epochs is in the chosen stages, so nothing was analysed"
        warnings.append(notice("no-chosen-epoch", wording))
    excluded = excluded_time(
        recording,
        with_electrodes(leads),
        options.exclude,
        reading,
        warnings,
        exclusions,
        notes=notes,
        epochs=options.excluded_epochs,
    )
    leads, excluded = split_exclusions(leads, excluded)
    cues = read_cues(options, reading, notes, listed_cues or {}, warnings)
    return Night(
        recording=recording,
        reader=LeadReader.of(recording, leads, remove_ecg=options.remove_ecg),
        options=options,
        hypnogram=hypnogram,
        stages=stages,
        time=NightTime(recorded=recording.recorded, staged=staged, chosen=chosen, excluded=excluded),
        cues=cues,
        warnings=tuple(warnings),
    )


def fast_enough(leads: list[Lead], named: bool, warnings: list[Notice], top_hertz: float = SIGMA[1]) -> list[Lead]:
    needed = top_hertz / PASSBAND
    slow = [lead for lead in leads if lead.rate < needed]
    for lead in slow:
        wording = "{channels} has a sampling rate of {rate_hz:g} Hz, too low for a band up to {top_hz:g} Hz"
        cause = notice(_SLOW_CHANNEL, wording, lead.label, rate_hz=float(lead.rate), top_hz=top_hertz)
        if (named and not lead.from_pattern) or len(slow) == len(leads):
            raise SleepspinError(f"{cause}; at least {needed:g} Hz is needed")
        warnings.append(replace(cause, wording=f"{wording}, and is left out"))
    return [lead for lead in leads if lead not in slow]


def _epochs(ranges: Sequence[tuple[int, int]], duration: float) -> Intervals:
    count = int(np.ceil(duration / EPOCH))
    latest = max(first for first, _ in ranges)
    if latest > count:
        raise SleepspinError(f"--epochs asks for epoch {latest}, and the recording has {count}")
    return Intervals.of(((first - 1) * EPOCH, last * EPOCH) for first, last in ranges)
