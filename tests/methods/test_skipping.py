"""Solving only where a spindle could pass the guards saves time, and changes nothing else."""

import numpy as np
import pytest

import sleepspin
from sleepspin.dsp.trace import Signal
from sleepspin.methods.auto import Auto
from sleepspin.methods.base import SCORE
from sleepspin.methods.combine import Combine
from tests.support import eeg, f1, times, write_edf

EVERYWHERE = {"skip_quiet": False}


@pytest.mark.parametrize("method", ["auto", "detoks", "mcsleep"])
@pytest.mark.parametrize("name", ["dreams/excerpt3.edf", "dreams/excerpt4.edf"])
def test_real_eeg_has_the_same_events(data, method, name):
    quick, full = (sleepspin.detect(data / name, method=method, jobs=1, params=params) for params in ({}, EVERYWHERE))
    assert len(times(full)) > 20
    for channel in set(full["channel"][full["event"] == "spindle"]):
        assert f1(times(quick, channel=channel), times(full, channel=channel)) >= 0.99


def test_quiet_time_is_skipped_and_spindles_are_solved_as_before():
    signal, calibration = Signal(eeg(300, every=20)[None].astype("f4"), 100), {"gain": np.array([0.7])}
    quick, full = (method.measure(signal, calibration)[SCORE].values for method in (Auto(), Auto(**EVERYWHERE)))
    assert Auto().worth_solving(Auto().burst_traces(signal)).values.mean() < 0.75
    assert not np.array_equal(quick, full)
    assert quick[full > 10] == pytest.approx(full[full > 10], rel=0.01)


def test_without_guards_nothing_is_skipped():
    assert Auto(alpha_ratio=0, beta_ratio=0).worth_solving({}) is None


def test_the_members_of_combine_skip_nothing():
    assert [member.skip_quiet for member in Combine(methods=("auto", "mcsleep")).members] == [False, False]


def test_the_saved_trace_is_whole_and_asking_for_it_changes_no_event(cli):
    path = write_edf("n.edf", {"EEG C3-M2": eeg(300, every=20)})
    runs = {"plain": [], "saved": ["--save-trace"], "full": ["--save-trace", "--set", "skip_quiet=false"]}
    for folder, flags in runs.items():
        cli("detect", path, "--jobs", 1, "--out", folder, *flags)

    def stored(folder, pattern):
        (found,) = path.parent.glob(f"{folder}/{pattern}")
        return found

    assert stored("plain", "*.events.csv").read_bytes() == stored("saved", "*.events.csv").read_bytes()
    assert stored("saved", "*.trace.*").read_bytes() == stored("full", "*.trace.*").read_bytes()
