"""The figures describe the sleeper and not the recording: the rows of docs/accuracy.md, on synthetic EEG."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import planting
import sleepspin
from robustness import SHAPES, Tried
from sleepspin.core.intervals import Intervals
from sleepspin.methods.single import SINGLE_METHODS
from tests.support import f1, noise, times

SPARSE = ["auto", "detoks", "mcsleep"]
BACKGROUND = noise(900, slope=2, rms=20)


@pytest.fixture(scope="module")
def sleep():
    """An hour of N2 with K-complexes, and with spindles of all sizes so that the threshold matters."""
    y, random = noise(3600, slope=2, rms=14), np.random.default_rng(1)
    for onset in np.arange(3, 3590, 9.7):
        burst = signal.windows.hann(130) * np.sin(2 * np.pi * 13.2 * np.arange(130) / 100)
        y[round(onset * 100) :][:130] += random.uniform(2, 12) * burst
    for onset in np.arange(8, 3590, 29.1):
        wave = np.r_[-np.sin(np.linspace(0, np.pi, 40)), 0.6 * np.sin(np.linspace(0, np.pi, 60))]
        y[round(onset * 100) :][:100] += random.uniform(110, 190) * wave
    return y


@pytest.mark.parametrize("method", SPARSE)
def test_duration_follows_the_burst_and_not_its_frequency_or_size(method):
    def duration(**burst):
        return Tried(method).hits([BACKGROUND], **burst)["duration"].mean()

    assert np.ptp([duration(hertz=hertz, microvolts=size) for hertz, size in SHAPES]) <= 0.1
    assert duration(hertz=13, microvolts=40, seconds=2) / duration(hertz=13, microvolts=40) == pytest.approx(
        2, abs=0.15
    )


@pytest.mark.parametrize(
    ("method", "config", "hertz"),
    [
        ("auto", None, 11),
        ("auto", None, 16),
        ("auto", "slow-fast", 10),
        ("a7", None, 11),
        ("andrillon", None, 10),
        ("dda", None, 15),
    ],
)
def test_frequency_is_the_bursts_own(method, config, hertz):
    found = Tried(method, config).hits([BACKGROUND], hertz=hertz, microvolts=40)["frequency_hz"]
    assert found.count() > 20
    assert found.mean() == pytest.approx(hertz, abs=0.1)


@pytest.mark.parametrize("method", ["auto", "mcsleep"])
def test_the_gain_follows_the_night(method, sleep):
    def later_over_earlier(config):
        later = Tried(method, config).events(np.r_[sleep, 1.25 * sleep])["onset"] >= 3600
        return later.sum() / (~later).sum()

    assert later_over_earlier(None) == pytest.approx(1, abs=0.05)
    assert later_over_earlier("release-0.1") > 1.08


@pytest.mark.parametrize("method", SPARSE)
def test_n2_does_not_depend_on_the_other_stages_analysed(method, sleep):
    stages = (["N2"] * 14 + ["N3"] * 6 + ["REM"] * 10) * 4
    y = sleep * np.repeat([{"N2": 1, "N3": 1.4, "REM": 0.6}[stage] for stage in stages], 3000)
    runs = [sleepspin.detect(y, 100, method=method, hypnogram=stages, stages=one) for one in ("N2", "N2,N3", "all")]
    counts = [run[run["stage"] == "N2"]["event"].value_counts().to_dict() for run in runs]
    assert counts[0]["spindle"] > 50
    assert counts[0] == counts[1] == counts[2]


@pytest.mark.parametrize("method", SPARSE)
def test_the_rhythms_of_wake_are_not_spindles(method):
    def waxing(band, seed):
        rhythm = signal.sosfilt(signal.butter(2, band, "band", fs=100, output="sos"), noise(1800, slope=0, seed=seed))
        return rhythm / rhythm.std()

    swell = np.repeat(np.random.default_rng(0).lognormal(0, 0.3, 1800), 100)
    awake = noise(1800, rms=8) + 6 * waxing([9, 11], seed=1) + 6 * swell * waxing([12, 35], seed=2)
    assert len(Tried(method).events(awake)) / 30 <= 0.3


def test_slow_fast_finds_slow_spindles():
    found = Tried("auto", "slow-fast").hits([BACKGROUND], hertz=9.5, microvolts=40)
    assert found["duration"].notna().mean() >= 0.9


def test_kcomplexes_outlast_a_sway(sleep):
    clean, swayed = (times(Tried("auto").events(y, "kcomplex"), "kcomplex") for y in (sleep, planting.with_sway(sleep)))
    assert len(clean) > 100
    assert f1(clean, swayed) > 0.95


def test_kcomplexes_in_a_narrow_range_remain_and_are_marked(sleep):
    wide, narrow = (
        Tried("auto").events(planting.stored_in(Path("a.edf"), sleep, top), "kcomplex") for top in (500, 125)
    )
    assert len(narrow) >= 0.9 * len(wide)
    assert not wide["clipped"].any()
    assert 0.5 < narrow["clipped"].mean() < 1


def test_a_saturated_amplifier_is_still_left_out(sleep):
    y = sleep.copy()
    y[60_000:61_000] = 400 * np.sin(np.arange(1000) / 8)
    events = Tried("auto").events(planting.stored_in(Path("a.edf"), y, 125), "kcomplex")
    assert not Intervals.of(events.attrs["analysed"]["EEG C3-M2"]).contains(np.arange(600, 610)).any()


def test_pops_neither_count_nor_hide_kcomplexes(sleep):
    changed, pops = planting.with_pops(sleep, per_minute=4)
    clean, events = (Tried("auto").events(y, "kcomplex") for y in (sleep, changed))
    left = Intervals.of(events.attrs["analysed"]["EEG 1"]).total
    assert len(events) / left == pytest.approx(len(clean) / 3600, rel=0.15)
    assert not len(times(events, "kcomplex").touching(Intervals(pops, pops + 0.1)))


@pytest.mark.parametrize("method", [name for name in SINGLE_METHODS if name != "sumo"] + ["combine"])
def test_sensitivity_finds_more_and_strength_follows_the_size(method, sleep):
    low, high = (Tried(method, params={"sensitivity": one}).events(2 * sleep[:120_000]) for one in (0.8, 1.4))
    assert times(high).total > times(low).total
    assert (high["strength"] >= 1).all()
    if not method.startswith("dda"):
        assert high["strength"].corr(high["amplitude_uv"], method="spearman") > 0.4
