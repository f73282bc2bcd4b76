from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sleepspin.core.intervals import Intervals
from sleepspin.dsp import delay_model
from sleepspin.dsp.trace import Signal, Trace
from sleepspin.evaluation import metrics
from sleepspin.evaluation.matching import match
from sleepspin.fitting import model_search
from tests.support import noise

events = st.lists(st.tuples(st.integers(0, 12), st.integers(1, 6)), max_size=4).map(
    lambda pairs: Intervals.of((start, start + length) for start, length in pairs)
)


def iou(first, second):
    return max(min(first[1], second[1]) - max(first[0], second[0]), 0) / (
        max(first[1], second[1]) - min(first[0], second[0])
    )


@given(events, events)
def test_matching_is_the_best_of_all_pairings(detected, gold):
    pairings = (
        map(iou, detected, order) for order in permutations([*gold, *[(98, 99)] * len(detected)], len(detected))
    )
    best = max((len(hits), sum(hits)) for values in pairings for hits in [[one for one in values if one >= 0.2]])
    matches = match(detected, gold, 0.2)
    assert (len(matches.iou), matches.iou.sum()) == pytest.approx(best)
    assert len(set(matches.detected)) == len(set(matches.gold)) == len(matches.iou)


@given(events, events)
def test_by_sample_counts_what_masks_count(detected, gold):
    found, marked = (time.mask(60, 4)[8:] for time in (detected, gold))
    scores = metrics.by_sample(detected, gold, Intervals(2, 15), 4)
    expected = [np.sum(one) for one in (found & marked, found & ~marked, ~found & marked, ~found & ~marked)]
    assert [scores[name] for name in ("tp", "fp", "fn", "tn")] == expected
    if scores["mcc"] is not None:
        assert scores["mcc"] == pytest.approx(np.corrcoef(found, marked)[0, 1])


def test_a_worked_example():
    scores = metrics.from_counts(tp=20, fp=10, fn=5, tn=15)
    expected = {"recall": 0.8, "precision": 2 / 3, "f1": 8 / 11, "specificity": 0.6, "npv": 0.75, "accuracy": 0.7}
    expected |= {"kappa": 0.4, "false_discovery_rate": 1 / 3, "miss_rate": 0.2}
    assert {name: scores[name] for name in expected} == pytest.approx(expected)
    assert metrics.from_counts(0, 0, 3)["precision"] is None


def test_the_overlap_rule_needs_a_quarter_of_a_second():
    scores = metrics.by_overlap(Intervals([0.75, 10.8], [2, 12]), Intervals([0, 10, 20, 30], [1, 11, 21, 31]))
    assert scores == pytest.approx({"agreement_rate": 0.25, "precision": 0.5, "f1": 1 / 3})


def test_roc_area_counts_ties_as_half():
    assert metrics.roc_area(Trace(np.array([0, 1, 1, 2, 9.0]), 1), Intervals(2, 4), Intervals(0, 4)) == 0.875


def test_concordance_falls_with_a_bias():
    counts = np.array([1.0, 2, 3])
    assert metrics.concordance(counts, counts + 2) == pytest.approx(0.25)


def test_the_model_search_fits_what_the_detector_fits():
    signal = Signal(noise(3, 500)[None].astype("f4"), 500)
    first = delay_model.window_starts(signal)[7] - model_search.LONGEST_DELAY
    x = signal.values[:, first : first + model_search.STORED]
    own = x[:, model_search.LONGEST_DELAY : -2]
    searched = model_search._features((x - own.mean()) / own.std(), (7, 30))
    for form in (0, 41, 83):
        terms = tuple(model_search._MONOMIALS[term] for term in model_search._FORMS[form])
        fitted = delay_model.fit(signal, delay_model.Model(terms, (7, 30))).values[:, 0, 7]
        assert searched[form, 1:, 0] == pytest.approx(fitted, rel=1e-3, abs=1e-3)
