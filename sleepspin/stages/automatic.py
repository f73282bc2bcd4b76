"""Choosing and reading the signals that --hypnogram auto stages."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sleepspin.analysis.artifacts import PLAUSIBLE_MICROVOLTS
from sleepspin.core.channel_kinds import channel_kinds
from sleepspin.core.electrodes import most_central, positions, site_of
from sleepspin.core.errors import SleepspinError
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.montage import Lead, choose_leads
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH, WORKING_RATE, Recording
from sleepspin.core.signal_names import CHIN, EOG, names_the_chin
from sleepspin.core.units import standard_unit
from sleepspin.settings.options import Options
from sleepspin.stages.classifier import classify
from sleepspin.workers.reading import read_span

# YASA refuses signals at this rate or below. It only ever sees ours at the working rate, so it cannot tell.
_TOO_SLOW_HERTZ = 80
# An EOG or EMG that is stored slower than this is an envelope, and no signal that the classifier knows.
_SLOWEST_HELPER_HERTZ = 50
_KINDS = {"eog": EOG, "emg": CHIN}
# A chin at rest is quieter than any EEG.
_PLAUSIBLE_MICROVOLTS = {"eeg": PLAUSIBLE_MICROVOLTS, "eog": PLAUSIBLE_MICROVOLTS, "emg": (0.2, 200.0)}


def automatic_stages(recording: Recording, leads: list[Lead], options: Options, warnings: list[Notice]) -> Hypnogram:
    if options.staging_eeg:
        leads = [_named(recording, options.staging_eeg, "eeg", unit=options.unit, invert=options.invert)]
    eeg, signal = _central_eeg(recording, leads)
    if len(leads) > 1 and not any(positions([lead.label for lead in leads])):
        wording = "no label tells which channel is central; name the one to stage with --staging-eeg"
        warnings.append(notice("no-central-channel", wording))
    used, signals = [eeg], {"eeg": signal}
    for role, name in (("eog", options.staging_eog), ("emg", options.staging_emg)):
        if name and name.lower() == "none":
            continue
        for lead in [_named(recording, name, role)] if name else _candidates(recording, role, warnings):
            values = _in_microvolts(recording, lead, role, eeg, options.unit)
            if values is not None:
                used.append(lead)
                signals[role] = values
                break
            if name:
                raise SleepspinError(
                    f"{lead.label} is flat or its unit is wrong; give another --staging-{role}, or none"
                )
            wording = "{channels} is flat or its unit is wrong, so it is not used for staging"
            warnings.append(notice("staging-channel-unusable", wording, lead.label))
    for lead in used:
        if lead.rate <= _TOO_SLOW_HERTZ:
            warnings.append(_too_slow("staging-channel-slow", "so the stages are less reliable", lead))
    wording = "the stages are automatic: YASA's classifier on {channels}"
    warnings.append(notice("automatic-stages", wording, [lead.label for lead in used]))

    hypnogram = classify(signals)
    stages = {stage: time & recording.recorded for stage, time in hypnogram.stages.items()}
    hypnogram = replace(hypnogram, stages=stages)
    unscored = (recording.recorded - hypnogram.time_in(stages)).total
    if unscored >= EPOCH:
        wording = "{unscored_s:g} s have no stage, since most of their epoch has no signal on {channels}"
        warnings.append(notice("epochs-without-signal", wording, eeg.label, unscored_s=unscored))
    return hypnogram


def _named(recording: Recording, name: str, role: str, *, unit: str | None = None, invert: bool = False) -> Lead:
    try:
        lead, *others = choose_leads(recording, [name], unit=unit, invert=invert)[0]
    except SleepspinError as error:
        raise SleepspinError(str(error).replace("--channels", f"--staging-{role}")) from error
    if others:
        raise SleepspinError(f"--staging-{role} takes one channel, and '{name}' names {len(others) + 1}")
    return lead


def _central_eeg(recording: Recording, leads: list[Lead]) -> tuple[Lead, np.ndarray]:
    """The most central lead that is alive, among those that are fast enough if any is."""
    fast = [lead for lead in leads if lead.rate > _TOO_SLOW_HERTZ]
    for left in (fast, [lead for lead in leads if lead not in fast]):
        while left:
            lead = left.pop(most_central([lead.label for lead in left]))
            values = _read(recording, lead)
            if _is_plausible(recording, values, "eeg"):
                return lead, values
    raise SleepspinError("the EEG is flat or its unit is wrong, so it cannot be staged; see --unit")


def _candidates(recording: Recording, role: str, warnings: list[Notice]) -> Iterator[Lead]:
    """The file's EOGs or chin EMGs. A stated chin comes before a bare EMG, and a derivation before one electrode."""
    channels = recording.channels
    found = [index for index, kind in enumerate(channel_kinds(channels)) if kind == _KINDS[role]]
    found.sort(key=lambda index: (not names_the_chin(channels[index].label), _is_one_electrode(channels[index].label)))
    for index in found:
        if channels[index].fault or channels[index].marked_bad:
            continue
        lead = _named(recording, f"#{index + 1}", role)
        if lead.rate >= _SLOWEST_HELPER_HERTZ:
            yield lead
        else:
            outcome = "so it is not used unless you name it with --staging-{role}"
            warnings.append(_too_slow("staging-channel-skipped", outcome, lead, role=role))


def _is_one_electrode(label: str) -> bool:
    return not site_of(label).reference


def _in_microvolts(recording: Recording, lead: Lead, role: str, eeg: Lead, unit: str | None) -> np.ndarray | None:
    """In whichever of --unit and the header's unit is plausible. --unit comes first if the EEG's header is the same."""
    readings = [lead]
    if unit:
        own, eegs = (standard_unit(recording.channels[one.terms[0][0]].unit) for one in (lead, eeg))
        readings.insert(0 if own in (eegs, None) else 1, _named(recording, lead.label, role, unit=unit))
    each = (_read(recording, reading) for reading in readings)
    return next((values for values in each if _is_plausible(recording, values, role)), None)


def _read(recording: Recording, lead: Lead) -> np.ndarray:
    return read_span(recording, [lead], 0, recording.duration).values[0]


def _is_plausible(recording: Recording, values: np.ndarray, role: str) -> bool:
    recorded = values[recording.recorded.mask(len(values), WORKING_RATE)]
    low, high = _PLAUSIBLE_MICROVOLTS[role]
    return bool(low <= np.percentile(np.abs(recorded), 75) <= high)


def _too_slow(code: str, outcome: str, lead: Lead, **figures: str) -> Notice:
    cause = "{channels} is sampled at {rate_hz:g} Hz, and YASA asks for more than {needed_hz} Hz, "
    return notice(code, cause + outcome, lead.label, rate_hz=float(lead.rate), needed_hz=_TOO_SLOW_HERTZ, **figures)
