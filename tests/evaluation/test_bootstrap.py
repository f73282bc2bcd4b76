import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from sleepspin.core.intervals import Intervals
from sleepspin.evaluation import metrics
from sleepspin.evaluation.bootstrap import score_intervals
from sleepspin.evaluation.epoch_counts import epoch_counts


def spans(longest):
    pairs = st.lists(st.tuples(st.integers(0, 1500), st.integers(1, longest)), min_size=1, max_size=12)
    return pairs.map(lambda pairs: Intervals.of((start / 10, (start + length) / 10) for start, length in pairs))


@given(spans(40), spans(40), spans(600))
def test_the_epochs_add_up_to_the_whole(detected, gold, scored):
    by_sample, by_event = epoch_counts(detected, gold, scored.merged(), 64).sum(axis=0)
    samples = metrics.by_sample(detected, gold, scored, 64)
    events = metrics.by_event(metrics.inside(detected, scored), metrics.inside(gold, scored))
    assert by_sample * 64 == pytest.approx([samples[name] for name in ("tp", "fp", "fn")])
    assert by_event.tolist() == [events[name] for name in ("tp", "fp", "fn")]


def test_intervals_cover_the_truth_and_narrow_with_more_epochs():
    random = np.random.default_rng(0)

    def interval(epochs):
        return score_intervals(random.poisson([1.5, 1, 0.5], (epochs, 2, 3)))["by_event"]["f1"]

    few = np.array([interval(20) for _ in range(200)])
    assert 0.88 < np.mean((few[:, 0] < 2 / 3) & (few[:, 1] > 2 / 3)) < 0.99
    assert np.ptp(interval(320)) == pytest.approx(np.ptp(few, axis=1).mean() / 4, rel=0.2)


def test_what_is_unknown_has_no_interval():
    misses = np.tile([0.0, 0, 1], (10, 2, 1))
    assert score_intervals(misses)["by_event"]["precision"] is None
    assert score_intervals(misses[:4])["by_event"]["f1"] is None


@pytest.mark.parametrize("hit", [0, 1])
def test_a_few_events_that_all_go_one_way_prove_little(hit):
    expected = binomtest(10 * hit, 10).proportion_ci(method="wilson")
    intervals = score_intervals(np.tile([hit, 0, 1 - hit], (10, 2, 1)))["by_event"]
    assert intervals["recall"] == pytest.approx(expected, abs=1e-4)
    assert intervals["f1"] == pytest.approx([2 * end / (1 + end) for end in expected], abs=1e-4)
