"""Synthetic EEG whose depth follows given stages, with cycles that differ from each other."""

import numpy as np

from sleepspin.core.recording import from_array
from sleepspin.night.checking import check_stages
from sleepspin.night.opening import night_of
from sleepspin.settings.options import Options
from tests.support import noise, write

RATE = 50
SLOPES = {"W": 0.9, "N1": 1.2, "REM": 1.25, "N2": 1.9, "N3": 2.5}


def stages_of(runs):
    return [stage for run in runs.split(", ") for stage in [run.split()[0]] * int(run.split()[1])]


NAP = stages_of("W 7, N1 3, N2 11, W 1, N2 6, N3 13, N2 4, N1 2, N2 7, REM 6")
NIGHT = NAP + stages_of(
    "REM 9, W 3, N1 5, N2 41, N3 33, N2 9, W 2, N2 22, REM 31, N1 4, N2 17, N3 8, N2 29, W 14, N1 6, N2 35, N3 19, "
    "N2 12, REM 24, W 1, REM 17, N2 26, N1 3, N2 15, W 22"
)


def eeg_of(stages, rate=RATE, seed=0):
    slopes = np.random.default_rng(seed).normal([SLOPES[stage] for stage in stages], 0.15)
    return np.concatenate([noise(30, rate, slope, seed=[seed, epoch]) for epoch, slope in enumerate(slopes)])


def listed(stages):
    return str(write("hyp.txt", "".join(f"{stage}\n" for stage in stages)))


def verdict(eeg, stages, rate=RATE, labels=None, **options):
    recording = from_array(eeg, rate, labels or ["C3"])
    return check_stages(night_of(recording, Options(hypnogram=listed(stages), **options)))
