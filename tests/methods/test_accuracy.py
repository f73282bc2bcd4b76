"""Floors for the figures in docs/accuracy.md."""

from statistics import fmean

import numpy as np
import pandas as pd
import pytest

import sleepspin
from accuracy import CLASSIC, Excerpt, all_channels, devuyst, ours
from tests.guards import nonempty
from tests.support import times

PUBLISHED_ON = (1, 2, 3)


def scores(data, method, numbers=PUBLISHED_ON, **options):
    return np.mean([ours(method, **options)(Excerpt(number, data / "dreams")) for number in numbers], axis=0)


@pytest.mark.parametrize(
    ("method", "floor"),
    {
        "detoks": 0.67,
        "mcsleep": 0.58,
        "dda": 0.49,
        "martin": 0.42,
        "wendt": 0.42,
        "samc": 0.48,
        "combine": 0.54,
    }.items(),
)
def test_f1_by_sample(data, method, floor):
    assert scores(data, method)[0] >= floor


def test_auto(data):
    assert (scores(data, "auto", numbers=(1, 2, 3, 4, 7)) >= [0.585, 0.69]).all()


@pytest.mark.parametrize("across", [True, False])
def test_mcsleep_with_three_channels(data, across):
    assert all_channels(Excerpt(3, data / "dreams"), across)[0] >= 0.58


def test_dual_bpd_helps_the_classic_detectors(data):
    plain, cleaned = (fmean(scores(data, name, preprocess=how)[0] for name in CLASSIC) for how in (None, "dual-bpd"))
    assert cleaned > plain + 0.04


def test_devuysts_published_scores(data):
    assert [round(devuyst(Excerpt(number, data / "dreams"))[0], 3) for number in PUBLISHED_ON] == [0.646, 0.584, 0.617]


def test_kcomplexes(data):
    epochs = sorted((data / "dreams/kcomplexes").glob("*.edf"))
    assert len(epochs) == 5
    total = pd.concat(
        sleepspin.evaluate(sleepspin.detect(one), one.with_suffix(".csv"), event="kcomplex") for one in epochs
    )
    assert total["event_tp"].sum() >= 12
    assert total["event_fp"].sum() <= 6
    assert len(sleepspin.detect(np.loadtxt(data / "yasa/data_N3_no-spindles_30sec_100Hz.txt"), 100)) <= 1


@pytest.mark.parametrize(("method", "most_awake"), [("auto", 0.3), ("detoks", 0.3), ("mcsleep", 0.5)])
def test_few_spindles_in_real_wake_and_rem(data, method, most_awake):
    for path in nonempty(data.glob("wake/*.edf")):
        events = sleepspin.detect(path, method=method, jobs=1)
        assert len(times(events)) / (events.attrs["duration_s"] / 60) <= most_awake
    stages = sleepspin.read_hypnogram(data / "staged/dynamo-hyp.csv").assign(channel="")
    centres = times(sleepspin.detect(data / "staged/dynamo.edf", method=method, jobs=1)).centres
    rem, n2 = (times(stages.rename(columns={"stage": "event"}), stage) for stage in ("REM", "N2"))
    assert 60 * rem.contains(centres).sum() / rem.total <= 0.4
    assert 60 * n2.contains(centres).sum() / n2.total > 3.5
