"""NumPy's transforms are the twins."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sleepspin.dsp.fourier import inverse_fft, signal_of, spectrum_of


@pytest.mark.parametrize("shape", [(400,), (3, 800), (2, 1, 1200), (2, 54_000), (1, 102_400), (0, 400)])
def test_a_real_signals_spectrum_and_the_way_back(shape):
    random = np.random.default_rng(0)
    signals, gain = random.normal(size=shape), random.uniform(size=shape[-1] // 2 + 1).astype("f4")
    expected = np.fft.rfft(signals, norm="forward")
    assert_allclose(spectrum_of(signals), expected, atol=2e-6 / np.sqrt(shape[-1]))
    assert_allclose(signal_of(expected, gain), np.fft.irfft(expected * gain, norm="forward"), atol=3e-6)


@pytest.mark.parametrize("length", [8, 16, 24, 32, 40, 50, 56, 64, 240, 2048, 27_000])
def test_the_inverse_transform_of_any_length(length):
    spectra = np.random.default_rng(0).normal(size=(2, 2 * length)).view(complex)
    assert_allclose(inverse_fft(spectra), np.fft.ifft(spectra), atol=3e-6 / np.sqrt(length))


def test_a_row_leaves_no_trace_in_the_next():
    signals = np.array([np.full(400, np.nan), np.zeros(400)])
    assert not spectrum_of(signals)[1].any()
