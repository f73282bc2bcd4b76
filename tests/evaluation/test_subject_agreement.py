"""The expected values are pingouin 0.7.0's, on the worked examples of Shrout and Fleiss and of Bland and Altman."""

import numpy as np
import pytest

from sleepspin.evaluation.subject_agreement import STATISTICS, bias_and_limits, icc, subject_agreement

JUDGES = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
LARGE_METER = np.array([494, 395, 516, 434, 476, 557, 413, 442, 650, 433, 417, 656, 267, 478, 178, 423, 427.0])
SMALL_METER = np.array([512, 430, 520, 428, 500, 600, 364, 380, 658, 445, 432, 626, 260, 477, 259, 350, 451.0])


def estimate(row, name):
    return row[name], row[f"{name}_low"], row[f"{name}_high"]


def test_the_icc_is_that_for_absolute_agreement():
    assert icc(np.array(JUDGES, float)) == pytest.approx((0.289764, 0.018787, 0.761084), abs=1e-6)
    biased = np.c_[[1.2, 2.9, 2.1, 4.4, 3.0, 5.1], [2.0, 3.1, 3.4, 5.9, 3.6, 7.0]]
    assert icc(biased) == pytest.approx((0.785067, -0.078032, 0.970340), abs=1e-6)


def test_two_peak_flow_meters():
    row = subject_agreement(LARGE_METER, SMALL_METER)
    assert estimate(row, "r") == (0.9433, 0.8464, 0.9797)
    assert estimate(row, "icc") == (0.9459, 0.8574, 0.9801)
    assert estimate(row, "bias") == (-2.1176, -22.0488, 17.8135)
    assert (row["lower_limit"], row["upper_limit"]) == pytest.approx(-2.1176 + 38.7651 * np.r_[-1.96, 1.96], abs=1e-3)


def test_the_intervals_of_the_limits_hold_the_truth_as_often_as_they_say_with_five_subjects():
    samples = np.random.default_rng(0).normal(3, 2, (1000, 5))
    _, low, high = np.array([bias_and_limits(differences) for differences in samples]).transpose(2, 0, 1)
    truth = 3 + 2 * np.r_[0, -1.96, 1.96]
    for missed in (truth < low, truth > high):
        assert missed.mean(axis=0) == pytest.approx(0.025, abs=0.015)


def test_a_subject_without_a_value_is_left_out():
    gapped = subject_agreement(np.r_[LARGE_METER, np.nan, 1], np.r_[SMALL_METER, 1, np.nan])
    assert gapped == subject_agreement(LARGE_METER, SMALL_METER)


def test_what_cannot_be_known_is_none():
    two = subject_agreement(LARGE_METER[:2], SMALL_METER[:2])
    assert (two["rater_mean"], [two[name] for name in STATISTICS]) == (444.5, [None] * 5)
    assert subject_agreement(LARGE_METER[:3], SMALL_METER[:3])["r_low"] is None
    all_one_second = np.array([1, 1 + 1e-13, 1, 1 - 1e-13])
    row = subject_agreement(np.array([0.7, 0.8, 0.9, 1.0]), all_one_second)
    assert (row["r"], row["icc"], row["bias"]) == (None, 0, -0.15)
    assert subject_agreement(all_one_second, all_one_second)["icc"] is None


def test_equal_values_agree_fully_and_a_constant_difference_lowers_only_the_icc():
    same = subject_agreement(LARGE_METER, LARGE_METER)
    assert [estimate(same, name) for name in STATISTICS] == [(1, 1, 1)] * 2 + [(0, 0, 0)] * 3
    shifted = subject_agreement(LARGE_METER + 100, LARGE_METER)
    variance = LARGE_METER.var(ddof=1)
    assert (shifted["r"], shifted["bias"], shifted["upper_limit"]) == (1, 100, 100)
    assert shifted["icc"] == pytest.approx(variance / (variance + 100**2 / 2), abs=1e-4)
