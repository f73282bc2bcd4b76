"""Floors for the figures in docs/accuracy.md."""

from statistics import fmean

import numpy as np
import pandas as pd
import pytest

import sleepspin
from accuracy import CLASSIC, FITS, HEADLINE, Excerpt, all_channels, devuyst, fitted, ours


def scores(data, method, **options):
    return np.mean([ours(method, **options)(Excerpt(number, data / "dreams")) for number in HEADLINE], axis=0)


@pytest.mark.parametrize(
    ("method", "floor"),
    {
        "detoks": 0.68,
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
    assert (scores(data, "auto") >= [0.70, 0.78]).all()


@pytest.mark.parametrize("across", [True, False])
def test_mcsleep_with_three_channels(data, across):
    assert all_channels(Excerpt(3, data / "dreams"), across)[0] >= 0.58


def test_dual_bpd_helps_the_classic_detectors(data):
    plain, cleaned = (fmean(scores(data, name, preprocess=how)[0] for name in CLASSIC) for how in (None, "dual-bpd"))
    assert cleaned > plain + 0.04


def test_devuysts_published_scores(data):
    assert [round(devuyst(Excerpt(number, data / "dreams"))[0], 3) for number in HEADLINE] == [0.646, 0.584, 0.617]


def test_kcomplexes(data):
    epochs = sorted((data / "dreams/kcomplexes").glob("*.edf"))
    total = pd.concat(
        sleepspin.evaluate(sleepspin.detect(one), one.with_suffix(".csv"), event="kcomplex") for one in epochs
    )
    assert total["event_tp"].sum() >= 12
    assert total["event_fp"].sum() <= 6
    assert len(sleepspin.detect(np.loadtxt(data / "yasa/data_N3_no-spindles_30sec_100Hz.txt"), 100)) <= 1


def test_tuning_on_one_half_lifts_the_paper_preset_on_the_other(data):
    before, after = fitted(Excerpt(2, data / "dreams"), *FITS[0])
    assert after > before + 0.05
