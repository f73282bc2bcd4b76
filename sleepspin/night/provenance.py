"""Filling in the run record from an analysis."""

from typing import Any

import msgspec

from sleepspin.core.events import GLOBAL
from sleepspin.core.hypnogram import source_of
from sleepspin.core.stopwatch import take_laps
from sleepspin.core.version import __version__
from sleepspin.io.results.record import Fingerprint, LeftOut, RunRecord, spans, stored_notices, valid_text
from sleepspin.night.steps import Analysis
from sleepspin.night.surveying import FirstPass
from sleepspin.settings.companions import companion_fingerprints, with_companions
from sleepspin.settings.options import Options
from sleepspin.usable.referencing import averaged_electrodes

# What an analysis that stays in memory was read from.
_NO_FILE = Fingerprint(path="", bytes=0, sha256="", stamp="")


def run_record(
    analysis: Analysis,
    *,
    name: str,
    source: Fingerprint = _NO_FILE,
    settings_sha256: str = "",
    files: dict[str, int] | None = None,
) -> RunRecord:
    night, detector = analysis.night, analysis.detector
    recording = night.recording
    return RunRecord(
        **detector.described(),
        input=source,
        settings_sha256=settings_sha256,
        files=files or {},
        companions=companion_fingerprints(night.options) if source.path else {},
        program_version=__version__,
        recording=valid_text(name),
        options=_options(night.options),
        start=recording.start,
        duration_s=recording.duration,
        missing_s=recording.lost_seconds,
        channels=night.labels,
        rates_hz=[float(lead.rate) for lead in night.reader.leads],
        events=list(analysis.kinds),
        has_global=detector.method.has_global(len(night.labels)),
        stage_source=source_of(night.hypnogram),
        stages_analysed=list(night.stages),
        warnings=[valid_text(str(warning)) for warning in analysis.warnings],
        calibration={key: values.tolist() for key, values in detector.calibration.items()},
        seconds_spent={activity: round(seconds, 3) for activity, seconds in take_laps().items()},
        gaps=spans(recording.gaps),
        first_record_s=recording.first_record,
        discontinuous=recording.discontinuous,
        hypnogram={stage: spans(time) for stage, time in night.hypnogram.stages.items()} if night.hypnogram else {},
        chosen_time=spans(night.time.chosen),
        not_chosen_s=round(recording.recorded.total - night.time.chosen.total, 3),
        left_out=_left_out(analysis.surveyed),
        corrections=analysis.corrections,
        fast_peak_hz=analysis.surveyed.survey.peaks.fast,
        slow_peak_hz=analysis.surveyed.survey.peaks.slow,
        bands_hz=list(detector.method.bands),
        split_hz=detector.method.split_hertz,
        notices=stored_notices(analysis.warnings),
        averaged=averaged_electrodes(night.reader.leads),
    )


def _options(options: Options) -> dict[str, Any]:
    return msgspec.to_builtins(with_companions(options, lambda option, path: valid_text(path)))


def _left_out(surveyed: FirstPass) -> dict[str, dict[str, LeftOut]]:
    analysed = surveyed.analysed
    reasons = dict(zip(surveyed.survey.labels, surveyed.reasons, strict=True))
    if len(analysed.left_out) > analysed.channels:
        reasons[GLOBAL] = {"most channels left out": analysed.left_out[-1]}
    left_out: dict[str, dict[str, LeftOut]] = {label: {} for label in reasons}
    for label, own in reasons.items():
        for reason, time in own.items():
            inside = time & analysed.chosen
            if len(inside):
                left_out[label][reason] = LeftOut(seconds=round(inside.total, 3), intervals=spans(inside))
    return left_out
