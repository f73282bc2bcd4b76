import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import Butterworth
from sleepspin.dsp.resample import resample
from sleepspin.dsp.trace import Signal, Trace
from tests.support import noise


@pytest.mark.parametrize(("band", "design"), [((11, 16, 4), (4, [11, 16], "band")), ((0, 2, 2), (2, 2, "low"))])
def test_butterworth_is_scipys_forward_and_backward(band, design):
    y = noise(40)
    expected = signal.sosfiltfilt(signal.butter(*design, fs=100, output="sos"), y)
    assert_allclose(Signal(y, 100).filtered(Butterworth(*band)).values[500:-500], expected[500:-500], atol=1e-3)


def test_the_analytic_signal_is_sampled_mid_way_through_each_step():
    eeg, band = Signal(noise(40), 100), Butterworth(11, 16)
    expected = signal.hilbert(eeg.filtered(band).values)[2::5]
    assert_allclose(eeg.analytic(band, 20).values[100:-100], expected[100:-100], atol=1e-3)


@pytest.mark.parametrize("rate", [50, 100, 128, 199.97, 256, 487.5, 2048])
def test_resampling_keeps_a_spindle_and_drops_mains_hum(rate):
    t = np.arange(round(20 * rate)) / rate
    hum = 10 * np.sin(2 * np.pi * 50 * t + 1) if rate > 100 else 0
    out = resample(np.sin(2 * np.pi * 14 * t) + hum, 5.003 * rate, rate / 100, 999)
    assert_allclose(out, np.sin(2 * np.pi * 14 * (5.003 + np.arange(999) / 100)), atol=0.025)


def test_crossings_lie_between_the_samples_middles():
    assert list(Trace(np.array([0.0, 4, 4, 0, 2]), 2, 10).crossing(1)) == [(10.375, 11.625), (12.0, 12.5)]


def test_a_trace_is_reduced_over_each_event():
    assert Trace(np.arange(10.0), 1).reduced(np.add, Intervals([1, 2], [4, 3])).tolist() == [6, 2]
