"""The methods paragraph, from the settings that were used."""

import json
import re
from collections.abc import Callable, Iterator
from inspect import getdoc

from sleepspin.analysis.coupling import SHUFFLES
from sleepspin.analysis.wave_criteria import DEFAULT_PRESET, criteria_from, in_words
from sleepspin.core.corrections import tally
from sleepspin.core.events import KCOMPLEX, SLOW_OSCILLATION, Band
from sleepspin.core.hypnogram import AUTOMATIC
from sleepspin.methods import kcomplexes
from sleepspin.methods.base import Method, Parameters
from sleepspin.methods.decomposing import SparseMethod
from sleepspin.methods.given import GivenMarks
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.style import PLURALS

_YASA = "Vallat and Walker (2021). An open-source, high-performance tool for automated sleep staging. eLife."
_SAID_IN_WORDS = {"band", "split_bands", "min_duration", "max_duration", "artifacts", "rate"}
_SAID_IN_WORDS |= {"sigma_level", "gain_minutes", "edge_share", "frequency_rule"}


def methods_paragraph(opened: OpenedResult) -> tuple[str, list[str]]:
    """The text, and the references that its numbers point to."""
    references: list[str] = []

    def cite(reference: str) -> str:
        if reference not in references:
            references.append(reference)
        return f"[{references.index(reference) + 1}]"

    record, method, before = opened.record, opened.detector.method, opened.detector.preprocess
    rate = method.working_rate(max(record.rates_hz))
    recorded = _and([f"{rate:g}" for rate in dict.fromkeys(record.rates_hz)])
    sentences = [
        f"EEG from {_and(record.channels)}, recorded at {recorded} Hz, was "
        + ("inverted and " if record.options["invert"] else "")
        + f"analysed at {rate} Hz with sleepspin {record.program_version}."
    ]
    if record.averaged:
        sentences.append(
            f"The reference was the mean of {len(record.averaged)} electrodes, each left out of it while it was bad."
        )
    if record.options.get("remove_ecg"):
        sentences.append("A running mean of the heartbeat artifact was subtracted from the EEG around each R wave.")
    if record.stage_source == AUTOMATIC:
        sentences.append(f"Sleep was staged automatically with YASA's classifier {cite(_YASA)}.")
    sentences += _time_analysed(opened)
    if before:
        sentences.append(
            f"Transients were removed by dual basis pursuit denoising {cite(before.citation)} ({_listed(before)})."
        )
    sentences.append(_given(method) if isinstance(method, GivenMarks) else _detected(method, cite))
    if isinstance(method, SparseMethod):
        sentences += _calibration_and_edges(method, staged=bool(record.hypnogram))
    sentences += _other_events(opened)
    if record.corrected:
        sentences.append(f"Events were then corrected by a scorer ({tally(record.corrections)}).")
    return " ".join(sentences), references


def _given(method: GivenMarks) -> str:
    kinds = _and([PLURALS[kind].replace("S", "s") for kind in method.kinds])
    return (
        f"The {kinds} were not detected but taken from a list of marks, "
        "and each counted if its middle lay in time that was both scored and analysed."
    )


def _detected(method: Method, cite: Callable[[str], str]) -> str:
    bands = _and([_range(band) for band in method.bands])
    sources = "".join(dict.fromkeys(cite(one.citation) for one in (method, *getattr(method, "members", []))))
    what = re.split(r"\.\s", f"{getdoc(method)} ")[0].removeprefix("The default: ")
    # The description may quote defaults that no longer hold.
    what = f" ({what})" if method == type(method)() or not re.search(r"\d", what) else ""
    return (
        f"Spindles of {bands} Hz lasting {method.min_duration:g}–{method.max_duration:g} s were detected with its "
        f"{method.name} method{what} {sources}, with the parameters {_listed(method)}."
    )


def _calibration_and_edges(method: SparseMethod, staged: bool) -> Iterator[str]:
    if method.sigma_level is None:
        yield "The thresholds applied to the EEG in µV, without calibration."
    else:
        time = "clean N2 and N3" if staged and method.rules.stage_blind else "the clean time analysed"
        span = f"the nearest {method.gain_minutes:g} minutes of {time}" if method.gain_minutes else time
        yield (
            f"For detection, each channel was scaled so that the median of its {_range(method.sigma)} Hz envelope over "
            f"{span} was {method.sigma_level:g} µV, so the threshold was relative to the sleeper's own background."
        )
    if method.edge_share:
        yield (
            "A spindle began and ended where the envelope of the EEG at its own frequency fell to "
            f"{method.edge_share:g} of its peak."
        )


def _time_analysed(opened: OpenedResult) -> Iterator[str]:
    record = opened.record
    if record.hypnogram:
        yield f"Analysis was limited to {_and(record.stages_analysed) or 'stages that did not occur'}."
    else:
        yield "No hypnogram was used, so all stages and wake were analysed."
    if epochs := record.options["epochs"]:
        ranges = [f"{first}–{last}" if last > first else f"{first}" for first, last in epochs]
        yield f"Only epochs {_and(ranges)} were used."
    method, kinds = opened.detector.method, ["flat signal"]
    if method.rules.knows_loose_leads:
        kinds.append("loose leads")
    if method.artifacts:
        kinds += ["saturation", "electrode pops"] if method.rules.knows_pops else ["clipping"]
        kinds += ["movement", "muscle activity"]
    listed = ", as were separately marked artifacts" if record.options["exclude"] else ""
    yield f"Stretches with {_and(kinds)} were left out of thresholds and densities{listed}."


def _other_events(opened: OpenedResult) -> Iterator[str]:
    record = opened.record
    values = record.parameters if record.parameters.get("kcomplex_rule", "none") != "none" else {}
    method = opened.detector.method
    detected = {*record.events} - {*method.kinds} if isinstance(method, GivenMarks) else {*record.events}
    frequency = "the peak of each spindle's spectrum" if method.frequency_rule == "peak" else "its power-weighted mean"
    yield (
        f"Amplitude was measured from peak to peak on the band-passed EEG, and frequency as {frequency}. "
        f"Spindles below {method.split_hertz:g} Hz were classed as slow."
    )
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
        yield f"Slow oscillations were {in_words(criteria)}."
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


def _listed(step: Parameters) -> str:
    names = [name for name in step.__struct_fields__ if name not in _SAID_IN_WORDS and not name.startswith("kcomplex")]
    if "weights_sha256" in names:
        # The file's place is no use to a reader, and its digest only if there is one.
        unsaid = ("weights",) if getattr(step, "needs_weights", False) else ("weights", "weights_sha256")
        names = [name for name in names if name not in unsaid]
    return ", ".join(f"{name} = {json.dumps(getattr(step, name))}" for name in names)


def _range(band: Band) -> str:
    return "{:g}–{:g}".format(*band)


def _and(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
