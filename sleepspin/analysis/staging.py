"""Stages for an unscored night, from YASA's pretrained classifier."""

import warnings
from dataclasses import replace

import numpy as np

from sleepspin.core.errors import SleepspinError, import_extra
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.recording import EPOCH, WORKING_RATE

_SHORTEST_SECONDS = 300


def classify(signals: dict[str, np.ndarray]) -> Hypnogram:
    """`signals` holds `eeg`, and may hold `eog` and `emg`, in µV at the working rate."""
    if len(signals["eeg"]) < _SHORTEST_SECONDS * WORKING_RATE:
        raise SleepspinError("--hypnogram auto needs at least 5 minutes of recording")
    # Its libraries warn about their own versions, which a user can do nothing about.
    with warnings.catch_warnings(action="ignore"):
        yasa, mne = import_extra("yasa", "staging"), import_extra("mne", "staging")
        info = mne.create_info(list(signals), WORKING_RATE, list(signals))
        raw = mne.io.RawArray(np.array([*signals.values()], float) * 1e-6, info, verbose="error")
        with mne.use_log_level("error"):
            predicted = yasa.SleepStaging(raw, **{f"{kind}_name": kind for kind in signals}).predict()
    names = [{"WAKE": "W", "R": "REM"}.get(name, name) for name in predicted.hypno]
    return replace(Hypnogram.from_epochs(names, EPOCH), automatic=True)
