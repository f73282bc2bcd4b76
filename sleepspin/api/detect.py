"""`sleepspin.detect`."""

from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Any, Literal, Unpack, overload

import msgspec
import pandas as pd

from sleepspin.api.arguments import DetectArguments
from sleepspin.api.conversions import method_options, only_detector
from sleepspin.api.objects import is_path, split_exclusions
from sleepspin.api.sources import check_rate, name_of, night_from
from sleepspin.batch.finding import Input
from sleepspin.batch.planning import Detecting
from sleepspin.batch.run import Batch
from sleepspin.core.errors import SleepspinError, UsageError, log, naming
from sleepspin.io.results import store
from sleepspin.io.results.frames import read_frame, to_frame
from sleepspin.io.results.record import RunRecord, spans
from sleepspin.io.results.tables import FILES
from sleepspin.night.provenance import run_record
from sleepspin.night.steps import analyse
from sleepspin.settings.arguments import overruled
from sleepspin.settings.declaring import declared
from sleepspin.settings.options import MethodOptions, Options, RunOptions
from sleepspin.workers.pool import ProcessPool


@overload
def detect(
    recording: Any, rate: float | None = None, *, tables: Literal[False] = False, **given: Unpack[DetectArguments]
) -> pd.DataFrame: ...
@overload
def detect(
    recording: Any, rate: float | None = None, *, tables: Literal[True], **given: Unpack[DetectArguments]
) -> dict[str, pd.DataFrame]: ...
@overload
def detect(
    recording: Any, rate: float | None = None, *, tables: bool, **given: Unpack[DetectArguments]
) -> pd.DataFrame | dict[str, pd.DataFrame]: ...
def detect(
    recording: Any, rate: float | None = None, *, tables: bool = False, **given: Unpack[DetectArguments]
) -> pd.DataFrame | dict[str, pd.DataFrame]:
    """The events of one recording, with the columns of the events CSV. Arguments mean what detect's options do.

    `recording` is a file, an `mne.io.Raw`, or an array in µV shaped (channels, samples) with its `rate` in Hz; then
    `channels` names its rows. `hypnogram` may also be a stage per epoch, a `read_hypnogram` table, a `yasa.Hypnogram`
    or `mne.Annotations`. `exclude` may also be pairs of onset and duration in seconds, a table of them, or
    `mne.Annotations`. `params` holds what --set would. With `out`, the result's files are written there.

    With `tables=True` a dict of DataFrames is returned: events, summary, hourly, cycles, band_power, sleep and quality,
    and phases, markers and periods if `coupling`, `markers` and `periods` ask for them.

    >>> events = detect("night.edf", method="mcsleep", hypnogram="night-hyp.txt")
    """
    for name in given.keys() - DetectArguments.__annotations__.keys():
        raise TypeError(f"detect() got an unexpected keyword argument '{name}'")
    choice = method_options(given)
    detector = only_detector(choice)
    check_rate(recording, rate)
    hypnogram, out, jobs = given.get("hypnogram"), given.get("out"), given.get("jobs")
    hypnogram_object = None if is_path(hypnogram) else hypnogram
    exclusion_files, exclusion_objects = split_exclusions(given.get("exclude"))
    files = {"hypnogram": hypnogram if is_path(hypnogram) else None, "exclude": exclusion_files}
    cues = {name: value for name in ("markers", "periods") if (value := given.get(name)) is not None}
    cue_objects = {name: value for name, value in cues.items() if not is_path(value)}
    options = overruled(Options(), {**given, **files, **dict.fromkeys(cue_objects)})
    if out is not None:
        if not is_path(recording) or hypnogram_object is not None or exclusion_objects or cue_objects:
            raise UsageError("out needs the recording and all that goes with it as files, for the run record to name")
        batch = Batch(Detecting(choice), options, RunOptions(out=Path(out), jobs=jobs, quiet=True))
        frames, record = _detect_to_files(batch, Path(recording), only_events=not tables)
    else:
        if options.formats or options.save_trace or options.save_components:
            raise UsageError("formats, save_trace and save_components write files, so they need out")
        with naming(name_of(recording)):
            top_hertz = detector.method.top_hertz
            night = night_from(
                recording,
                rate,
                options,
                top_hertz,
                hypnogram=hypnogram_object,
                exclusions=exclusion_objects,
                cues=cue_objects,
            )
            # Samples in memory would have to be copied to every worker.
            with ProcessPool(jobs if is_path(recording) else 1) as pool:
                analysis = analyse(night, detector, pool)
        made = analysis.tables.by_name()
        frames = {name: to_frame(made[name]) for name in (made if tables else ["events"])}
        record = run_record(analysis, name=night.recording.name)
    events = _with_facts(frames["events"], record)
    return frames if tables else events


def _signature() -> Signature:
    """So that help() and editors show each argument with its default."""
    options = declared(Options) | declared(MethodOptions)
    named = []
    for name, kind in DetectArguments.__annotations__.items():
        default = options[name].default if name in options else None
        named.append(
            Parameter(name, Parameter.KEYWORD_ONLY, default=None if default == () else default, annotation=kind)
        )
    recording, rate, tables, _ = signature(detect).parameters.values()
    return signature(detect).replace(parameters=[recording, rate, *named, tables])


setattr(detect, "__signature__", _signature())  # noqa: B010 (type checkers know no such attribute)


def _detect_to_files(batch: Batch, path: Path, *, only_events: bool) -> tuple[dict[str, pd.DataFrame], RunRecord]:
    ((status,),) = batch.results([Input(path)])
    if not status.result or not (result := store.Result.owning(Path(status.result))):
        raise SleepspinError(status.reason)
    record = result.record()
    frames = {"events": read_frame(result.path(FILES["events"]), ("onset", "duration"))}
    for name, kind in () if only_events else FILES.items():
        if kind in record.files and name not in frames:
            frames[name] = read_frame(result.path(kind), ())
    for warning in map(str, status.warnings):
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
    events.attrs["notices"] = msgspec.to_builtins(record.notices)
    for warning in record.warnings:
        log.warning(f"{record.recording}: {warning}")
    return events
