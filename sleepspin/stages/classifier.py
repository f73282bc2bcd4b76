"""Stages for an unscored night, from YASA's pretrained classifier."""

import warnings
from dataclasses import replace

import numpy as np

from sleepspin.core.errors import SleepspinError, import_extra
from sleepspin.core.hypnogram import UNSCORED, Hypnogram
from sleepspin.core.recording import EPOCH, WORKING_RATE

_FEWEST_EPOCHS = 10
# A second of EEG with a smaller RMS is a gap, missing samples or a dead amplifier.
_DEAD_MICROVOLTS = 0.1


def classify(signals: dict[str, np.ndarray]) -> Hypnogram:
    """`signals` holds `eeg`, and may hold `eog` and `emg`, in µV at the working rate.

    Epochs that are mostly without EEG stay unscored. They are also kept from the classifier, which scales its features
    by the whole night's.
    """
    count = len(signals["eeg"]) // (EPOCH * WORKING_RATE)
    epochs = {
        kind: row[: count * EPOCH * WORKING_RATE].reshape(count, EPOCH, WORKING_RATE) for kind, row in signals.items()
    }
    live = (epochs["eeg"].std(axis=2) > _DEAD_MICROVOLTS).mean(axis=1) > 0.5
    if live.sum() < _FEWEST_EPOCHS:
        raise SleepspinError("--hypnogram auto needs at least 5 minutes of recording")
    names = np.full(count, UNSCORED, object)
    names[live] = _predicted({kind: own[live].ravel() for kind, own in epochs.items()})
    return replace(Hypnogram.from_epochs(names.tolist(), EPOCH), automatic=True)


def _predicted(signals: dict[str, np.ndarray]) -> list[str]:
    # YASA 0.7 picks channels by name, and MNE refuses a name that is also a type.
    labels = {f"{kind}_name": f"{kind} signal" for kind in signals}
    # Its libraries warn about their own versions, which a user can do nothing about.
    with warnings.catch_warnings(action="ignore"):
        yasa, mne = import_extra("yasa", "staging"), import_extra("mne", "staging")
        info = mne.create_info(list(labels.values()), WORKING_RATE, list(signals))
        raw = mne.io.RawArray(np.array([*signals.values()], float) * 1e-6, info, verbose="error")
        with mne.use_log_level("error"):
            predicted = yasa.SleepStaging(raw, **labels).predict()
    return [{"WAKE": "W", "R": "REM"}.get(name, name) for name in predicted.hypno]
