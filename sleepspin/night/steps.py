"""One night through one detector, step by step."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from sleepspin.core.corrections import Correction
from sleepspin.core.events import SLOW_OSCILLATION
from sleepspin.dsp.trace import Trace
from sleepspin.methods.detector import Detector
from sleepspin.methods.given import GivenMarks
from sleepspin.night.correcting import NightCorrections
from sleepspin.night.describing import describe_night
from sleepspin.night.detecting import Decided, detect_night
from sleepspin.night.marking import NightMarks
from sleepspin.night.opening import Night
from sleepspin.night.quality import Quality, assess
from sleepspin.night.slow_waves import wave_limits
from sleepspin.night.summarising import Tables, summarise
from sleepspin.night.surveying import Surveyed, survey_night
from sleepspin.workers.local import Workers


@dataclass(frozen=True)
class Analysis:
    """`detector` carries this night's calibration, and `trace` is the detection trace if it is to be saved."""

    night: Night
    detector: Detector
    surveyed: Surveyed
    quality: Quality
    tables: Tables
    trace: Trace | None
    corrections: list[Correction]
    # About the marks and corrections that were given, and did not count.
    notes: list[str]

    @property
    def kinds(self) -> tuple[str, ...]:
        return self.detector.events(self.night.options.coupling)

    @property
    def warnings(self) -> list[str]:
        return [*self.night.warnings, *self.quality.warnings, *self.surveyed.warnings, *self.notes]


def analyse(night: Night, detector: Detector, workers: Workers) -> Analysis:
    """`open_night` comes before this, once for all detectors, and `save` after it."""
    marks = NightMarks.read(night, detector.method) if isinstance(detector.method, GivenMarks) else None
    if marks:
        night = night.narrowed(marks.scored)
    reader, time, hypnogram = night.reader, night.time, night.hypnogram
    coupling, keep_trace = night.options.coupling, night.options.save_trace
    method, kinds = detector.method, detector.events(coupling)
    corrections = None
    if night.options.corrections:
        path = Path(night.options.corrections)
        corrections = NightCorrections.read(path, night.labels, method, night.recording.duration)

    surveyed = survey_night(reader, time, hypnogram, detector, workers, unit_given=bool(night.options.unit))
    quality = assess(night, surveyed.survey)
    limits = wave_limits(night, surveyed.survey.usable, workers)
    detector = detector.calibrated(surveyed.survey)
    analysed = surveyed.analysed
    decided: Decided | None
    if marks:
        decided, notes = marks.counted(analysed, method)
    else:
        decided, notes = detect_night(reader, time, surveyed, detector, workers, keep_trace=keep_trace), []
    describe = partial(
        describe_night, reader, analysed, decided, detector, workers, wave_limits=limits, keep_trace=keep_trace
    )
    tabulate = partial(
        summarise,
        surveyed=surveyed,
        hypnogram=hypnogram,
        stages=night.stages,
        kinds=kinds,
        bands=method.bands,
        wave_limits=[] if SLOW_OSCILLATION in method.events else limits,
        rates=[float(lead.rate) for lead in reader.leads],
        quality=quality.table,
    )

    if corrections and corrections.file.complete:
        corrections = corrections.against(tabulate(describe().parts).events, method)
    corrector = corrections.corrector(analysed, method, kinds) if corrections else None
    described = describe(corrector=corrector)
    tables, settled = tabulate(described.parts), []
    if corrections and corrector:
        tables = corrections.marked(tables, corrector, described.outcomes, hypnogram)
        settled = corrections.settled(described.outcomes)
        notes += corrections.warnings(described.outcomes, kinds)
    return Analysis(
        night=night,
        detector=detector,
        surveyed=surveyed,
        quality=quality,
        tables=tables,
        trace=described.trace,
        corrections=settled,
        notes=notes,
    )
