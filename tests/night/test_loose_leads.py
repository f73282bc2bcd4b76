"""A lead that is off the head says nothing about the sleeper, and must not change what the others say."""

import numpy as np
import pytest

import faults
import sleepspin
from sleepspin.analysis.synthetic import SyntheticNight
from tests.support import write_edf

RATE, START, END = 200, 300, 700
EEG = dict(zip(["C3", "C4", "F3"], np.hstack(list(SyntheticNight(1200, 3, RATE).blocks())), strict=True))
MEANWHILE = f"{START + 10} < onset < {END - 10}"


def off_the_head(eeg, noise_gain):
    part = slice(START * RATE, END * RATE)
    spoilt = eeg.copy()
    spoilt[part] = noise_gain * faults.loose(eeg, RATE)[part]
    return spoilt


def found(signals):
    return sleepspin.detect(write_edf("night.edf", signals, RATE), method="mcsleep", jobs=1)


@pytest.mark.parametrize("noise_gain", [0, 5], ids=["unplugged", "loose"])
def test_mcsleep_does_without_a_lead_while_it_is_off_the_head(noise_gain):
    without = found({"C3": EEG["C3"], "C4": EEG["C4"]}).query(MEANWHILE)
    events = found(EEG | {"F3": off_the_head(EEG["F3"], noise_gain)})
    meanwhile = events.query(MEANWHILE)
    assert "global" in set(meanwhile["channel"])
    assert list(meanwhile["channel"]) == list(without["channel"])
    assert list(meanwhile["strength"]) == pytest.approx(list(without["strength"]), rel=0.01)
    assert "F3" in set(events["channel"])


def test_nothing_is_found_while_every_lead_is_loose():
    events = found({label: off_the_head(eeg, 5) for label, eeg in EEG.items()})
    assert len(events)
    assert events.query(MEANWHILE).empty
