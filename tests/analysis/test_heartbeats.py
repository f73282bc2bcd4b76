import numpy as np
import pytest

import faults
import sleepspin
from sleepspin.analysis.quality.heartbeats import find_beats
from sleepspin.dsp.trace import Signal
from tests.support import eeg, noise, write_edf

HEART = faults.synthetic_ecg(48_000, 100)


def signal(*rows):
    return Signal(np.array(rows, np.float32), 100)


@pytest.mark.parametrize("lag", [-0.3, 0, 0.1, 0.15, 0.25, 0.5])
def test_the_ecgs_lag_is_found(lag):
    beats = find_beats(signal(noise(480) + 15 * HEART), signal(np.roll(HEART, round(100 * lag))))
    assert beats.ecg_lag == pytest.approx(lag, abs=0.025)


def test_eeg_without_heartbeats_gives_no_lag():
    assert find_beats(signal(*(noise(480, seed=seed) for seed in range(64))), signal(HEART)).ecg_lag == 0


def test_a_late_ecg_still_flags_and_removes_the_heartbeats():
    def analysed(lag, **options):
        signals = {"C3": eeg(480, microvolts=12) + 50 * HEART, "ECG": 500 * np.roll(HEART, lag)}
        tables = sleepspin.detect(write_edf("night.edf", signals), tables=True, jobs=1, **options)
        return np.sum(tables["events"]["event"] == "spindle"), tables["quality"]["ecg_uv"].item()

    (hidden, height), (in_step, _) = analysed(20), analysed(0, remove_ecg=True)
    assert height == pytest.approx(50, rel=0.2)
    assert hidden < 0.8 * in_step
    assert analysed(20, remove_ecg=True)[0] == pytest.approx(in_step, abs=1)
