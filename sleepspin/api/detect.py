"""`sleepspin.detect`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, overload

import pandas as pd
from numpy.typing import ArrayLike

from sleepspin.api.conversions import PathLike, one_detector
from sleepspin.api.objects import is_path, split_exclusions
from sleepspin.api.sources import check_rate, name_of, night_from
from sleepspin.batch.finding import Input
from sleepspin.batch.run import Batch
from sleepspin.core.errors import SleepspinError, UsageError, log, naming
from sleepspin.io.results import store
from sleepspin.io.results.frames import read_frame, to_frame
from sleepspin.io.results.record import RunRecord, spans
from sleepspin.io.results.tables import FILES
from sleepspin.methods.detector import Detector
from sleepspin.night.provenance import run_record
from sleepspin.night.steps import analyse
from sleepspin.settings.arguments import options_from
from sleepspin.settings.options import Options
from sleepspin.workers.pool import ProcessPool


@overload
def detect(
    recording: Any, rate: float | None = None, *, tables: Literal[False] = False, **options: Any
) -> pd.DataFrame: ...
@overload
def detect(
    recording: Any, rate: float | None = None, *, tables: Literal[True], **options: Any
) -> dict[str, pd.DataFrame]: ...
def detect(  # type: ignore[misc]  # the overloads say only what is returned, and leave the options to this list
    recording: Any,
    rate: float | None = None,
    *,
    method: str | None = None,
    channels: str | Sequence[str] | None = None,
    hypnogram: PathLike | Sequence[str | int] | pd.DataFrame | Any = None,
    stages: str | Sequence[str] | None = None,
    config: PathLike | None = None,
    params: Mapping[str, Any] | None = None,
    preprocess: str | None = None,
    coupling: bool = False,
    slow_oscillations: str = "fixed",
    remove_ecg: bool = False,
    epochs: str | Sequence[int] | None = None,
    exclude: PathLike | Sequence[PathLike] | ArrayLike | Any = None,
    unit: str | None = None,
    invert: bool = False,
    stage_codes: str | None = None,
    epoch_length: float | None = None,
    columns: str | None = None,
    label_column: str | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    sensitivity: float | None = None,
    corrections: PathLike | None = None,
    staging_eeg: str | None = None,
    staging_eog: str | None = None,
    staging_emg: str | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    tables: bool = False,
) -> pd.DataFrame | dict[str, pd.DataFrame]:
    """The events of one recording, with the columns of the events CSV. Arguments mean what detect's options do.

    `recording` is a file, an `mne.io.Raw`, or an array in µV shaped (channels, samples) with its `rate` in Hz; then
    `channels` names its rows. `hypnogram` may also be a stage per epoch, a `read_hypnogram` table, a `yasa.Hypnogram`
    or `mne.Annotations`. `exclude` may also be pairs of onset and duration in seconds, a table of them, or
    `mne.Annotations`. `params` holds what --set would. With `out`, the result's files are written there.

    With `tables=True` a dict of DataFrames is returned: events, summary, hourly, cycles, band_power, sleep and quality.

    >>> events = detect("night.edf", method="mcsleep", hypnogram="night-hyp.txt")
    """
    detector = one_detector(method, config, params, preprocess, sensitivity)
    check_rate(recording, rate)
    wanted = list(FILES) if tables else ["events"]
    hypnogram_object = None if is_path(hypnogram) else hypnogram
    exclusion_files, exclusion_objects = split_exclusions(exclude)
    options = options_from(
        channels=channels,
        hypnogram=os.fspath(hypnogram) if is_path(hypnogram) else None,
        stages=stages,
        epochs=epochs,
        exclude=exclusion_files,
        unit=unit,
        invert=invert,
        coupling=coupling,
        slow_oscillations=slow_oscillations,
        remove_ecg=remove_ecg,
        stage_codes=stage_codes,
        epoch_length=epoch_length,
        columns=columns,
        label_column=label_column,
        time_unit=time_unit,
        sheet=sheet,
        staging_eeg=staging_eeg,
        staging_eog=staging_eog,
        staging_emg=staging_emg,
        corrections=corrections and os.fspath(corrections),
    )
    if out is not None:
        if not is_path(recording) or hypnogram_object is not None or exclusion_objects:
            raise UsageError("out needs the recording, hypnogram and exclusions as files, for the run record to name")
        frames, record = _detect_to(Path(out), Path(recording), detector, options, jobs, wanted)
    else:
        with naming(name_of(recording)):
            top_hertz = detector.method.top_hertz
            night = night_from(
                recording, rate, options, top_hertz, hypnogram=hypnogram_object, exclusions=exclusion_objects
            )
            # Samples in memory would have to be copied to every worker.
            with ProcessPool(jobs if is_path(recording) else 1) as pool:
                analysis = analyse(night, detector, pool)
        frames = {name: to_frame(getattr(analysis.tables, name)) for name in wanted}
        record = run_record(analysis, name=night.recording.name)
    events = _with_facts(frames["events"], record)
    return frames if tables else events


def _detect_to(
    out: Path, path: Path, detector: Detector, options: Options, jobs: int | None, wanted: Sequence[str]
) -> tuple[dict[str, pd.DataFrame], RunRecord]:
    ((status,),) = Batch((detector,), options, out, jobs=jobs).run([Input(path)])
    if not status.result or not (result := store.Result.owning(Path(status.result))):
        raise SleepspinError(status.reason)
    frames = {}
    for name in wanted:
        frames[name] = read_frame(result.path(FILES[name]), ("onset", "duration") if name == "events" else ())
    record = result.record()
    for warning in status.warnings:
        if warning not in record.warnings:
            log.warning(f"{record.recording}: {warning}")
    return frames, record


def _with_facts(events: pd.DataFrame, record: RunRecord) -> pd.DataFrame:
    """`evaluate` finds in `attrs` what the command finds in the run record."""
    channels = record.rows
    events.attrs = {name: getattr(record, name) for name in ("recording", "method", "events", "duration_s", "gaps")}
    events.attrs |= {
        "channels": channels,
        "rate_hz": max(record.rates_hz),
        "start": record.start and record.start.isoformat(),
    }
    events.attrs |= {"first_record_s": record.first_record_s, "discontinuous": record.discontinuous}
    events.attrs |= {"analysed": {one: spans(record.usable(one)) for one in channels}, "count": len(events)}
    events.attrs |= {"stage_source": record.stage_source, "warnings": record.warnings, "hypnogram": record.hypnogram}
    for warning in record.warnings:
        log.warning(f"{record.recording}: {warning}")
    return events
