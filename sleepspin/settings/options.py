"""What a run is asked to do with a recording, whichever method it uses."""

import msgspec


class Options(msgspec.Struct, frozen=True, kw_only=True):
    """`hypnogram` is a path, `auto`, `none`, or None for the recording's own stages if it has any.

    `corrections` is the path of a scorer's corrections, and `events` that of the marks that `describe` measures.
    """

    channels: tuple[str, ...] = ()
    unit: str | None = None
    invert: bool = False
    hypnogram: str | None = None
    stages: tuple[str, ...] = ()
    epochs: tuple[tuple[int, int], ...] = ()
    exclude: tuple[str, ...] = ()
    stage_codes: str | None = None
    epoch_length: float | None = None
    label_column: str | None = None
    time_unit: str | None = None
    sheet: str | None = None
    columns: str | None = None
    excluded_epochs: tuple[tuple[int, int], ...] = ()
    remove_ecg: bool = False
    coupling: bool = False
    slow_oscillations: str = "fixed"
    formats: tuple[str, ...] = ()
    save_trace: bool = False
    save_components: bool = False
    staging_eeg: str | None = None
    staging_eog: str | None = None
    staging_emg: str | None = None
    corrections: str | None = None
    events: str | None = None

    @property
    def hypnogram_file(self) -> str | None:
        return None if self.hypnogram in ("auto", "none") else self.hypnogram
