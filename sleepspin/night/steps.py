"""One night through one detector, step by step."""

from dataclasses import dataclass

from sleepspin.dsp.trace import Trace
from sleepspin.methods.detector import Detector
from sleepspin.night.describing import describe_night
from sleepspin.night.detecting import detect_night
from sleepspin.night.opening import Night
from sleepspin.night.summarising import Tables, summarise
from sleepspin.night.surveying import Surveyed, survey_night
from sleepspin.workers.local import Workers


@dataclass(frozen=True)
class Analysis:
    """`detector` carries this night's calibration, and `trace` is the detection trace if it is to be saved."""

    night: Night
    detector: Detector
    surveyed: Surveyed
    tables: Tables
    trace: Trace | None

    @property
    def kinds(self) -> tuple[str, ...]:
        return self.detector.events(self.night.options.coupling)

    @property
    def warnings(self) -> list[str]:
        return [*self.night.warnings, *self.surveyed.warnings]


def analyse(night: Night, detector: Detector, workers: Workers) -> Analysis:
    """`open_night` comes before this, once for all detectors, and `save` after it."""
    reader, time, hypnogram = night.reader, night.time, night.hypnogram
    coupling, keep_trace = night.options.coupling, night.options.save_trace

    surveyed = survey_night(reader, time, hypnogram, detector, workers, unit_given=bool(night.options.unit))
    detector = detector.calibrated(surveyed.survey)
    decided = detect_night(reader, time, surveyed, detector, workers, keep_trace=keep_trace)
    described = describe_night(
        reader, surveyed.analysed, decided, detector, workers, coupling=coupling, keep_trace=keep_trace
    )
    tables = summarise(described.parts, surveyed, hypnogram, stages=night.stages, kinds=detector.events(coupling))
    return Analysis(night=night, detector=detector, surveyed=surveyed, tables=tables, trace=described.trace)
