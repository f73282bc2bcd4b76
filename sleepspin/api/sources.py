"""A night from what `detect` was given: a file, an MNE Raw or an array, with stages and exclusions as objects."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from sleepspin.api.cue_objects import cue_marks
from sleepspin.api.objects import exclusions_from, hypnogram_from, is_path, is_raw
from sleepspin.batch.finding import Input
from sleepspin.batch.pairing import options_for, usable
from sleepspin.core.channel_kinds import CONTACT, channel_kinds
from sleepspin.core.errors import SleepspinError, UsageError
from sleepspin.core.recording import Recording, from_array
from sleepspin.core.signal_names import EEG
from sleepspin.io.recordings.joining import open_joined
from sleepspin.io.recordings.mne_raw import from_raw
from sleepspin.night.opening import Night, night_of
from sleepspin.settings.options import Options
from sleepspin.settings.reading import read_options


def name_of(source: Any) -> str:
    """What errors call it."""
    if is_path(source):
        return str(source)
    return "the Raw" if is_raw(source) else "the array"


def check_rate(source: Any, rate: float | None) -> None:
    if rate is not None and (is_path(source) or is_raw(source)):
        raise UsageError("a file or a Raw states its own rate; name the other arguments, as in method='mcsleep'")


def night_from(
    source: Any,
    rate: float | None,
    options: Options,
    top_hertz: float,
    *,
    hypnogram: Any,
    exclusions: Sequence[Any],
    cues: Mapping[str, Any],
) -> Night:
    raw = source if is_raw(source) else None
    if is_path(source):
        options = usable(*options_for([Input(Path(source).absolute())], options))
        recording, notes = open_joined(Path(source), options.join)
    elif options.join:
        raise UsageError("join needs the recording as a file too")
    elif raw is not None:
        recording, notes = from_raw(raw)
    else:
        recording, notes = from_array(source, rate, options.channels or None), None
        _check_has_samples(recording)
        options = _on_every_row(recording, options)
    known, warnings = read_options(options, recording), list(recording.warnings)
    stages = None if hypnogram is None else hypnogram_from(hypnogram, known, raw)
    excluded = [mark for one in exclusions for mark in exclusions_from(one, known, raw, warnings)]
    listed = {name: cue_marks(name, value, known, raw) for name, value in cues.items()}
    return night_of(replace(recording, warnings=tuple(warnings)), options, top_hertz, notes, stages, excluded, listed)


def _check_has_samples(array: Recording) -> None:
    whole = range(round(array.duration * array.channels[0].rate))
    if not any(np.isfinite(array.samples.read({row: whole})[row]).any() for row in range(len(array.channels))):
        raise SleepspinError("every sample is NaN or masked")


def _on_every_row(array: Recording, options: Options) -> Options:
    """An array's rows are all analysed, whatever their names, but for those that are there to stage it."""
    if options.reference and {EEG, CONTACT} & {*channel_kinds(array.channels)}:
        # The names matter now, and tell the EEG from its mastoids and from other signals.
        return msgspec.structs.replace(options, channels=())
    helpers = (options.staging_eog, options.staging_emg)
    rows = [row for row, channel in enumerate(array.channels, 1) if channel.label not in helpers]
    return msgspec.structs.replace(options, channels=tuple(f"#{row}" for row in rows))
