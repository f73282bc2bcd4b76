import numpy as np
import pytest

from sleepspin.dsp.packing import oscillation_where
from sleepspin.dsp.sparse import Parts
from sleepspin.dsp.trace import Signal, Trace

# Each sample holds its place in the night. The signal starts off the grid of 50 samples.
EEG = Signal(np.tile(np.arange(420, 1420, dtype="f4"), (3, 1)), 100, start=4.2)


def wanted(*rows):
    tenths = np.arange(42, 142)
    masks = [[any(10 * start <= tenth < 10 * end for start, end in row) for tenth in tenths] for row in rows]
    return Trace(np.array(masks), 10, start=4.2)


@pytest.mark.parametrize(
    ("rows", "shapes"),
    [
        ([[(5, 7), (9, 10)], [], [(4, 15)]], [(1, 300), (1, 1050)]),
        ([[(5, 7), (9, 10)]], [(3, 300)]),
    ],
)
def test_only_the_wanted_stretches_are_solved_and_they_return_to_their_place(rows, shapes):
    given = []

    def doubled(packed):
        given.append(packed)
        return Parts(packed, packed.holding(2 * packed.values))

    solved = oscillation_where(wanted(*rows), EEG, 25, doubled)
    assert [packed.values.shape for packed in given] == shapes
    assert given[0].start == 0
    assert not (given[0].values[:, ::50] % 50).any()
    assert (solved.start, solved.rate) == (EEG.start, EEG.rate)
    assert np.array_equal(solved.values, 2 * EEG.values * np.repeat(wanted(*rows).values, 10, axis=1))
