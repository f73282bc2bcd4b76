import numpy as np
import pandas as pd
import pytest
from scipy import signal

import sleepspin
from sleepspin.analysis.synthetic import SyntheticNight
from sleepspin.methods.registry import EVERYTHING, METHODS
from tests.support import add_spindles, eeg, f1, noise, times

# test_sumo.py asks the same of the method that needs weights.
WITHOUT_WEIGHTS = [name for name, method in METHODS.items() if not method().needs_weights]


@pytest.fixture(scope="module")
def fast():
    """Ten synthetic minutes at 2000 Hz."""
    return np.hstack(list(SyntheticNight(600, 1, 2000).blocks()))[0]


def at_rate(fast, rate):
    return signal.resample_poly(fast, rate, 2000, window=("kaiser", 9))


@pytest.mark.parametrize("method", WITHOUT_WEIGHTS)
def test_every_method_finds_planted_spindles(method):
    planted = np.arange(5, 597, 20) + 0.75
    found = times(sleepspin.detect(eeg(600, every=20), 100, method=method))
    assert found.contains(planted).mean() >= 0.9
    assert found.total < 3 * 1.5 * len(planted)


@pytest.mark.parametrize("method", WITHOUT_WEIGHTS)
def test_every_method_survives_scraps_and_dead_channels(method):
    assert sleepspin.detect(np.zeros(3000), 100, method=method, coupling=True).empty
    assert (sleepspin.detect(noise(0.7), 100, method=method)["duration"] <= 0.7).all()
    events = sleepspin.detect([eeg(60, every=20), np.zeros(6000)], 100, method=method, coupling=True)
    assert "EEG 1" in set(events["channel"]) <= {"EEG 1", "global"}


@pytest.mark.parametrize("kind", EVERYTHING.values())
def test_every_method_lists_its_departures(kind):
    assert "Departures from" in kind.__doc__


@pytest.mark.parametrize("method", ["auto", "mcsleep", "detoks", "dda", "samc", "martin"])
def test_neither_the_rate_nor_the_start_changes_the_events(method, fast):
    usual = times(sleepspin.detect(at_rate(fast, 100), 100, method=method))
    for rate in (128, 250, 256, 500):
        assert f1(times(sleepspin.detect(at_rate(fast, rate), rate, method=method)), usual) >= 0.95
    later = sleepspin.detect(at_rate(fast, 100)[1600:], 100, method=method)
    assert f1(times(later.assign(onset=later["onset"] + 16)), usual[usual.starts > 16]) >= 0.95


def test_a_spindle_on_the_border_of_two_tasks_is_found_once():
    for offset in (-0.3, -0.1, 0, 0.1, 0.3):
        for method in ("auto", "wamsley"):
            found = times(
                sleepspin.detect(add_spindles(noise(600), 100, [479.25 + offset], microvolts=60), 100, method=method)
            )
            assert np.sum(np.abs(found.centres - 480) < 2) == 1


@pytest.mark.parametrize("gain", [0.5, 2])
def test_auto_ignores_the_gain(gain, fast):
    y = at_rate(fast, 100)
    assert f1(times(sleepspin.detect(gain * y, 100)), times(sleepspin.detect(y, 100))) > 0.99


@pytest.mark.parametrize("slope", [0, 1, 2])
def test_auto_finds_almost_nothing_in_noise(slope):
    assert len(sleepspin.detect(noise(1800, slope=slope, rms=30), 100)) <= 3


def test_auto_does_not_take_alpha_for_spindles():
    alpha = signal.sosfilt(signal.butter(2, [9.8, 11.2], "band", fs=100, output="sos"), noise(1800, slope=0, seed=1))
    y = noise(1800) + 15 * alpha / alpha.std() * (np.arange(180_000) < 60_000)
    assert (
        len(times(sleepspin.detect(y, 100)))
        <= 8
        < 100
        <= len(times(sleepspin.detect(y, 100, params={"alpha_ratio": 0})))
    )


@pytest.mark.parametrize(("every", "seconds", "microvolts"), [(4, 2, 60), (6, 2.9, 150), (3, 1.5, 50)])
def test_auto_keeps_a_childs_many_large_spindles(every, seconds, microvolts):
    planted = np.arange(5, 597, every) + seconds / 2
    found = times(sleepspin.detect(eeg(600, every=every, seconds_each=seconds, microvolts=microvolts, hertz=12), 100))
    assert found.contains(planted).mean() >= 0.98


@pytest.mark.parametrize("preprocess", [None, "dual-bpd"])
def test_kcomplexes_depend_on_the_sign(night, preprocess):
    truth, options = (
        times(pd.read_csv(night.with_name("night-truth.csv")).assign(channel=""), "kcomplex"),
        {"channels": "C3", "jobs": 1},
    )
    assert f1(times(sleepspin.detect(night, preprocess=preprocess, **options), "kcomplex"), truth) > 0.8
    assert f1(times(sleepspin.detect(night, invert=True, **options), "kcomplex"), truth) < 0.5


@pytest.mark.parametrize("method", ["mcsleep", "samc"])
def test_global_events_name_their_channels_and_extent(method):
    rows = [
        add_spindles(noise(60, seed=seed), 100, onsets, microvolts=40)
        for seed, onsets in enumerate([[10, 50], [10], [30, 50], [30]])
    ]
    events = sleepspin.detect(rows, 100, method=method, channels=["F3", "F4", "P3", "P4"])
    across = events[events["channel"] == "global"]
    assert across[["channels", "extent"]].to_numpy().tolist() == [
        ["F3;F4", "anterior"],
        ["P3;P4", "posterior"],
        ["F3;P3", "global"],
    ]


@pytest.mark.parametrize(("seconds", "overlap"), [(0.5, 2), (1, 1), (1, 4), (2, 3)])
def test_mcsleeps_blocks_can_be_set(seconds, overlap):
    rows, planted = [eeg(120, seed=seed) for seed in range(2)], np.arange(5, 117, 10) + 0.75
    params = {"block_seconds": seconds, "block_overlap": overlap, "lambda2": 26 * seconds**0.5}
    usual, events = (sleepspin.detect(rows, 100, method="mcsleep", params=given) for given in ({}, params))
    for channel in ("EEG 1", "global"):
        assert times(events, channel=channel).contains(planted).all()
        assert f1(times(events, channel=channel), times(usual, channel=channel)) > 0.9
    assert events["strength"].tolist() != usual["strength"].tolist()


def test_dda_band_takes_the_papers_delays_for_its_band():
    def found(**params):
        return sleepspin.detect(
            eeg(300, every=20, hertz=15.5), 100, method="dda-band", params={"band": [11, 17]} | params
        )

    assert found().equals(found(high_pass_delays_ms=[4, 34], low_pass_delays_ms=[4, 18]))
    assert not found().equals(found(high_pass_delays_ms=[78, 36], low_pass_delays_ms=[20, 4]))
    assert times(found()).contains(np.arange(5, 297, 20) + 0.75).mean() >= 0.9


def test_slow_and_fast_bands_come_from_one_run_and_no_spindle_is_doubled():
    y = noise(60)
    for onset, hertz in ((10, 10.8), (25, 13.1), (40, 14.5)):
        add_spindles(y, 100, [onset], hertz=hertz)
    events = sleepspin.detect(y, 100, config="slow-fast")
    assert len(events) == 3
    assert events["spindle_type"][[0, 2]].tolist() == ["slow", "fast"]


def test_dual_bpd_removes_the_clicks_that_ring_like_spindles():
    y = eeg(300, every=20)
    y[1500::2000] += 1500
    # The newest rules would leave the clicks out as spikes, and give dual-BPD nothing to do.
    params = {"min_duration": 0.3, "artifact_rules": 2}
    counts = [
        len(sleepspin.detect(y, 100, method="moelle", preprocess=how, params=params)) for how in (None, "dual-bpd")
    ]
    assert counts[0] >= 28 > 20 > counts[1] >= 15


@pytest.mark.parametrize(
    ("method", "said"),
    [("samc", "single-channel"), ("wendt", "occipital"), ("bodizs", "occipital"), ("martin", "whole recording")],
)
def test_a_method_says_what_it_did_without(method, said):
    assert any(
        method in text and said in text for text in sleepspin.detect(eeg(), 100, method=method).attrs["warnings"]
    )
