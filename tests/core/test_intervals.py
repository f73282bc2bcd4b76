import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sleepspin.core.intervals import Intervals, covered_by

pairs = st.lists(st.tuples(st.integers(0, 50), st.integers(1, 10)).map(lambda pair: (pair[0], sum(pair))), max_size=8)


def seconds(spans):
    return {second for start, end in spans for second in range(round(start), round(end))}


@given(pairs, pairs)
def test_the_algebra_is_that_of_sets(first, second):
    a, b = Intervals.of(first), Intervals.of(second)
    for ours, theirs in ((a | b, set.__or__), (a & b, set.__and__), (a - b, set.__sub__)):
        assert seconds(ours) == theirs(seconds(first), seconds(second))
        assert (ours.starts[1:] > ours.ends[:-1]).all()
    assert a.total == len(seconds(first))


@given(st.lists(pairs, min_size=1, max_size=4), st.integers(1, 4))
def test_covered_by(groups, needed):
    expected = {second for second in range(70) if sum(second in seconds(group) for group in groups) >= needed}
    assert seconds(covered_by([Intervals.of(group) for group in groups], needed)) == expected


@given(pairs)
def test_masks_and_membership(spans):
    intervals, expected = Intervals.of(spans), [second in seconds(spans) for second in range(70)]
    assert intervals.mask(70, 1).tolist() == intervals.contains(np.arange(70)).tolist() == expected
    assert list(Intervals.from_mask(np.array(expected), 1)) == list(intervals.merged())


@given(pairs, pairs)
def test_overlaps(first, second):
    a, b = Intervals.of(first), Intervals.of(second)
    assert a.overlap(b).tolist() == [len(seconds([one]) & seconds(second)) for one in a]
    shared = {(i, j, len(seconds([x]) & seconds([y]))) for i, x in enumerate(a) for j, y in enumerate(b)}
    assert set(zip(*a.pairs(b), strict=True)) == {one for one in shared if one[2]}
