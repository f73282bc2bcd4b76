"""From a stored result back to its recording and its detector."""

from dataclasses import replace
from pathlib import Path

import msgspec

from sleepspin.analysis.spindle_peaks import Peaks
from sleepspin.batch.staleness import places_of
from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.intervals import Intervals
from sleepspin.io.annotations.marks import Mark
from sleepspin.io.recordings.joining import open_joined
from sleepspin.io.results import store
from sleepspin.io.results.record import Fingerprint, RunRecord
from sleepspin.methods.detector import Detector
from sleepspin.methods.registry import PREPROCESSORS, recorded, recorded_method
from sleepspin.night.opening import Night, night_of
from sleepspin.settings.declaring import declared
from sleepspin.settings.options import SIGNALS, Options


def recorded_detector(record: RunRecord) -> Detector:
    """As it was asked for: without the night's calibration, and without a learned method's weights."""
    before = record.preprocess
    cleaner = recorded(PREPROCESSORS[before["name"]], before["parameters"], record.format_version) if before else None
    return Detector(recorded(recorded_method(record.method), record.parameters, record.format_version), cleaner)


def moved_to_sleeper(detector: Detector, record: RunRecord) -> Detector:
    """With the band in which it searched this night."""
    return detector.for_sleeper(Peaks(record.fast_peak_hz, record.slow_peak_hz))


def recorded_night(result: store.Result, record: RunRecord, top_hertz: float, moved_to: Path | None = None) -> Night:
    """The same leads, stages and time. The record holds the last two, so only the recording must still be there."""
    path = _found(record.input, moved_to, result, record)
    parts = [
        _found(part, moved_to and moved_to.with_name(Path(part.path).name), result, record)
        for part in record.companions.get("join", [])
    ]
    shaping = [name for name, option in declared(Options).items() if option.group == SIGNALS and not option.file]
    said = {name: record.options[name] for name in shaping if name in record.options}
    options = msgspec.convert(said | {"channels": record.channels, "hypnogram": "none"}, Options)
    unaveraged = [
        Mark(start, end - start, channel=label) for label, spans in record.averaged.items() for start, end in spans
    ]
    with naming(path):
        night = night_of(open_joined(path, parts)[0], options, top_hertz, exclusions=unaveraged)
    hypnogram, stages, time = record.stages(), tuple(record.stages_analysed), night.time
    time = replace(
        time,
        staged=time.recorded & hypnogram.time_in(stages) if hypnogram else time.recorded,
        chosen=Intervals.of(record.chosen_time),
        excluded=[left_out(record, channel).get("excluded", Intervals()) for channel in record.channels],
    )
    return replace(night, hypnogram=hypnogram, stages=stages, time=time)


def left_out(record: RunRecord, channel: str) -> dict[str, Intervals]:
    return {reason: Intervals.of(time.intervals) for reason, time in record.left_out.get(channel, {}).items()}


def _found(analysed: Fingerprint, given: Path | None, result: store.Result, record: RunRecord) -> Path:
    # Of two copies, the one that came along with the results is the one in use.
    path = given or [Path(analysed.path), *places_of(analysed.path, result, record)][-1]
    with naming(path):
        if not path.is_file():
            raise SleepspinError("the recording is not there; give its place with --recording")
        if Fingerprint.of(path, analysed).sha256 != analysed.sha256:
            raise SleepspinError("this is not the file that was analysed; give that with --recording")
    return path
