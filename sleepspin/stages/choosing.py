"""Where a night's stages come from: a file, the classifier, or the recording's own annotations."""

from pathlib import Path

from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.montage import Lead
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import Recording
from sleepspin.io.annotations.hypnograms import holds_a_hypnogram, read_hypnogram, to_hypnogram
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.settings.options import Options
from sleepspin.stages.automatic import automatic_stages


def hypnogram_for(
    recording: Recording,
    leads: list[Lead],
    options: Options,
    reading: ReadOptions,
    notes: Marks | None,
    warnings: list[Notice],
) -> Hypnogram | None:
    if options.hypnogram != "auto" and (options.staging_eeg or options.staging_eog or options.staging_emg):
        wording = "--staging-eeg, --staging-eog and --staging-emg have no effect without --hypnogram auto"
        warnings.append(notice("staging-options-unused", wording))
    if options.hypnogram_file:
        return read_hypnogram(Path(options.hypnogram_file), reading)
    if options.hypnogram == "auto":
        return automatic_stages(recording, leads, options, warnings)
    if options.hypnogram is None and notes and holds_a_hypnogram(notes):
        wording = "the stages are those in the recording's own annotations; --hypnogram none ignores them"
        warnings.append(notice("stages-from-annotations", wording))
        return to_hypnogram(notes, reading)
    return None
