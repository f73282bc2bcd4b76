"""A file's integers must say the same of a channel as the values that they stand for."""

from fractions import Fraction

import numpy as np
import pytest

from sleepspin.core.recording import Channel, Counts
from sleepspin.workers.stored import StoredPiece
from tests.support import noise

RATE, SECONDS = 256, 60
STORAGES = {
    "signed": ("<i2", (-(2**15), 2**15 - 1)),
    "unsigned": ("<u2", (0, 2**16 - 1)),
    "24 bits": ("<i4", (-(2**23), 2**23 - 1)),
}


def both_ways(values, limits, gain, zero):
    rails = tuple(sorted(limit * gain + zero for limit in limits))
    channel = Channel("C3", Fraction(RATE), "uV", rails, abs(gain))
    read = (Counts(values, gain, zero), Counts(values * gain + zero))
    return [StoredPiece(one, channel, 0.0, (0, SECONDS)) for one in read]


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize(("dtype", "limits"), STORAGES.values(), ids=STORAGES)
def test_counts_have_the_faults_and_the_signal_of_their_values(dtype, limits, polarity):
    low, high = limits
    gain = polarity * 2000 / (high - low)
    values = np.rint(noise(SECONDS, RATE) / gain + (low + high) / 2).astype(dtype)
    values[10 * RATE : 12 * RATE] = values[10 * RATE]
    # From rail to rail, so that a difference of integers would wrap around to one step.
    values[30 * RATE : 32 * RATE] = np.tile(np.repeat(limits, 8), RATE // 8)
    counted, physical = both_ways(values, limits, gain, zero=5000.0)

    constant, clipped, missing = (np.flatnonzero(fault) * SECONDS // len(fault) for fault in counted.faults)
    assert (set(constant), set(clipped), set(missing)) == ({10, 11}, {30, 31}, set())
    assert np.array_equal(counted.faults, physical.faults)
    assert counted.reaches_rail
    assert counted.resampled(100) == pytest.approx(physical.resampled(100), abs=1e-4)


@pytest.mark.parametrize(("zero", "expected"), [(-50.0, True), (0.0, False)])
def test_zero_is_judged_in_the_unit_of_the_channel(zero, expected):
    pieces = both_ways(np.full(SECONDS * RATE, 100, "<i2"), STORAGES["signed"][1], 0.5, zero)
    assert [piece.is_zero for piece in pieces] == [expected, expected]
