"""`sleepspin.detect`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import pandas as pd
from numpy.typing import ArrayLike

from sleepspin.api.conversions import PathLike, one_detector
from sleepspin.batch.arguments import options_from, several
from sleepspin.batch.finding import Input
from sleepspin.batch.pairing import options_for, usable
from sleepspin.batch.run import Batch
from sleepspin.core.errors import SleepspinError, UsageError, log, naming
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.recording import Recording, from_array
from sleepspin.io.annotations import hypnograms
from sleepspin.io.annotations.marks import Mark, Marks
from sleepspin.io.recordings.formats import open_recording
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
    recording: PathLike | ArrayLike,
    rate: float | None = None,
    *,
    method: str | None = None,
    channels: str | Sequence[str] | None = None,
    hypnogram: PathLike | Sequence[str | int] | pd.DataFrame | None = None,
    stages: str | Sequence[str] | None = None,
    config: PathLike | None = None,
    params: Mapping[str, Any] | None = None,
    preprocess: str | None = None,
    coupling: bool = False,
    slow_oscillations: str = "fixed",
    remove_ecg: bool = False,
    epochs: str | Sequence[int] | None = None,
    exclude: PathLike | Sequence[PathLike] | None = None,
    unit: str | None = None,
    invert: bool = False,
    stage_codes: str | None = None,
    epoch_length: float | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
) -> pd.DataFrame:
    """The events of one recording, with the columns of the events CSV. Arguments mean what detect's options do.

    `recording` is a file, or an array in µV shaped (channels, samples) with its `rate` in Hz; then `channels` names
    its rows. `hypnogram` may also be a stage per epoch or a `read_hypnogram` table, and `params` holds what --set
    would. With `out`, the result's files are written there.

    >>> events = detect("night.edf", method="mcsleep", hypnogram="night-hyp.txt")
    """
    detector = one_detector(method, config, params, preprocess)
    on_disk, listed = isinstance(recording, str | os.PathLike), not isinstance(hypnogram, str | os.PathLike | None)
    with naming("the array"):
        array = None if on_disk else from_array(cast(ArrayLike, recording), rate, several(channels) or None)
    options = options_from(
        channels=[f"#{row + 1}" for row in range(len(array.channels))] if array else channels,
        hypnogram=os.fspath(hypnogram) if isinstance(hypnogram, str | os.PathLike) else None,
        stages=stages,
        epochs=epochs,
        exclude=exclude,
        unit=unit,
        invert=invert,
        coupling=coupling,
        slow_oscillations=slow_oscillations,
        remove_ecg=remove_ecg,
        stage_codes=stage_codes,
        epoch_length=epoch_length,
    )
    if on_disk and rate is not None:
        raise UsageError("a file states its own rate; name the other arguments, as in method='mcsleep'")
    if out is not None:
        if not on_disk or listed:
            raise UsageError("out needs the recording and the hypnogram as files, so that the run record can name them")
        return _detect_to(Path(out), Path(str(recording)), detector, options, jobs)

    with naming(recording if on_disk else "the array"):
        if array:
            source, notes = array, None
        else:
            path = Path(str(recording))
            source, notes = open_recording(path)
            options = usable(*options_for([Input(path.absolute())], options))
        stated = _listed_stages(hypnogram, options, source) if listed else None
        night = night_of(source, options, detector.method.top_hertz, notes, stated)
        # An array would have to be copied to every worker.
        with ProcessPool(jobs if on_disk else 1) as pool:
            analysis = analyse(night, detector, pool)
    return _with_facts(to_frame(analysis.tables.events), run_record(analysis, name=source.name))


def _listed_stages(stages: Any, options: Options, recording: Recording) -> Hypnogram:
    if not isinstance(stages, pd.DataFrame):
        marks = Marks("table", sequence=[*map(str, stages)])
    elif {"onset", "duration", "stage"} <= {*stages}:
        marks = Marks("table", list(map(Mark, stages["onset"], stages["duration"], stages["stage"].astype(str))))
    else:
        raise UsageError("a hypnogram as a table needs the columns onset, duration and stage")
    return hypnograms.to_hypnogram(marks, read_options(options, recording))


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
