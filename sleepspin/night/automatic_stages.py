"""Choosing and reading the signals that --hypnogram auto stages."""

import re

import numpy as np

from sleepspin.analysis.artifacts import PLAUSIBLE_MICROVOLTS
from sleepspin.analysis.staging import classify
from sleepspin.core.electrodes import most_central
from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.montage import Lead, choose_leads, standard_unit
from sleepspin.core.recording import Recording
from sleepspin.workers.reading import read_span

_HELPER_SIGNALS = {"eog": r"EOG|\b(LOC|ROC|E[12])\b", "emg": r"CHIN|SUBMENT|^EMG\s*1?$"}


def automatic_stages(recording: Recording, leads: list[Lead], warnings: list[str]) -> Hypnogram:
    if not leads:
        raise SleepspinError("the EEG is flat or its unit is wrong, so it cannot be staged; see --unit")
    used = {"eeg": leads[most_central([lead.label for lead in leads])]}
    for kind, pattern in _HELPER_SIGNALS.items():
        for number, channel in enumerate(recording.channels, 1):
            sound = not channel.fault and channel.rate >= 50 and standard_unit(channel.unit)
            if sound and re.search(pattern, channel.label.upper()):
                used.setdefault(kind, choose_leads(recording, [f"#{number}"])[0][0])
    signals = read_span(recording, list(used.values()), 0, recording.duration).values
    if np.percentile(np.abs(signals[0]), 75) < PLAUSIBLE_MICROVOLTS[0]:
        return automatic_stages(recording, [lead for lead in leads if lead != used["eeg"]], warnings)
    warnings.append(f"the stages are automatic: YASA's classifier on {listing(lead.label for lead in used.values())}")
    return classify({kind: row for kind, row in zip(used, signals, strict=True) if row.any()})
