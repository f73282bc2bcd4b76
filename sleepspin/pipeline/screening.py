"""The first pass over a night: which time is usable, and the calibration that it gives."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from sleepspin.analysis import artifacts
from sleepspin.analysis.survey import Survey, Traces
from sleepspin.core.errors import SleepspinError
from sleepspin.core.intervals import Intervals, covered_by
from sleepspin.core.stopwatch import timed
from sleepspin.pipeline.night import Night
from sleepspin.pipeline.plan import NightTraces, plan_tasks
from sleepspin.pipeline.pool import Workers
from sleepspin.pipeline.scope import Scope, row_of
from sleepspin.pipeline.settings import Detector
from sleepspin.pipeline.work import Work

_MUCH_LEFT_OUT = 0.3
_USUAL_MICROVOLTS = (2.5, 130)
# Sleep and wake alone move the background up to about twofold.
_USUAL_SWING = 2.5
UNSTEADY = "unsteady background"


@dataclass(frozen=True)
class Screened:
    """`reasons` holds each channel's time left out, under one reason only. `traces` are there if they came free."""

    night: Night
    work: Work
    survey: Survey
    scope: Scope
    reasons: list[dict[str, Intervals]]
    traces: Traces
    warnings: list[str]

    @property
    def usable(self) -> list[Intervals]:
        return [self.night.chosen - time for time in self.scope.left_out]


def screen(night: Night, detector: Detector, workers: Workers) -> Screened:
    method = detector.method
    work = Work(night.source, detector, coupling=night.options.coupling, keep_trace=night.options.save_trace)
    tasks = plan_tasks(night.recording, night.staged)
    surveyed, measured = NightTraces(tasks), NightTraces(tasks)
    for for_survey, for_method in workers.map(work.survey, tasks, "surveying"):
        surveyed.add(for_survey)
        measured.add(for_method)

    with timed("survey"):
        warnings = [*night.warnings, *method.notes(night.labels, night.hypnogram is not None)]
        reasons = _reasons(night, surveyed.traces, not method.artifacts, warnings)
        left_out = [covered_by(list(own.values()), at_least=1) for own in reasons]
        survey = Survey(night.labels, surveyed.traces, [night.staged - time for time in left_out])
        warnings += _unsteady(survey)
        if method.has_global(len(left_out)):
            live = [time for time, alive in zip(left_out, survey.live, strict=True) if alive] or left_out
            left_out.append(covered_by(live, at_least=len(live) // 2 + 1))
        baseline = [_baseline(night, night.staged - time, method.baseline_stages) for time in left_out]
        scope = Scope(len(night.labels), night.recording.recorded, night.chosen, left_out, baseline)
        screened = Screened(night, work, survey, scope, reasons, measured.traces, warnings)
        return recalibrated(screened, detector) if survey.live.any() else screened


def recalibrated(screened: Screened, detector: Detector) -> Screened:
    calibration = {key: value for step in detector.steps for key, value in step.calibrate(screened.survey).items()}
    return replace(screened, work=replace(screened.work, detector=detector, calibration=calibration))


def _unsteady(survey: Survey) -> Iterator[str]:
    for row, (label, time) in enumerate(zip(survey.labels, survey.usable, strict=True)):
        if len(time) and (swing := artifacts.background_swing(row_of(survey.traces, row), time)) > _USUAL_SWING:
            yield (
                f"{UNSTEADY} on {label}; it changes {swing:.1f}-fold, as with a failing electrode or a change of gain, "
                "and that biases the events all night, so look at the report and --exclude the bad part"
            )


def _baseline(night: Night, usable: Intervals, stages: tuple[str, ...]) -> Intervals:
    """A scrap under a second long might hold no sample of a trace."""
    preferred = (usable & night.hypnogram.time_in(stages)).lasting(1) if night.hypnogram else Intervals()
    return preferred if len(preferred) else usable.lasting(1)


def _reasons(night: Night, traces: Traces, only_flat: bool, warnings: list[str]) -> list[dict[str, Intervals]]:
    if not traces:
        return [{} for _ in night.labels]
    rows = [row_of(traces, row) for row in range(len(night.labels))]
    implausible = _implausible(night, rows, warnings)
    reasons = []
    for label, own, excluded in zip(night.labels, rows, night.excluded, strict=True):
        found = {"excluded": excluded & night.staged} | artifacts.find_artifacts(
            own, night.staged - excluded, only_flat
        )
        if label in implausible:
            found = {"implausible amplitude": night.staged}
        so_far, distinct = Intervals(), {}
        for reason, time in found.items():
            if len(new := time - so_far):
                distinct[reason], so_far = new, so_far | new
        reasons.append(distinct)
        share = (so_far - excluded).total / night.staged.total
        if not len(night.staged - excluded):
            warnings.append(f"--exclude leaves nothing of {label} to analyse")
        if share > _MUCH_LEFT_OUT and label not in implausible:
            chief = max(distinct.keys() - {"excluded"}, key=lambda reason: distinct[reason].total)
            warnings.append(f"{share:.0%} of {label} is left out, chiefly as {chief}")
    return reasons


def _implausible(night: Night, rows: list[Traces], warnings: list[str]) -> list[str]:
    """The channels to leave out. With --unit the user has spoken, so they stay in."""
    low, high = artifacts.PLAUSIBLE_MICROVOLTS
    levels = {
        label: artifacts.usual_amplitude(own, night.staged) for label, own in zip(night.labels, rows, strict=True)
    }
    causes = {
        label: f"{label} has an amplitude of {level:.3g} uV RMS, which is not plausible for EEG: "
        + artifacts.likely_cause(level)
        for label, level in levels.items()
        if level is not None and not low <= level <= high
    }
    warnings += [
        f"{label} has an amplitude of {level:.3g} uV RMS, which is unusual for sleep EEG; check its gain and unit"
        for label, level in levels.items()
        if level is not None and label not in causes and not _USUAL_MICROVOLTS[0] <= level <= _USUAL_MICROVOLTS[1]
    ]
    if night.options.unit:
        warnings += causes.values()
        return []
    if causes and len(causes) == sum(level is not None for level in levels.values()):
        raise SleepspinError(f"{next(iter(causes.values()))}; give the true unit with --unit")
    warnings += [f"{cause}; it is left out, unless you give --unit" for cause in causes.values()]
    return list(causes)
