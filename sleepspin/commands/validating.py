"""What `evaluate --validate` does with each result's EEG: it measures everyone's marks, and detects again."""

from functools import partial
from pathlib import Path

import numpy as np

from sleepspin.analysis.artifacts import barred_time
from sleepspin.analysis.features import describe
from sleepspin.analysis.time_at_risk import Exposure
from sleepspin.analysis.wave_criteria import SLOW_BAND
from sleepspin.batch.reopening import left_out, moved_to_sleeper, recorded_detector, recorded_night
from sleepspin.commands.evaluating import Evaluation, ScoredResult
from sleepspin.core.errors import SleepspinError
from sleepspin.core.events import SPINDLE, EventGroup
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, about, notice
from sleepspin.core.recording import EPOCH
from sleepspin.core.table import Row, from_rows
from sleepspin.corrections.applying import usual_bands
from sleepspin.evaluation import metrics
from sleepspin.evaluation.comparison import Pairing
from sleepspin.evaluation.expert_names import expert_names
from sleepspin.evaluation.subject_agreement import FEWEST_SUBJECTS
from sleepspin.evaluation.validation import Subject, Validation, validate
from sleepspin.fitting import candidates
from sleepspin.fitting.scored_nights import ScoredNight, around
from sleepspin.io.files import csv_bytes, write_atomically
from sleepspin.io.results.record import RunRecord
from sleepspin.methods.base import Method
from sleepspin.methods.detector import Detector
from sleepspin.methods.given import GivenMarks
from sleepspin.night.opening import Night
from sleepspin.workers.local import Workers
from sleepspin.workers.reading import LeadReader
from sleepspin.workers.tasks import Task

SENSITIVITIES = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.15, 1.3, 1.5, 2.0, 3.0)
_ON_THE_EEG = ("amplitude_uv", "frequency_hz")
# Where tasks are cut can move an edge by a sample, so the same events agree a little less than fully.
_SAME_EVENTS_F1 = 0.98


def validated(
    evaluation: Evaluation, consensus: str, iou: float, workers: Workers, moved_to: Path | None = None
) -> Validation:
    """What there is to warn of joins the evaluation's warnings. `moved_to` is where a single recording is now."""
    scored, warnings = evaluation.scored, evaluation.warnings
    # Several methods share a recording's gold files.
    clues = {(each.recording, *each.clues): each.clues for each in scored}
    names = dict(zip(clues, expert_names(list(clues.values()), warnings), strict=True))
    subjects = []
    for each in scored:
        said: list[Notice] = []
        experts = names[each.recording, *each.clues]
        for pairing in each.pairings:
            subjects.append(_subject(each, pairing, experts, workers, moved_to if len(clues) == 1 else None, said))
        warnings += [warning for warning in about(each.recording, dict.fromkeys(said)) if warning not in warnings]
    if foreign := [each.recording for each in scored if not each.record]:
        wording = (
            "the events of {recordings:5} come with no recording, so they get no amplitude, frequency or curve; "
            "for the first two, evaluate what describe makes of them"
        )
        warnings.append(notice("validated-without-eeg", wording, recordings=foreign))
    if len(clues) < FEWEST_SUBJECTS:
        wording = "agreement by subject needs {needed} recordings or more, and has {recordings}"
        warnings.append(notice("few-subjects", wording, needed=FEWEST_SUBJECTS, recordings=len(clues)))
    return validate(subjects, consensus, iou)


def write_tables(validation: Validation, out: Path) -> None:
    """An empty table is written too, so that none is left from an earlier run."""
    for name, rows in validation._asdict().items():
        write_atomically(out / f"validation-{name}.csv", csv_bytes(from_rows(rows, rows[0] if rows else ["method"])))


def _subject(
    scored: ScoredResult,
    pairing: Pairing,
    experts: list[str],
    workers: Workers,
    moved_to: Path | None,
    warnings: list[Notice],
) -> Subject:
    time, record = pairing.scored & pairing.analysed, scored.record
    detected, *marked = _everyones(pairing)
    at_risk = time & _at_risk(pairing, record) if record else time
    figures = [_counted(detected, at_risk), *(_counted(marks, time) for marks in marked)]
    swept = {}
    if record and scored.result:
        try:
            detector = recorded_detector(record)
            method, row = moved_to_sleeper(detector, record).method, record.rows.index(pairing.channel)
            night = recorded_night(scored.result, record, detector.method.top_hertz, moved_to)
            for counted, means in zip(figures, _measured(night, row, pairing, method, workers), strict=True):
                counted |= means
            swept = _swept(night, row, pairing, detector, workers, warnings)
        except SleepspinError as error:
            wording = "amplitude, frequency and the curve need the EEG, and go without this recording ({cause})"
            warnings.append(notice("validated-without-eeg", wording, cause=str(error)))
    return Subject(scored.recording, scored.method, pairing, experts, figures, swept)


def _everyones(pairing: Pairing) -> list[Intervals]:
    """The marks in the time that was both scored and analysed, in the order of `Subject.figures`."""
    time = pairing.scored & pairing.analysed
    each = (pairing.detected, pairing.gold, *pairing.experts)
    return [metrics.inside(marks, time).lasting(0, EPOCH) for marks in each]


def _at_risk(pairing: Pairing, record: RunRecord) -> Intervals:
    """The time that the result's own summary takes its density over."""
    method = recorded_detector(record).method
    if isinstance(method, GivenMarks) or method.minutes_rule != "at-risk":
        return pairing.analysed
    exposure = Exposure(pairing.analysed, barred_time(left_out(record, pairing.channel)))
    return exposure.at_risk(pairing.detected.durations)


def _counted(marks: Intervals, time: Intervals) -> Row:
    return {
        "minutes": time.total / 60,
        "count": len(marks),
        "density_per_min": metrics.ratio(len(marks), time.total / 60),
        "duration_s": metrics.ratio(marks.durations.sum(), len(marks)),
        **dict.fromkeys(_ON_THE_EEG),
    }


def _measured(night: Night, row: int, pairing: Pairing, method: Method, workers: Workers) -> list[Row]:
    """Each rater's mean amplitude and frequency, all taken as `detect` takes them."""
    is_split = pairing.event == SPINDLE and len(method.bands) > 1
    bands = method.bands if is_split else [usual_bands(method, SLOW_BAND)[pairing.event]]
    everyones, reader = _everyones(pairing), night.reader_for(method)
    raters = [[EventGroup(row, pairing.event, band, marks) for band in bands] for marks in everyones]
    measure = partial(_task_sums, reader, raters, peak_frequency=method.frequency_rule == "peak")
    tasks = reader.long_tasks(pairing.scored & pairing.analysed)
    sums = np.sum(list(workers.map(measure, tasks, "measuring the marks")), axis=0)
    return [
        dict(zip(_ON_THE_EEG, sums[index] / len(marks), strict=True)) if len(marks) else {}
        for index, marks in enumerate(everyones)
    ]


def _task_sums(reader: LeadReader, raters: list[list[EventGroup]], task: Task, *, peak_frequency: bool) -> np.ndarray:
    """Each rater's marks come once for every band, and each mark is measured in the one where it is strongest."""
    eeg, sums = reader.read(task).eeg, np.zeros((len(raters), len(_ON_THE_EEG)))
    for index, groups in enumerate(raters):
        centres = groups[0].times.centres
        in_task = [group.taken((centres >= task.start) & (centres < task.end)) for group in groups]
        if by_band := list(describe(eeg, in_task, peak_frequency=peak_frequency)):
            strongest = np.argmax([table["rms_uv"] for table in by_band], axis=0)
            sums[index] = [
                strongest.choose([table[name] for table in by_band]).sum(dtype=float) for name in _ON_THE_EEG
            ]
    return sums


def _swept(
    night: Night, row: int, pairing: Pairing, detector: Detector, workers: Workers, warnings: list[Notice]
) -> dict[float, Intervals]:
    """The spindles at each sensitivity, checked against the stored ones at the sensitivity of the result."""
    method = detector.method
    if pairing.event != SPINDLE or isinstance(method, GivenMarks):
        return {}
    if method.needs_weights:
        wording = "{method} gets no curve, since a result does not keep the weights"
        warnings.append(notice("no-curve", wording, method=method.name))
        return {}
    values = sorted({*SENSITIVITIES, method.sensitivity})
    if len(pairing.scored & pairing.analysed):
        case = ScoredNight(around(night, pairing.scored, night.time.chosen), row, pairing.gold, pairing.scored)
        found = candidates.spindles(case, detector, candidates.at_sensitivities(method, values), workers)
    else:
        found = [Intervals()] * len(values)
    swept = dict(zip(values, found, strict=True))
    sameness = metrics.by_sample(swept[method.sensitivity], pairing.detected, pairing.scored, pairing.rate)["f1"]
    if sameness is not None and sameness < _SAME_EVENTS_F1:
        wording = (
            "detecting again with {method} does not give the stored events (F1 {f1:.2f}), as after corrections, an "
            "upgrade or exclusions outside --epochs, so the curve need not pass through the result's scores"
        )
        warnings.append(notice("curve-differs", wording, method=method.name, f1=sameness))
    return {value: swept[value] for value in SENSITIVITIES}
