"""The second step: a first pass over the file finds the usable time, and what calibration needs to know."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sleepspin.analysis import artifacts
from sleepspin.analysis.quality.spikes import SPIKES
from sleepspin.analysis.survey import Survey, survey_traces
from sleepspin.core.hypnogram import DEFAULT_STAGES, Hypnogram
from sleepspin.core.intervals import Intervals, covered_by
from sleepspin.core.notices import Notice, notice
from sleepspin.core.stopwatch import timed
from sleepspin.dsp.trace import Traces, row_of
from sleepspin.methods.base import Method
from sleepspin.methods.detector import Detector
from sleepspin.night.examining import examine, examined_tasks
from sleepspin.night.measuring import measure_signal
from sleepspin.night.peak_finding import sleepers_peaks
from sleepspin.night.quality import noise_on, quality_traces
from sleepspin.night.spike_finding import spike_rates, spiking_time
from sleepspin.usable.analysed_time import AnalysedTime
from sleepspin.usable.left_out import Reasons, absent_time, find_left_out
from sleepspin.usable.night_time import NightTime
from sleepspin.workers.local import Workers
from sleepspin.workers.reading import LeadReader
from sleepspin.workers.tasks import MARGIN_SECONDS, NightTraces, Task

# Sleep and wake alone move the background up to about twofold.
_USUAL_SWING = 2.5
UNSTEADY, NO_PEAK = "unsteady-background", "no-spindle-peak"


@dataclass(frozen=True)
class FirstPass:
    """`measured` holds the method's own traces if this pass could take them too."""

    survey: Survey
    analysed: AnalysedTime
    reasons: list[Reasons]
    measured: Traces
    warnings: list[Notice]


def survey_night(
    reader: LeadReader,
    time: NightTime,
    hypnogram: Hypnogram | None,
    detector: Detector,
    workers: Workers,
    *,
    unit_given: bool,
) -> FirstPass:
    method, labels = detector.method, reader.labels
    reference, searched = _reference_and_searched(time, hypnogram, method)
    traces, measured = _take_traces(reader, detector, workers, searched=searched, staged=time.staged)
    with timed("survey"):
        warnings = list(method.notes(labels, staged=hypnogram is not None))
        noise = [Intervals()] * len(labels)
        if method.rules.knows_loose_leads:
            noise = noise_on(reader.leads, traces, replace(time, staged=searched))
        reasons = find_left_out(
            traces,
            labels,
            time,
            method,
            searched=searched,
            reference=reference,
            noise=noise,
            unit_given=unit_given,
            intracranial=[lead.label for lead in reader.leads if lead.intracranial],
            warnings=warnings,
        )
        alive = [searched - excluded - loose for excluded, loose in zip(time.excluded, noise, strict=True)]
        rates = spike_rates(traces, alive)
        for row, spiking in spiking_time(reader, rates, searched, workers).items() if method.rules.knows_spikes else ():
            reasons[row][SPIKES] = spiking - covered_by(list(reasons[row].values()), at_least=1)
        left_out = [covered_by(list(own.values()), at_least=1) for own in reasons]
        survey = Survey(
            labels,
            traces,
            usable=[time.staged - own for own in left_out],
            reference=[(reference - own) or (time.staged - own) for own in left_out],
            spike_rates=rates,
        )
        nrem = hypnogram.time_in(DEFAULT_STAGES) if hypnogram else None
        survey = replace(survey, peaks=sleepers_peaks(reader, survey, nrem, workers))
        warnings += [*_without_a_peak(method, survey), *_unsteady(survey)]
        barred = [artifacts.barred_time(own) for own in reasons]
        if method.has_global(len(labels)):
            left_out.append(_left_out_on_most(left_out, survey.live))
            barred.append(left_out[-1])
        analysed = AnalysedTime(
            channels=len(labels),
            recorded=time.recorded,
            chosen=time.chosen,
            left_out=left_out,
            barred=barred,
            baseline=[_baseline(searched - own, hypnogram, method.baseline_stages) for own in left_out],
            absent=[absent_time(own, method) for own in reasons],
            live=bool(survey.live.any()),
        )
    return FirstPass(survey=survey, analysed=analysed, reasons=reasons, measured=measured, warnings=warnings)


def _reference_and_searched(
    time: NightTime, hypnogram: Hypnogram | None, method: Method
) -> tuple[Intervals, Intervals]:
    """The time that gains and artifact levels are taken from, and the time that is searched for artifacts.

    For a local method the first is N2 and N3 whatever --stages says, and the second holds all that an event is judged
    against. So a stage's count does not depend on which others are analysed.
    """
    if not hypnogram or not _is_stage_blind(method) or not len(time.staged):
        return time.staged, time.staged
    reference = (time.recorded & hypnogram.time_in(DEFAULT_STAGES)) or time.staged
    return reference, (time.staged | reference).widened(MARGIN_SECONDS) & time.recorded


def _is_stage_blind(method: Method) -> bool:
    return method.local and method.rules.stage_blind


def _take_traces(
    reader: LeadReader, detector: Detector, workers: Workers, *, searched: Intervals, staged: Intervals
) -> tuple[Traces, Traces]:
    """The survey's, and the method's own if this pass can take them too."""
    tasks = reader.tasks(searched)
    sample = examined_tasks(reader, staged)
    work = [partial(_examine_task, reader, task) for task in sample if task not in tasks]
    work += [partial(_survey_task, reader, detector, task, examining=task in sample) for task in tasks]
    surveyed, measured = NightTraces(tasks), NightTraces(tasks)
    for for_survey, for_method in workers.map(operator.call, work, "surveying"):
        surveyed.add(for_survey)
        measured.add(for_method)
    return surveyed.traces, measured.traces


def _examine_task(reader: LeadReader, task: Task) -> tuple[Traces, Traces]:
    return task.own(examine(reader.read(task), reader.leads)), {}


def _survey_task(reader: LeadReader, detector: Detector, task: Task, *, examining: bool) -> tuple[Traces, Traces]:
    signal = reader.read(task)
    with timed("survey"):
        surveyed = survey_traces(signal.eeg, artifacts=detector.method.artifacts) | signal.faults()
        surveyed |= quality_traces(signal, reader.leads)
        surveyed |= detector.method.survey_traces(signal.eeg)
    if examining:
        surveyed |= examine(signal, reader.leads)
    measured = measure_signal(signal, detector) if detector.measures_with_survey else {}
    return task.own(surveyed), task.own(measured)


def _without_a_peak(method: Method, survey: Survey) -> Iterator[Notice]:
    if method.follows and survey.peaks.fast is None and survey.live.any():
        low, high = method.for_sleeper(survey.peaks).band
        wording = (
            "no clear peak of fast spindles was found in {minutes:.0f} min of NREM sleep, "
            "so the usual band is searched, {from_hz:g}-{to_hz:g} Hz"
        )
        yield notice(NO_PEAK, wording, minutes=survey.peaks.minutes, from_hz=low, to_hz=high)


def _unsteady(survey: Survey) -> Iterator[Notice]:
    for row, (label, time) in enumerate(zip(survey.labels, survey.usable, strict=True)):
        swing = artifacts.background_swing(row_of(survey.traces, row), time) if len(time) else 1
        if swing > _USUAL_SWING:
            wording = (
                "unsteady background on {channels}; it changes {fold:.1f}-fold, as with a failing electrode or a "
                "change of gain, and that can bias the events, so look at the report and --exclude the bad part"
            )
            yield notice(UNSTEADY, wording, label, fold=swing)


def _left_out_on_most(left_out: list[Intervals], live: np.ndarray) -> Intervals:
    voters = [time for time, alive in zip(left_out, live, strict=True) if alive] or left_out
    return covered_by(voters, at_least=len(voters) // 2 + 1)


def _baseline(usable: Intervals, hypnogram: Hypnogram | None, stages: tuple[str, ...]) -> Intervals:
    """A scrap under a second long might hold no sample of a trace."""
    preferred = (usable & hypnogram.time_in(stages)).lasting(1) if hypnogram else Intervals()
    return preferred if len(preferred) else usable.lasting(1)
