import numpy as np
import pytest
from scipy import signal, stats

from sleepspin.core.montage import choose_leads
from sleepspin.core.recording import from_array
from sleepspin.io.recordings.formats import open_recording
from sleepspin.stages.agreement import (
    LEVELS,
    evidence,
    evidence_by_shift,
    local_changes,
    rank_correlation,
    share_of_best,
)
from sleepspin.stages.depth import eeg_depth
from tests.stages.nights import NAP, NIGHT, eeg_of
from tests.support import write_edf


def depth_of(recording, *names):
    return eeg_depth(recording, choose_leads(recording, names)[0][0])


@pytest.mark.parametrize("rate", [50, 256])
def test_depth_is_that_of_scipys_spectra(rate):
    eeg = eeg_of(NAP[5:30], rate)
    hertz, _, power = signal.spectrogram(eeg.reshape(-1, 30 * rate), rate, "hann", 2 * rate, 0)
    slow, sigma, beta = (
        np.log(power[:, (hertz >= low) & (hertz <= high)].mean(axis=1)).mean(axis=1)
        for low, high in ((1, 4), (11.5, 15.5), (18, 24))
    )
    assert depth_of(from_array(eeg + 40_000, rate)) == pytest.approx(slow + sigma - 2 * beta, abs=0.01)


def test_depth_of_a_derivation_across_a_gap():
    eeg, common = eeg_of(NAP[:20], 100), 3 * eeg_of(["W"] * 20, 100, seed=1)
    path = write_edf("a.edf", {"C3": eeg + common, "M2": common}, starts=np.r_[0:300, 390:690])
    depth = depth_of(open_recording(path)[0], "C3-M2")
    assert np.flatnonzero(np.isnan(depth)).tolist() == [10, 11, 12]
    assert depth[np.isfinite(depth)] == pytest.approx(depth_of(from_array(eeg, 100)), abs=0.02)


def test_flat_missing_and_white_epochs_have_no_depth():
    eeg = eeg_of(["N2"] * 5, 99.5).reshape(5, -1)
    eeg[1], eeg[2, 100], eeg[3] = 7, np.nan, np.random.default_rng(0).normal(0, 20, eeg.shape[1])
    assert np.isnan(depth_of(from_array(eeg.ravel(), 99.5))).tolist() == [False, True, True, True, False]


def test_the_fit_is_spearmans():
    levels = np.array([LEVELS[stage] for stage in NIGHT])
    depth = np.random.default_rng(0).normal(levels)
    levels[:9] = depth[40:60] = np.nan
    assert rank_correlation(depth, levels) == pytest.approx(stats.spearmanr(depth, levels, nan_policy="omit")[0])
    assert share_of_best(levels + depth / 1000, levels) == pytest.approx(1, abs=1e-3)
    assert rank_correlation(depth, np.ones(len(depth))) is None


def test_all_shifts_at_once_equal_one_at_a_time():
    levels = np.array([LEVELS[stage] for stage in NIGHT])
    depth = np.random.default_rng(0).normal(np.roll(levels, 17), 0.5)
    at_once = evidence_by_shift(depth, levels)[len(levels) - 1 :]
    for shift in range(40):
        overlap = len(depth) - shift
        correlation = max(np.corrcoef(local_changes(depth)[shift:], local_changes(levels)[:overlap])[0, 1], 0)
        assert at_once[shift] == pytest.approx(-overlap / 2 * np.log(1 - correlation**2))
    assert np.argmax(at_once) == 17
    assert at_once[17] == pytest.approx(evidence(depth, np.r_[[np.nan] * 17, levels[:-17]]), rel=0.05)
