"""`mcsleep` gives a channel the same spindles whatever lies beside it. The real EEG is that of docs/accuracy.md."""

import pytest

import sleepspin
from local_spindles import among_copies, awake, beside_wake, count
from robustness import Data, Tried
from tests.support import add_spindles, noise, times

JOINT = {"channels_alone": False}


@pytest.fixture(scope="module")
def real(data):
    return Data(data)


@pytest.mark.parametrize("montage", [beside_wake, among_copies])
def test_a_channels_count_does_not_depend_on_the_others(real, montage):
    eeg = next(iter(real.excerpts.values()))
    alone = count(Tried("mcsleep"), eeg[None])
    assert alone > 100
    assert count(Tried("mcsleep"), montage(real, eeg)) == pytest.approx(alone, rel=0.02)
    assert count(Tried("mcsleep", params=JOINT), montage(real, eeg)) != pytest.approx(alone, rel=0.3)


def test_several_channels_of_wake_have_few_spindles(real):
    rates = awake(real, Tried("mcsleep"))
    assert "global" in rates
    assert max(rates.values()) < 0.5


def test_a_weak_spindle_on_one_channel_stays_and_global_ones_are_the_joint_solutions():
    rows = [add_spindles(noise(120, seed=seed), 100, [10, 50, 90]) for seed in range(12)]
    add_spindles(rows[0], 100, [30, 70], microvolts=12)
    events, joint = (sleepspin.detect(rows, 100, method="mcsleep", params=params) for params in ({}, JOINT))
    assert times(events, channel="EEG 1").contains([30.75, 70.75]).all()
    assert not times(joint, channel="EEG 1").contains([30.75, 70.75]).any()
    assert len(times(events, channel="global")) == 3
    assert list(times(events, channel="global")) == list(times(joint, channel="global"))
