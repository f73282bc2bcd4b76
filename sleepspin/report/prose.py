"""The methods paragraph. It is pasted into papers, so each clause comes from what the run did."""

import json
from collections.abc import Callable, Iterator
from math import inf

from sleepspin.analysis.coupling import SHUFFLES
from sleepspin.analysis.quality.spikes import SPIKES
from sleepspin.analysis.wave_criteria import DEFAULT_PRESET, Criteria, criteria_from
from sleepspin.core.corrections import tally
from sleepspin.core.events import KCOMPLEX, SLOW_OSCILLATION, SPINDLE, Band
from sleepspin.core.hypnogram import AUTOMATIC, DEFAULT_STAGES
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import EPOCH
from sleepspin.io.results.record import RunRecord
from sleepspin.methods import kcomplexes
from sleepspin.methods.base import Method, Parameters
from sleepspin.methods.decomposing import SparseMethod
from sleepspin.methods.detector import Detector
from sleepspin.methods.given import GivenMarks
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.style import PLURALS

_YASA = "Vallat and Walker (2021). An open-source, high-performance tool for automated sleep staging. eLife."
_SAID_IN_WORDS = {
    *("band", "band_rule", "split_bands", "slow_spindles", "split", "min_duration", "max_duration", "rate"),
    *("artifacts", "artifact_rules", "minutes_rule", "sigma_level", "gain_minutes", "edge_share", "frequency_rule"),
}
# What a method did without, by the code of its warning.
_DONE_WITHOUT = {
    "no-occipital": "No occipital channel was analysed, so the method's step that needs one was not taken.",
    "too-few-channels": "There were too few channels for its test of agreement between channels.",
}
_MOST_CHANNELS_NAMED = 12


def methods_paragraph(opened: OpenedResult) -> tuple[str, list[str]]:
    """The text, and the references that its numbers point to."""
    references: list[str] = []

    def cite(reference: str) -> str:
        if reference not in references:
            references.append(reference)
        return f"[{references.index(reference) + 1}]"

    record, method, before = opened.record, opened.detector.method, opened.detector.preprocess
    sentences = [*_signals(record, method), *_stages(record, cite), *_left_out(record, method)]
    if before:
        sentences.append(
            f"Transients were removed by dual basis pursuit denoising {cite(before.citation)} ({_listed(before)})."
        )
    if isinstance(method, GivenMarks):
        sentences.append(_given(method))
    else:
        sentences += _detected(record, opened.detector, cite)
    if isinstance(method, SparseMethod):
        sentences += _calibration_and_edges(record, method)
    if SPINDLE in record.events:
        sentences += _features(record, opened.detector)
    sentences += _other_events(opened)
    if record.corrected:
        sentences.append(f"Events were then corrected by a scorer ({tally(record.corrections)}).")
    return " ".join(sentences), references


def _signals(record: RunRecord, method: Method) -> Iterator[str]:
    rates = dict(zip(record.channels, record.rates_hz, strict=True))
    used = [channel for channel in record.channels if len(record.usable(channel))] or record.channels
    named = _and(used) if len(used) <= _MOST_CHANNELS_NAMED else f"{len(used)} channels"
    recorded = _and([f"{rate:g}" for rate in dict.fromkeys(map(rates.__getitem__, used))])
    inverted = "inverted and " if record.options["invert"] else ""
    yield (
        f"EEG from {named}, recorded at {recorded} Hz, was {inverted}analysed at "
        f"{method.working_rate(max(record.rates_hz))} Hz with sleepspin {record.program_version}."
    )
    if parts := record.options.get("join"):
        yield f"The night's {len(parts) + 1} files were joined by their start times."
    if record.averaged:
        yield f"The reference was the mean of {len(record.averaged)} electrodes, each left out of it while it was bad."
    if record.options.get("remove_ecg"):
        yield "Where heartbeats were found, their running mean was subtracted from the EEG around each R wave."


def _stages_in(record: RunRecord, stages: tuple[str, ...] | list[str], time: Intervals) -> list[str]:
    return [stage for stage in stages if len(Intervals.of(record.hypnogram.get(stage, ())) & time)]


def _recorded(record: RunRecord) -> Intervals:
    return Intervals(0, record.duration_s) - Intervals.of(record.gaps)


def _stages(record: RunRecord, cite: Callable[[str], str]) -> Iterator[str]:
    if record.stage_source == AUTOMATIC:
        by_us = record.options["hypnogram"] == "auto"
        yield (
            f"Sleep was staged automatically with YASA's classifier {cite(_YASA)}."
            if by_us
            else "The sleep stages were automatic."
        )
    if offset := record.options.get("hypnogram_offset") if record.hypnogram else 0:
        yield f"The hypnogram was moved {abs(offset):g} s {'later' if offset > 0 else 'earlier'}."
    if record.hypnogram:
        stages = _stages_in(record, record.stages_analysed, Intervals.of(record.chosen_time))
        yield f"Analysis was limited to {_and(stages) or 'stages that did not occur'}."
    else:
        yield "No hypnogram was used, so wake and REM sleep were not set apart."
    if epochs := record.options["epochs"]:
        yield f"Events were counted only in the 30 s {_epochs(epochs)}."


def _epochs(ranges: list[list[int]]) -> str:
    words = [f"{first}–{last}" if last > first else f"{first}" for first, last in ranges]
    return f"{'epochs' if len(ranges) > 1 or ranges[0][1] > ranges[0][0] else 'epoch'} {_and(words)}"


def _left_out(record: RunRecord, method: Method) -> Iterator[str]:
    kinds = ["flat signal"]
    if method.rules.knows_loose_leads:
        kinds.append("loose leads")
    if method.artifacts:
        kinds += ["saturation", "electrode pops"] if method.rules.knows_pops else ["clipping"]
        kinds += ["movement", "muscle activity"]
    yield f"Any stretches with {_and(kinds)} were found automatically and left out."
    if spiking := [channel for channel, reasons in record.left_out.items() if SPIKES in reasons]:
        yield f"So were sharp transients like epileptic spikes on {_and(spiking)}."
    excluded = [reasons["excluded"].intervals for reasons in record.left_out.values() if "excluded" in reasons]
    epochs = record.options.get("excluded_epochs", [])
    if epochs:
        yield f"The 30 s {_epochs(epochs)} did not count."
    marked = Intervals.of(span for spans in excluded for span in spans)
    if len(marked - Intervals.of(((first - 1) * EPOCH, last * EPOCH) for first, last in epochs)):
        labels = record.options.get("exclude_labels")
        yield f"Time that was marked {f'as {_and(labels)}' if labels else 'as an artifact'} was left out too."
    if method.minutes_rule == "at-risk" and not isinstance(method, GivenMarks):
        yield (
            "Events that touched such time were dropped, "
            "and densities were taken over the time in which an event could count."
        )


def _given(method: GivenMarks) -> str:
    kinds = _and([PLURALS[kind].replace("S", "s") for kind in method.kinds])
    return (
        f"The {kinds} were not detected but taken from a list of marks, "
        "and each counted if its middle lay in time that was both scored and analysed."
    )


def _detected(record: RunRecord, detector: Detector, cite: Callable[[str], str]) -> Iterator[str]:
    method, members = detector.method, getattr(detector.method, "members", [])
    sources = "".join(dict.fromkeys(cite(source.citation) for source in (method, *members)))
    # The others have learned what a spindle is, or choose their own bands.
    where = (
        f" were sought at {_and([_range(band) for band in method.bands])} Hz" if method.can_follow else " were sought"
    )
    yield (
        f"Spindles lasting {method.min_duration:g}–{method.max_duration:g} s{where} with its {method.name} method "
        f"{sources} ({_listed(method)})."
    )
    if detector.asked and detector.asked.follows:
        if record.fast_peak_hz:
            yield f"That band followed the night's own peak of fast spindles, at {record.fast_peak_hz:g} Hz."
        else:
            yield "The night had no clear peak of fast spindles, so the band was not moved to one."
    if method.baseline_stages and not method.local:
        analysed = _stages_in(record, record.stages_analysed, _recorded(record))
        stages = [stage for stage in analysed if stage in method.baseline_stages] or analysed
        yield f"Its threshold came from all the clean time {f'in {_and(stages)}' if stages else 'of the recording'}."
    # Before format 3 a record has no codes, but its channels tell as much.
    codes = {said.code for said in method.notes(record.channels, staged=bool(record.hypnogram))}
    yield from (sentence for code, sentence in _DONE_WITHOUT.items() if code in codes)


def _calibration_and_edges(record: RunRecord, method: SparseMethod) -> Iterator[str]:
    if method.sigma_level is None:
        yield "The thresholds applied to the EEG in µV, without calibration."
    else:
        stages = _stages_in(record, DEFAULT_STAGES, _recorded(record)) if method.rules.stage_blind else []
        stages = stages or _stages_in(record, record.stages_analysed, _recorded(record))
        time = f"clean {_and(stages) or 'EEG'}"
        span = f"the nearest {method.gain_minutes:g} minutes of {time}" if method.gain_minutes else f"all {time}"
        about = "" if method.pitch == 1 else "about "
        yield (
            f"For detection, each channel was scaled so that the median of its {_range(method.sigma)} Hz envelope over "
            f"{span} was {about}{method.sigma_level * method.sensitivity:.3g} µV, "
            "so the threshold was relative to the sleeper's own background."
        )
    if method.edge_share:
        yield (
            "A spindle was cut to where the envelope of the EEG at its own frequency exceeded "
            f"{method.edge_share:g} of its peak, but to no less than {method.min_duration:g} s."
        )


def _features(record: RunRecord, detector: Detector) -> Iterator[str]:
    method = detector.method
    frequency = "the peak of each spindle's spectrum" if method.frequency_rule == "peak" else "its power-weighted mean"
    yield f"Amplitude was measured from peak to peak on the band-passed EEG, and frequency as {frequency}."
    why = ""
    if detector.asked and detector.asked.split == "own" and record.fast_peak_hz and len(method.bands) == 1:
        why = ", midway between the night's two peaks," if record.slow_peak_hz else ", just below the night's peak,"
    yield f"Spindles below {method.split_hertz:g} Hz{why} were classed as slow."


def _other_events(opened: OpenedResult) -> Iterator[str]:
    record = opened.record
    values = record.parameters if record.parameters.get("kcomplex_rule", "none") != "none" else {}
    method = opened.detector.method
    detected = {*record.events} - {*method.kinds} if isinstance(method, GivenMarks) else {*record.events}
    if values.get("kcomplex_rule") == "teager":
        yield (
            f"K-complexes were runs of {_range(kcomplexes.TEAGER_SECONDS)} s in which the Teager energy of "
            f"the low-frequency part exceeded {values['kcomplex_threshold']:g}."
        )
    elif KCOMPLEX in detected:
        shape = kcomplexes.shape_for(method)
        yield (
            f"K-complexes were negative-then-positive waves of {_range(shape.band)} Hz that lasted "
            f"{kcomplexes.SHORTEST_SECONDS:g} s or more and swung by at least "
            f"{shape.swing:g} µV and "
            f"{shape.contrast:g} times the surrounding level."
        )
    if SLOW_OSCILLATION in detected:
        criteria = criteria_from(record.options.get("slow_oscillations", DEFAULT_PRESET))
        yield f"Slow oscillations were {_waves_in_words(criteria)}."
    if SLOW_OSCILLATION in record.events:
        yield (
            "Their Hilbert phase (0° at the positive peak, ±180° at the trough) was taken at the peak of each "
            f"spindle that lay on one, and the mean vector's length was compared with {SHUFFLES} shuffles of each "
            "spindle along its own wave."
        )
    if "overlap_z" in opened.summary:
        yield (
            f"The number of spindles on a slow oscillation was compared with {SHUFFLES} circular shifts of the "
            "spindles within the clean time of their own epoch and stage."
        )
    if len(opened.markers):
        yield (
            "Events were counted around each marker by their middle, and divided by the time in which an event "
            "would have been counted."
        )


def _waves_in_words(criteria: Criteria) -> str:
    parts = ["a length of {:.3g}–{:.3g} s".format(*criteria.length)]
    if criteria.negative[1] < inf:
        parts.append("a negative half of {:g}–{:g} s".format(*criteria.negative))
    if criteria.swing:
        parts.append(f"a swing of at least {criteria.swing:g} µV")
    if criteria.trough:
        parts.append(f"a trough below −{criteria.trough:g} µV")
    if criteria.percentile:
        parts.append(f"a swing among the largest {100 - criteria.percentile:g} % of such waves on their channel")
    return f"waves of {criteria.band[0]:g}–{criteria.band[1]:g} Hz with {_and(parts)}"


def _listed(step: Parameters) -> str:
    names = [name for name in step.__struct_fields__ if name not in _SAID_IN_WORDS and not name.startswith("kcomplex")]
    if "weights_sha256" in names:
        # The file's place is no use to a reader, and its digest only if there is one.
        unsaid = ("weights",) if getattr(step, "needs_weights", False) else ("weights", "weights_sha256")
        names = [name for name in names if name not in unsaid]
    return ", ".join(f"{name} = {json.dumps(getattr(step, name))}" for name in names)


def _range(band: Band) -> str:
    return "–".join(f"{round(edge, 2):g}" for edge in band)


def _and(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
