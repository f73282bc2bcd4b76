"""The arguments of `sleepspin.detect`, as a type checker sees them. A test holds them to the declared options."""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from sleepspin.api.conversions import PathLike

Names = str | Sequence[str] | None


class DetectArguments(TypedDict, total=False):
    method: str | None
    channels: Names
    # A file, a stage for each epoch, a table, a yasa.Hypnogram or mne.Annotations.
    hypnogram: Any
    stages: Names
    config: PathLike | None
    params: Mapping[str, Any] | None
    preprocess: str | None
    coupling: bool
    slow_oscillations: str
    remove_ecg: bool
    epochs: str | Sequence[int] | None
    # Files, epochs as text, pairs of onset and duration, a table of them, or mne.Annotations.
    exclude: Any
    unit: str | None
    invert: bool
    stage_codes: str | None
    epoch_length: float | None
    columns: str | None
    label_column: str | None
    time_unit: str | None
    sheet: str | None
    sensitivity: float | None
    corrections: PathLike | None
    corrections_from: str | None
    staging_eeg: str | None
    staging_eog: str | None
    staging_emg: str | None
    out: PathLike | None
    jobs: int | None
    formats: Names
    save_trace: bool
    save_components: bool
    hypnogram_offset: float
    exclude_labels: Names
    allow_mismatch: bool
    reference: Names
    join: PathLike | Sequence[PathLike] | None
    band: str | Sequence[float] | None
    slow_spindles: bool
    split: float | str | None
    # Each is a file, "own", a table of onset, duration and label, or mne.Annotations. Markers may be onsets alone.
    markers: Any
    periods: Any
    marker_bins: str | Sequence[float]
