import warnings

import numpy as np
import pytest

import sleepspin
from sleepspin.night.opening import open_night
from sleepspin.settings.options import Options
from sleepspin.stages import classifier
from tests.support import eeg, noise, write_edf

EEG, EOG, EMG = eeg(360), noise(360, seed=1, rms=30), noise(360, seed=2, slope=0, rms=5)


@pytest.fixture
def given(monkeypatch):
    """The signals that reach the classifier, which is replaced by one that says N2."""
    signals = {}
    monkeypatch.setattr(classifier, "_predicted", lambda own: signals.update(own) or ["N2"] * (len(own["eeg"]) // 3000))
    return signals


def staged(signals, rate=100, *, edf=None, **options):
    night = open_night(write_edf("n.edf", signals, rate, **edf or {}), Options(hypnogram="auto", **options))
    return night, " | ".join(map(str, night.warnings))


@pytest.mark.parametrize("chin", ["EMG1-EMG2", "EMG(L)", "Menton", "EEG Chin1-Chin2", "Kinn", "1-F", "PSG_EMG"])
def test_the_chin_is_found_and_a_leg_is_not_taken_for_it(given, chin):
    _, said = staged({"C3": EEG, "EMG Tib-L": EOG, "Leg EMG": EOG, chin: EMG})
    assert said.endswith(f"classifier on C3, {chin}")


def test_channels_can_be_named_or_done_without(given):
    signals = {"C3": EEG, "F3": EEG, "EOG": EOG, "X1": EMG, "X2": -EMG}
    _, said = staged(signals, channels=("C3",), staging_eeg="F3", staging_eog="none", staging_emg="X1-X2")
    assert said.endswith("classifier on F3, X1-X2")
    assert given["emg"].std() == pytest.approx(2 * EMG.std(), rel=0.15)
    with pytest.raises(sleepspin.SleepspinError, match="--staging-eog takes C3"):
        staged(signals, staging_eog="LOC")


@pytest.mark.parametrize("units", [["mV", "mV", "mV"], ["", "", ""], ["mV", "uV", "nV"]])
def test_unit_reaches_the_eog_and_emg(given, units):
    staged({"C3": EEG, "EOG": EOG, "Chin": EMG}, edf={"fields": {"unit": units}}, unit="uV")
    assert [one.std() for one in given.values()] == pytest.approx([20, 30, 5], rel=0.15)


def test_a_right_header_survives_unit_and_a_wrong_one_is_not_used(given):
    fields = {"unit": ["uV", "uV", "V"], "low": [-1, -1000, -1000], "high": [1, 1000, 1000]}
    _, said = staged({"C3": EEG, "EOG": EOG, "Chin": EMG}, edf={"fields": fields}, unit="mV")
    assert [one.std() for one in given.values()] == pytest.approx([20, 30], rel=0.15)
    assert "Chin is flat or its unit is wrong" in said


def test_a_gap_gets_no_stage_and_does_not_reach_the_classifier(given):
    night, _ = staged({"C3": EEG}, edf={"starts": np.r_[0:170, 3010:3200]})
    assert list(night.hypnogram.stages["N2"]) == [(0, 170), (3010, 3180)]
    assert len(given["eeg"]) == 36_000


def test_low_rates_are_named(given):
    _, said = staged({"C3": EEG[::2], "EOG": EOG[::2], "Chin": EMG[::100]}, [50, 50, 1])
    assert list(given) == ["eeg", "eog"]
    assert all(text in said for text in ("C3 is sampled at 50", "EOG is sampled at 50", "Chin is sampled at 1 Hz"))


def test_yasa_gives_the_stages_that_it_gives_when_called_directly(data):
    mne, yasa = pytest.importorskip("mne"), pytest.importorskip("yasa")
    path = data / "staged" / "dynamo.edf"
    ours = open_night(path, Options(hypnogram="auto")).hypnogram
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    with warnings.catch_warnings(action="ignore"):
        theirs = yasa.SleepStaging(raw, raw.ch_names[0]).predict().hypno.astype(str).replace("WAKE", "W")
    assert np.mean(ours.stage_at(np.arange(len(theirs)) * 30 + 15) == theirs) > 0.97
