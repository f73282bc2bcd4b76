import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sleepspin.dsp.quantiles import median, percentile
from sleepspin.dsp.trace import Trace

ROWS = st.lists(st.integers(-50, 50), min_size=1, max_size=40).map(
    lambda row: np.float32([row, row[::-1]]) ** [[1], [2]]
)


@given(ROWS, st.floats(0, 100))
def test_quantiles_are_numpys(rows, percent):
    np.testing.assert_allclose(percentile(rows, percent), np.percentile(rows, percent, axis=-1), atol=1e-6)
    assert median(rows[0]) == np.median(rows[0])


@given(ROWS, st.integers(1, 50))
def test_a_moving_mean_is_that_of_each_window_with_the_ends_held(rows, width):
    places = np.arange(rows.shape[1])[:, None] + np.arange(width) - width // 2
    expected = rows.take(places, axis=1, mode="clip").mean(axis=-1)
    np.testing.assert_allclose(Trace(rows, 1).smoothed(width).values, expected, rtol=1e-6)
