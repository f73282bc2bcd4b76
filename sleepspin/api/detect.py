"""`sleepspin.detect`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sleepspin.api.conversions import PathLike, one_detector
from sleepspin.api.objects import exclusions_from, hypnogram_from, is_path, is_raw, split_exclusions
from sleepspin.batch.arguments import options_from, several
from sleepspin.batch.finding import Input
from sleepspin.batch.pairing import options_for, usable
from sleepspin.batch.run import Batch
from sleepspin.core.errors import SleepspinError, UsageError, log, naming
from sleepspin.core.recording import Recording, from_array
from sleepspin.io.recordings.formats import open_recording
from sleepspin.io.recordings.mne_raw import from_raw
from sleepspin.io.results import store
from sleepspin.io.results.frames import read_frame, to_frame
from sleepspin.io.results.record import RunRecord, spans
from sleepspin.methods.detector import Detector
from sleepspin.night.opening import night_of, read_options
from sleepspin.night.options import Options
from sleepspin.night.provenance import run_record
from sleepspin.night.steps import analyse
from sleepspin.workers.pool import ProcessPool


def detect(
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
) -> pd.DataFrame:
    """The events of one recording, with the columns of the events CSV. Arguments mean what detect's options do.

    `recording` is a file, an `mne.io.Raw`, or an array in µV shaped (channels, samples) with its `rate` in Hz; then
    `channels` names its rows. `hypnogram` may also be a stage per epoch, a `read_hypnogram` table, a `yasa.Hypnogram`
    or `mne.Annotations`. `exclude` may also be pairs of onset and duration in seconds, a table of them, or
    `mne.Annotations`. `params` holds what --set would. With `out`, the result's files are written there.

    >>> events = detect("night.edf", method="mcsleep", hypnogram="night-hyp.txt")
    """
    detector = one_detector(method, config, params, preprocess, sensitivity)
    is_array = not is_path(recording) and not is_raw(recording)
    if rate is not None and not is_array:
        raise UsageError("a file or a Raw states its own rate; name the other arguments, as in method='mcsleep'")
    hypnogram_object = None if is_path(hypnogram) else hypnogram
    exclusion_files, exclusion_objects = split_exclusions(exclude)
    options = options_from(
        channels=None if is_array else channels,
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
        return _detect_to(Path(out), Path(recording), detector, options, jobs)

    raw = recording if is_raw(recording) else None
    with naming(recording if is_path(recording) else "the array" if is_array else "the Raw"):
        if is_array:
            source, notes = _array(recording, rate, channels), None
            options = _on_every_row(source, options)
        elif raw is not None:
            source, notes = from_raw(raw)
        else:
            source, notes = open_recording(Path(recording))
            options = usable(*options_for([Input(Path(recording).absolute())], options))
        known, warnings = read_options(options, source), list(source.warnings)
        staged = None if hypnogram_object is None else hypnogram_from(hypnogram_object, known, raw)
        excluded = [mark for one in exclusion_objects for mark in exclusions_from(one, known, raw, warnings)]
        source = replace(source, warnings=tuple(warnings))
        night = night_of(source, options, detector.method.top_hertz, notes, staged, excluded)
        # Samples in memory would have to be copied to every worker.
        with ProcessPool(jobs if is_path(recording) else 1) as pool:
            analysis = analyse(night, detector, pool)
    return _with_facts(to_frame(analysis.tables.events), run_record(analysis, name=source.name))


def _array(samples: ArrayLike, rate: float | None, labels: str | Sequence[str] | None) -> Recording:
    recording = from_array(samples, rate, several(labels) or None)
    whole = range(round(recording.duration * recording.channels[0].rate))
    if not any(np.isfinite(recording.samples.read({row: whole})[row]).any() for row in range(len(recording.channels))):
        raise SleepspinError("every sample is NaN or masked")
    return recording


def _on_every_row(array: Recording, options: Options) -> Options:
    """An array's rows are all analysed, whatever their names, but for those that are there to stage it."""
    helpers = (options.staging_eog, options.staging_emg)
    rows = [row for row, channel in enumerate(array.channels, 1) if channel.label not in helpers]
    return msgspec.structs.replace(options, channels=tuple(f"#{row}" for row in rows))


def _detect_to(out: Path, path: Path, detector: Detector, options: Options, jobs: int | None) -> pd.DataFrame:
    ((status,),) = Batch((detector,), options, out, jobs=jobs).run([Input(path)])
    if not status.result or not (result := store.Result.owning(Path(status.result))):
        raise SleepspinError(status.reason)
    return _with_facts(read_frame(result.path(store.EVENTS), ("onset", "duration")), result.record())


def _with_facts(events: pd.DataFrame, record: RunRecord) -> pd.DataFrame:
    """`evaluate` finds in `attrs` what the command finds in the run record."""
    channels = record.rows
    events.attrs = {name: getattr(record, name) for name in ("recording", "method", "events", "duration_s", "gaps")}
    events.attrs |= {
        "channels": channels,
        "rate_hz": max(record.rates_hz),
        "start": record.start and record.start.isoformat(),
    }
    events.attrs |= {"analysed": {one: spans(record.usable(one)) for one in channels}, "count": len(events)}
    events.attrs |= {"stage_source": record.stage_source, "warnings": record.warnings}
    for warning in record.warnings:
        log.warning(f"{record.recording}: {warning}")
    return events
