"""`sleepspin.evaluate`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from sleepspin.api.conversions import PathLike
from sleepspin.api.objects import marks_from
from sleepspin.batch.gold_files import GoldFiles, overridden
from sleepspin.commands.evaluating import Evaluation, coded, evaluate_files, with_stages
from sleepspin.core.errors import SleepspinError, UsageError, listing, log, naming, unknown
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.scoring import Scoring
from sleepspin.evaluation.comparison import DetectorOutput, Protocol, compare
from sleepspin.evaluation.gold import CONSENSUS, Gold
from sleepspin.io.annotations.marks import ReadOptions
from sleepspin.io.annotations.scorings import ScoringOptions, read_scoring, to_scoring
from sleepspin.io.results import store
from sleepspin.io.results.frames import to_frame
from sleepspin.settings.arguments import options_from, spans_from
from sleepspin.settings.reading import reading_from
from sleepspin.settings.values import several

Events: TypeAlias = PathLike | pd.DataFrame | np.ndarray


def _detections(events: Any, known: ReadOptions, wanted: ScoringOptions) -> DetectorOutput:
    facts, found = (
        getattr(events, "attrs", {}),
        _scoring(events, "detections", known, replace(wanted, event=None, labels=())),
    )
    # A table that the caller has filtered speaks only for the channels and events that are left in it.
    whole = "count" in facts and (facts["count"] == len(events) or not found.marks)
    channels, kinds = (facts["channels"], facts["events"]) if whole else (found.channels, found.events if facts else [])
    stages = {stage: Intervals.of(time) for stage, time in facts.get("hypnogram", {}).items()}
    return DetectorOutput(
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
        hypnogram=Hypnogram(stages, known.duration or 0) if stages else None,
        corrected="correction" in getattr(events, "columns", ()),
    )


def evaluate(
    detections: Events,
    gold: Events | Sequence[Events] | None = None,
    *,
    consensus: str = "union",
    event: str | None = None,
    channel: str | None = None,
    span: str | tuple[float, float] | list[tuple[float, float]] | None = None,
    duration: float | None = None,
    rate: float | None = None,
    iou: float = 0.2,
    gold_duration: float | None = None,
    stages: str | Sequence[str] | None = None,
    hypnogram: PathLike | None = None,
    stage_codes: str | None = None,
    epoch_length: float | None = None,
    hypnogram_offset: float = 0.0,
    gold_label: str | Sequence[str] | None = None,
    columns: str | None = None,
    label_column: str | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    validate: bool = False,
    out: PathLike | None = None,
    jobs: int | None = None,
) -> pd.DataFrame:
    """The scores, with the columns of metrics.csv. Arguments mean what evaluate's options do.

    Either side may be a file, a DataFrame with `onset` and `duration`, an array of such pairs, `mne.Annotations` or one
    of YASA's event tables; `gold` may be a list of these, one per expert.
    `attrs["experts"]` holds their agreement with each other. The detections may also be a folder of results, with
    patterns as `gold`, or a manifest that names the gold files itself.

    With `validate`, `attrs["validation"]` has the rows of the four validation tables. Files are written only if `out`
    is given, which is also where a manifest's results are looked for. Both need files on each side.

    >>> scores = evaluate(events, "expert.csv")
    """
    if consensus not in CONSENSUS:
        raise unknown("consensus", consensus, CONSENSUS)
    listed = [] if span is None else span if isinstance(span, list) and _is_pairs(span) else [span]
    protocol = Protocol(event, channel, spans_from(listed), iou, options_from(stages=stages).stages)
    experts = [] if gold is None else list(gold) if isinstance(gold, list | tuple) and not _is_pairs(gold) else [gold]
    said = reading_from(
        duration=duration,
        rate=rate,
        stage_codes=stage_codes,
        epoch_length=epoch_length,
        hypnogram_offset=hypnogram_offset or None,
        columns=columns,
        label_column=label_column,
        time_unit=time_unit,
        sheet=sheet,
    )
    wanted = ScoringOptions(event, several(gold_label), gold_duration)
    files = GoldFiles((), consensus, said, wanted, hypnogram=None if hypnogram is None else os.fspath(hypnogram))
    validation = None
    if all(isinstance(one, str | os.PathLike) for one in (detections, *experts)):
        files = replace(files, patterns=tuple(map(str, experts)))
        folder = store.DEFAULT_FOLDER if out is None else Path(out)
        evaluation = evaluate_files([Path(str(detections))], files, protocol, folder, write=out is not None)
        if evaluation.failed or not evaluation.results:
            raise SleepspinError(listing(evaluation.failed or evaluation.unpaired))
        if validate:
            validation = _validation(evaluation, protocol, consensus, out, jobs)
    else:
        if gold is None:
            raise UsageError("give gold, or a manifest with a gold column")
        if validate or out is not None:
            raise UsageError("validate and out need the detections and the gold as files; give detect an out as well")
        known = overridden(_known_from(getattr(detections, "attrs", {})), said)
        own = _detections(detections, known, wanted)
        files.check_stages(protocol.stages, several=False)
        if files.hypnogram:
            own = with_stages(own, files.stages(Path(f"{own.recording}.edf"), known))
        scorings = (_scoring(one, f"gold {number}", known, wanted) for number, one in enumerate(experts, 1))
        evaluation = Evaluation()
        evaluation.add(
            compare(own, Gold([one for whole in scorings for one in whole.by_scorer()], consensus), protocol)
        )
    for warning in evaluation.warnings + evaluation.unpaired:
        log.warning(str(warning))
    scores = to_frame(evaluation.table())
    scores.attrs = {
        "experts": evaluation.experts,
        "warnings": [*map(str, evaluation.warnings)],
        "notices": coded(evaluation.warnings),
    }
    if validation:
        scores.attrs["validation"] = validation
    return scores


def _validation(
    evaluation: Evaluation, protocol: Protocol, consensus: str, out: PathLike | None, jobs: int | None
) -> dict[str, Any]:
    from sleepspin.commands.validating import validated
    from sleepspin.report.validation_page import write_validation
    from sleepspin.workers.pool import ProcessPool

    with ProcessPool(jobs) as pool:
        validation = validated(evaluation, consensus, protocol.iou, pool)
    if out is not None:
        write_validation(Path(out), validation, evaluation, protocol, consensus)
    return validation._asdict()


def _known_from(facts: dict[str, Any]) -> ReadOptions:
    return ReadOptions(
        start=facts.get("start") and datetime.fromisoformat(facts["start"]),
        duration=facts.get("duration_s"),
        rate=facts.get("rate_hz"),
        gapped=bool(facts.get("gaps")),
        gaps=tuple(facts.get("gaps", ())),
        first_record=facts.get("first_record_s"),
        discontinuous=facts.get("discontinuous"),
    )


def _is_pairs(values: Sequence[Any]) -> bool:
    return all(isinstance(one, list | tuple) and len(one) == 2 and np.isscalar(one[0]) for one in values)


def _scoring(events: Any, name: str, known: ReadOptions, wanted: ScoringOptions) -> Scoring:
    if isinstance(events, str | os.PathLike):
        return read_scoring(Path(events), known, wanted)
    with naming(name):
        return to_scoring(name, marks_from(events, known), wanted)
