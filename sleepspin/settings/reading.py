"""How the files beside a recording are to be read: what the user says, and what the recording says of itself."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from sleepspin.core.channel_kinds import channel_kinds
from sleepspin.core.recording import Recording
from sleepspin.core.signal_names import EEG
from sleepspin.io.annotations.marks import ReadOptions
from sleepspin.io.recordings.joining import open_joined
from sleepspin.settings.options import Options


def read_options(options: Options, recording: Recording) -> ReadOptions:
    kinds = channel_kinds(recording.channels)
    eeg = [one for one, kind in zip(recording.channels, kinds, strict=True) if kind == EEG] or recording.channels
    return ReadOptions(
        stage_codes=options.stage_codes,
        epoch_length=options.epoch_length,
        label_column=options.label_column,
        time_unit=options.time_unit,
        sheet=options.sheet,
        columns=options.columns,
        hypnogram_offset=options.hypnogram_offset or None,
        exclude_labels=options.exclude_labels or None,
        start=recording.start,
        duration=recording.duration,
        rate=float(max(channel.rate for channel in eeg)),
        name=recording.name,
        gapped=len(recording.gaps) > 0,
        first_record=recording.first_record,
        discontinuous=recording.discontinuous,
        gaps=tuple(recording.gaps),
    )


def reading_from(*, recording: Any = None, join: Any = (), **said: Any) -> ReadOptions:
    known = read_options(Options(), open_joined(Path(recording), join)[0]) if recording else ReadOptions()
    return replace(known, **{name: value for name, value in said.items() if value is not None})
