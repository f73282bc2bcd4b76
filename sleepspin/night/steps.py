"""One night through one detector, step by step."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from sleepspin.analysis.wave_criteria import Criteria, criteria_from
from sleepspin.core.corrections import Correction
from sleepspin.core.events import SLOW_OSCILLATION
from sleepspin.core.notices import Notice
from sleepspin.core.table import Table
from sleepspin.corrections.applying import usual_bands
from sleepspin.corrections.gathering import Earlier, NightCorrections
from sleepspin.dsp.trace import Trace
from sleepspin.io.results.tables import Tables
from sleepspin.methods.detector import Detector
from sleepspin.methods.given import GivenMarks
from sleepspin.night.checking import check_night
from sleepspin.night.describing import describe_night
from sleepspin.night.detecting import Decided, detect_night
from sleepspin.night.marking import NightMarks
from sleepspin.night.opening import Night
from sleepspin.night.quality import Quality, assess
from sleepspin.night.slow_waves import wave_limits
from sleepspin.night.summarising import summarise
from sleepspin.night.surveying import FirstPass, survey_night
from sleepspin.workers.local import Workers
from sleepspin.workers.process import one_thread


@dataclass(frozen=True)
class Analysis:
    """`detector` carries this night's calibration, and `trace` is the detection trace if it is to be saved."""

    night: Night
    detector: Detector
    surveyed: FirstPass
    quality: Quality
    tables: Tables
    trace: Trace | None
    # About the marks and corrections that were given, and did not count.
    notes: list[Notice]
    corrections: list[Correction] = field(default_factory=list)

    @property
    def kinds(self) -> tuple[str, ...]:
        return self.detector.events(self.night.options.coupling)

    @property
    def is_corrected(self) -> bool:
        return "correction" in self.tables.events

    @property
    def warnings(self) -> list[Notice]:
        return [
            *self.detector.notices,
            *self.night.warnings,
            *self.quality.warnings,
            *self.surveyed.warnings,
            *self.notes,
        ]


@one_thread()
def analyse(night: Night, detector: Detector, workers: Workers, earlier: Earlier | None = None) -> Analysis:
    """`open_night` comes before this, once for all detectors, and `save` after it."""
    stage_fit = check_night(night)
    method, keep_trace = detector.method, night.options.save_trace
    marks = NightMarks.read(night, method) if isinstance(method, GivenMarks) else None
    corrections, unused = NightCorrections.gather(night.recording, night.labels, method, night.options, earlier)
    if marks:
        night = night.narrowed(marks.scored)
    reader, time = night.reader_for(method), night.time

    surveyed = survey_night(reader, time, night.hypnogram, detector, workers, unit_given=bool(night.options.unit))
    analysed = surveyed.analysed
    detector = detector.calibrated(surveyed.survey)
    quality = assess(night, surveyed.survey, detector.method, stage_fit)
    limits = wave_limits(night, surveyed.survey.usable, workers)
    bands = usual_bands(detector.method, criteria_from(night.options.slow_oscillations).band)

    decided: Decided | None
    if marks:
        decided, notes = marks.counted(analysed, bands)
    else:
        decided, notes = detect_night(reader, time, surveyed, detector, workers, keep_trace=keep_trace), []

    describe = partial(
        describe_night, reader, analysed, decided, detector, workers, wave_limits=limits, keep_trace=keep_trace
    )
    tabulate = _summariser(night, detector, surveyed, quality, limits)
    described = describe()
    tables, notes = tabulate(described.parts), notes + unused
    if not corrections:
        return Analysis(night, detector, surveyed, quality, tables, described.trace, notes)

    # Corrections are matched with the whole night's detections, and the events are then measured again.
    applied, said = corrections.applied(tables.events, analysed, detector.events(night.options.coupling), bands)
    if applied.corrector:
        tables = tabulate(describe(corrector=applied.corrector).parts)
    said += applied.swallowed(tables.events)
    tables = applied.marked(tables, night.hypnogram)
    return Analysis(night, detector, surveyed, quality, tables, described.trace, notes + said, applied.rows)


def _summariser(
    night: Night, detector: Detector, surveyed: FirstPass, quality: Quality, limits: list[Criteria]
) -> Callable[[list[Table]], Tables]:
    return partial(
        summarise,
        surveyed=surveyed,
        hypnogram=night.hypnogram,
        stages=night.stages,
        kinds=detector.events(night.options.coupling),
        method=detector.method,
        wave_limits=[] if SLOW_OSCILLATION in detector.method.events else limits,
        rates=[float(lead.rate) for lead in night.reader.leads],
        quality=quality.table,
        cues=night.cues,
    )
