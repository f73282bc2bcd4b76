"""The commands as functions that return DataFrames. Warnings go to the `sleepspin` logger."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, TypeAlias, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sleepspin.core.errors import SleepspinError, UsageError, listing, log, naming, unknown
from sleepspin.core.events import GLOBAL
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import Recording, from_array
from sleepspin.core.scoring import Scored, Scoring
from sleepspin.evaluation.comparison import Detections, Protocol, compare
from sleepspin.evaluation.gold import CONSENSUS, Gold
from sleepspin.io import hypnograms, store
from sleepspin.io.edf import EdfFile
from sleepspin.io.frames import read_frame, to_frame
from sleepspin.io.marks import Mark, Marks, ReadOptions
from sleepspin.io.record import FileMark, RunRecord, spans
from sleepspin.io.scorings import ScoringOptions, read_scoring, to_scoring
from sleepspin.pipeline import cohort, detection
from sleepspin.pipeline.arguments import options_from, reading_from, several, spans_from
from sleepspin.pipeline.batch import Batch
from sleepspin.pipeline.evaluating import Evaluation, GoldFiles, evaluate_files, overridden
from sleepspin.pipeline.inputs import Input, options_for, usable
from sleepspin.pipeline.night import night_of, read_options
from sleepspin.pipeline.pool import ProcessPool
from sleepspin.pipeline.saving import run_record
from sleepspin.pipeline.settings import Detector, Options, choose_detectors
from sleepspin.pipeline.stream import RollingDetector

PathLike = str | os.PathLike[str]
Events: TypeAlias = PathLike | pd.DataFrame | np.ndarray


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
    detector = _detector(method, config, params, preprocess)
    on_disk, listed = isinstance(recording, str | os.PathLike), not isinstance(hypnogram, str | os.PathLike | None)
    with naming("the array"):
        array = None if on_disk else from_array(cast(ArrayLike, recording), rate, several(channels) or None)
    options = options_from(
        channels=[f"#{row + 1}" for row in range(len(array.channels))] if array else channels,
        hypnogram=os.fspath(hypnogram) if isinstance(hypnogram, str | os.PathLike) else None,
        **{"stages": stages, "epochs": epochs, "exclude": exclude, "unit": unit, "invert": invert},
        **{"coupling": coupling, "stage_codes": stage_codes, "epoch_length": epoch_length},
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
            file = EdfFile.open(Path(str(recording)))
            source, notes = file.recording(), file.marks()
            options = usable(*options_for([Input(file.records.path)], options))
        stated = _listed_stages(hypnogram, options, source) if listed else None
        night = night_of(source, options, detector.method.top_hertz, notes, stated)
        # An array would have to be copied to every worker.
        with ProcessPool(jobs if on_disk else 1) as pool:
            found = detection.detect(night, detector, pool)
    return _with_facts(to_frame(found.events), run_record(found.screened, source.name, FileMark("", 0, "", ""), "", {}))


def _detector(
    method: str | None, config: PathLike | None, params: Mapping[str, Any] | None, preprocess: str | None
) -> Detector:
    plain = {
        key: value.tolist() if isinstance(value, np.generic | np.ndarray) else value
        for key, value in (params or {}).items()
    }
    detector, *others = choose_detectors(several(method), os.fspath(config) if config else None, plain, preprocess)
    if others:
        raise UsageError("one call runs one method")
    return detector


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
    channels = record.channels + [GLOBAL] * record.has_global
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


def _detections(events: Any, known: ReadOptions, wanted: ScoringOptions) -> Detections:
    facts, found = getattr(events, "attrs", {}), _scoring(events, "detections", known, replace(wanted, event=None))
    # A table that the caller has filtered speaks only for the channels and events that are left in it.
    whole = "count" in facts and (facts["count"] == len(events) or not found.marks)
    channels, kinds = (facts["channels"], facts["events"]) if whole else (found.channels, found.events if facts else [])
    return Detections(
        facts.get("recording", ""),
        facts.get("method", "external"),
        found,
        channels,
        kinds,
        known.duration,
        known.rate,
        gaps=Intervals.of(facts.get("gaps", [])),
        analysed={channel: Intervals.of(time) for channel, time in facts.get("analysed", {}).items()},
        stage_source=facts.get("stage_source"),
    )


def evaluate(
    detections: Events,
    gold: Events | Sequence[Events],
    *,
    consensus: str = "union",
    event: str | None = None,
    channel: str | None = None,
    span: str | tuple[float, float] | list[tuple[float, float]] | None = None,
    duration: float | None = None,
    rate: float | None = None,
    iou: float = 0.2,
    gold_duration: float | None = None,
) -> pd.DataFrame:
    """The scores, with the columns of metrics.csv. Arguments mean what evaluate's options do; nothing is written.

    Either side may be a file, a DataFrame with `onset` and `duration`, or an array of such pairs; `gold` may be a list
    of these, one per expert. `attrs["experts"]` holds their agreement with each other.

    >>> scores = evaluate(events, "expert.csv")
    """
    if consensus not in CONSENSUS:
        raise unknown("consensus", consensus, CONSENSUS)
    listed = [] if span is None else span if isinstance(span, list) and _is_pairs(span) else [span]
    protocol = Protocol(event, channel, spans_from(listed), iou)
    experts = list(gold) if isinstance(gold, list | tuple) and not _is_pairs(gold) else [gold]
    said, wanted = reading_from(duration=duration, rate=rate), ScoringOptions(event, (), gold_duration)
    if all(isinstance(one, str | os.PathLike) for one in (detections, *experts)):
        files = GoldFiles(tuple(map(str, experts)), consensus, said, wanted)
        evaluation = evaluate_files([Path(str(detections))], files, protocol, store.DEFAULT_FOLDER, write=False)
        if evaluation.failed or not evaluation.results:
            raise SleepspinError(listing(evaluation.failed or evaluation.unpaired))
    else:
        facts = getattr(detections, "attrs", {})
        start = facts.get("start") and datetime.fromisoformat(facts["start"])
        known = overridden(ReadOptions(start=start, duration=facts.get("duration_s"), rate=facts.get("rate_hz")), said)
        own = _detections(detections, known, wanted)
        scorings = (_scoring(one, f"gold {number}", known, wanted) for number, one in enumerate(experts, 1))
        evaluation = Evaluation()
        evaluation.add(
            compare(own, Gold([one for whole in scorings for one in whole.by_scorer()], consensus), protocol)
        )
    for warning in evaluation.warnings + evaluation.unpaired:
        log.warning(warning)
    scores = to_frame(evaluation.table())
    scores.attrs = {"experts": evaluation.experts, "warnings": evaluation.warnings}
    return scores


def _is_pairs(values: Sequence[Any]) -> bool:
    return all(isinstance(one, list | tuple) and len(one) == 2 and np.isscalar(one[0]) for one in values)


def _scoring(events: Any, name: str, known: ReadOptions, wanted: ScoringOptions) -> Scoring:
    if isinstance(events, str | os.PathLike):
        return read_scoring(Path(events), known, wanted)
    with naming(name):
        try:
            if not isinstance(events, pd.DataFrame):
                events = pd.DataFrame(np.array(events, float) if len(events) else None, columns=["onset", "duration"])
            onsets, lengths = (events[column].to_numpy(float).tolist() for column in ("onset", "duration"))
        except (KeyError, ValueError, TypeError) as error:
            raise SleepspinError("events need the columns onset and duration, in seconds") from error
        texts = (
            events.reindex(columns=["event", "channel", "scorer"]).astype(object).fillna("").astype(str).to_numpy().T
        )
        return to_scoring(name, Marks("table", list(map(Mark, onsets, lengths, *texts))).aligned(known), wanted)


def summarize(results: PathLike | Sequence[PathLike] = store.DEFAULT_FOLDER) -> pd.DataFrame:
    """The summaries in these folders as one table, with the columns of cohort.csv."""
    gathered = cohort.gather([Path(place) for place in several(results)])
    if gathered.failed:
        raise SleepspinError(gathered.failed[0])
    return gathered.table()


def read_events(
    path: PathLike, *, recording: PathLike | None = None, gold_duration: float | None = None
) -> pd.DataFrame:
    """A scoring in any format, as onset, duration, event, channel and scorer. Clock times need the `recording`."""
    scoring = read_scoring(Path(path), reading_from(recording=recording), ScoringOptions(point_duration=gold_duration))
    for warning in scoring.warnings:
        log.warning(warning)
    return _with_durations(pd.DataFrame(sorted(scoring.marks), columns=Scored._fields))


def read_hypnogram(
    path: PathLike,
    *,
    recording: PathLike | None = None,
    stage_codes: str | None = None,
    epoch_length: float | None = None,
) -> pd.DataFrame:
    """A hypnogram in any format, as onset, duration and stage, with a row for each run of one stage."""
    reading = reading_from(recording=recording, stage_codes=stage_codes, epoch_length=epoch_length)
    hypnogram = hypnograms.read_hypnogram(Path(path), reading)
    for warning in hypnogram.warnings:
        log.warning(warning)
    return _with_durations(pd.DataFrame(hypnogram.runs(), columns=["start", "end", "stage"]))


def _with_durations(table: pd.DataFrame) -> pd.DataFrame:
    table["end"] = (table["end"] - table["start"]).astype(float).round(6)
    return table.rename(columns={"start": "onset", "end": "duration"})


class Stream:
    """Detection while a recording goes on: push samples in µV, an epoch or any other length at a time.

    An event is returned once 8 s of signal have followed it. Gains and thresholds come from the last ten minutes, so
    they are rough at first, and events differ a little from those of the whole night.

    >>> stream = Stream(256, channels=["C3", "C4"])
    >>> events = stream.push(epoch)
    >>> last = stream.close()
    """

    def __init__(
        self,
        rate: float,
        *,
        channels: Sequence[str] | None = None,
        method: str | None = None,
        config: PathLike | None = None,
        params: Mapping[str, Any] | None = None,
    ) -> None:
        self._rolling = RollingDetector(_detector(method, config, params, None), rate, several(channels) or None)

    def push(self, samples: ArrayLike) -> pd.DataFrame:
        """The events that these samples, shaped (channels, samples), have completed. Times count from the start."""
        return to_frame(self._rolling.push(samples))

    def close(self) -> pd.DataFrame:
        """The events in the last seconds."""
        return to_frame(self._rolling.close())
