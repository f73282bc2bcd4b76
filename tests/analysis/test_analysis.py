import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sleepspin
from sleepspin.analysis.synthetic import SyntheticNight
from sleepspin.io.simulated_night import write_night
from tests.guards import nonempty
from tests.support import add_spindles, eeg, noise, write, write_edf


def summary_of(path, **options):
    sleepspin.detect(path, out="out", jobs=1, **options)
    return sleepspin.summarize("out").set_index(["event", "stage"]).sort_index()


@pytest.mark.parametrize("method", ["auto", "mcsleep", "dda"])
@pytest.mark.parametrize(("hertz", "chirp", "kind"), [(12.2, -0.8, "slow"), (14.5, 0.5, "fast")])
def test_features_are_those_planted_whatever_the_method(method, hertz, chirp, kind):
    events = sleepspin.detect(eeg(microvolts=60, hertz=hertz, chirp=chirp), 100, method=method)
    events = events[events["amplitude_uv"] > 60]
    usual = events.median(numeric_only=True)
    assert usual["amplitude_uv"] == pytest.approx(120, rel=0.05)
    assert usual["frequency_hz"] == pytest.approx(hertz, abs=0.1)
    assert usual["chirp_hz_per_s"] == pytest.approx(chirp, abs=0.2)
    assert usual["rms_uv"] == pytest.approx(30 * np.sqrt(1.5 / usual["duration"]), rel=0.1)
    assert usual["oscillations"] == pytest.approx(hertz * usual["duration"], abs=1)
    assert usual["symmetry"] == pytest.approx(0.5, abs=0.1)
    assert (events["peak_s"] % 10).median() == pytest.approx(5.75, abs=0.08)
    assert set(events["spindle_type"]) == {kind}


def test_artifacts_count_in_no_event_threshold_or_density():
    y = eeg(600)
    y[6000:12_000] = 3
    y[20_000:21_000] = np.clip(y[20_000:21_000] * 100, -1000, 1000)
    y[30_000:31_000] += 700 * np.sin(np.arange(1000) * np.pi / 50)
    y[40_000:41_000] += noise(10, slope=0, rms=60)
    row = summary_of(write_edf("a.edf", {"C3": y}), exclude=write("bad.csv", "onset,duration\n500,20\n")).loc[
        "spindle", "all"
    ]
    left_out = json.loads(Path("out/a.auto.run.json").read_text())["left_out"]["C3"]
    for reason, seconds in {"excluded": 20, "flat": 60, "clipped": 10, "muscle": 10}.items():
        assert seconds <= left_out[reason]["seconds"] <= seconds + 4
    assert any(start <= 300 and end >= 310 for start, end in left_out["movement"]["intervals"])
    assert row["count"] == 60 - 6 - 3 - 2
    # Each of the five stretches also costs half an event on each side, unless that side is a pop's margin.
    beside = 600 - sum(one["seconds"] for one in left_out.values()) - 60 * row["minutes"]
    assert 4 <= beside / row["duration_s"] <= 5
    assert row["density_per_min"] == pytest.approx(row["count"] / row["minutes"], abs=1e-3)


def test_a_file_scaled_to_its_own_extremes_is_not_clipped():
    y = eeg()
    path = write_edf("a.edf", {"C3": (y - y.min()) / np.ptp(y) * 2000 - 1000}, fields={"low": -100, "high": 100})
    assert summary_of(path).loc["spindle", "all"]["minutes"] == 2


def test_summaries_by_stage_and_hour():
    y = add_spindles(noise(3720), 100, [5, 9, 13, 40, 3650], hertz=14.2)
    add_spindles(y, 100, np.arange(70, 3600, 20), hertz=12.2)
    stages = write("hyp.txt", "N2\nN2\n" + "N3\n" * 60 + "REM\n" * 58 + "N2\n" * 4)
    rows = summary_of(write_edf("a.edf", {"C3": y}), hypnogram=stages, params={"threshold": 3}).loc["spindle"]
    assert rows[["count", "minutes"]].to_numpy().tolist() == [[5, 3], [90, 30], [95, 33]]
    assert rows.loc["N2", ["fast_density_per_min", "slow_density_per_min", "in_train_share"]].tolist() == [
        1.6667,
        0,
        0.6,
    ]
    assert rows["sigma_peak_hz"][:2].tolist() == pytest.approx([14.2, 12.2], abs=0.15)
    hourly = pd.read_csv("out/a.auto.hourly.csv").query("event == 'spindle'")
    assert hourly[["hour", "count", "minutes"]].to_numpy().tolist() == [[1, 94, 31], [2, 1, 2]]


def test_no_time_gives_no_density_and_noise_no_sigma_peak():
    rows = summary_of(write_edf("a.edf", {"C3": noise(1800), "C4": np.zeros(180_000)})).loc["spindle"]
    assert rows["density_per_min"].isna().tolist() == [False, True]
    assert rows["sigma_peak_hz"].isna().all()


@pytest.mark.parametrize("phase", [0, 120, -90, 180, None])
def test_planted_coupling_is_recovered_and_its_absence_too(phase):
    path, stages, _ = write_night(Path("a.edf"), SyntheticNight(5400, 1, 100, coupling_phase=phase))
    row = summary_of(path, hypnogram=stages, coupling=True, method="mcsleep").loc["spindle", "N3"]
    assert row["on_slow_oscillation_share"] > 0.9
    if phase is None:
        assert row["coupling_z"] < 2
    else:
        assert row["coupling_z"] > 5
        assert abs((row["coupling_phase_deg"] - phase + 180) % 360 - 180) < 15


def test_phase_zero_is_the_positive_peak_and_a_spindle_can_follow_a_kcomplex():
    t = np.arange(6000) / 100
    y = add_spindles(noise(60, rms=3) + 60 * np.cos(2 * np.pi * t), 100, [9.25, 19.5, 29.75])
    phases = sleepspin.detect(y, 100, coupling=True).query("event == 'spindle'")["so_phase_deg"]
    assert np.abs(np.angle(np.exp(1j * np.radians(phases - [0, 90, 180])))).max() < 0.4
    y = add_spindles(noise(60) - 120 * np.sin(2 * np.pi * t) * ((t > 20) & (t < 21)), 100, [21.2, 40])
    assert sleepspin.detect(y, 100, coupling=True).query("event == 'spindle'")["after_kcomplex"].tolist() == [1, 0]


def test_automatic_stages_are_saved_and_marked_everywhere(cli, night):
    pytest.importorskip("yasa")
    cli("detect", night, "--hypnogram", "auto", "--stages", "all", "--format", "bids,luna,mne", "--jobs", 1)
    for path in nonempty(Path("sleepspin-out").iterdir()):
        assert b"automatic" in path.read_bytes(), path
    again = sleepspin.detect(night, hypnogram="sleepspin-out/night.auto.hypnogram.csv", stages="all", jobs=1)
    assert set(again["stage_source"]) == {"automatic"}
    assert again["stage"].tolist() == pd.read_csv("sleepspin-out/night.auto.events.csv")["stage"].tolist()


def test_without_the_staging_extra_the_error_says_how_to_get_it(cli, night, monkeypatch):
    monkeypatch.setitem(sys.modules, "yasa", None)
    assert 'pip install ".[staging]"' in cli("detect", night, "--hypnogram", "auto", status=2).err


@pytest.mark.parametrize("method", ["auto", "mcsleep", "martin"])
@pytest.mark.parametrize("microvolts", [1.5, 3])
def test_the_hiss_of_an_unplugged_amplifier_changes_no_event_or_density(method, microvolts):
    y = eeg(600)
    clean, unplugged = (
        summary_of(write_edf("a.edf", {"C3": signal}), method=method).loc["spindle", "all"]
        for signal in (y, np.append(y, noise(900, slope=0, rms=microvolts)))
    )
    assert unplugged["count"] == pytest.approx(clean["count"], abs=1)
    for column in ("minutes", "duration_s"):
        assert unplugged[column] == pytest.approx(clean[column], rel=0.02)


@pytest.mark.parametrize(("gain", "flagged"), [(2, False), (4, True)])
def test_a_change_of_gain_in_the_night_is_flagged(gain, flagged):
    y = eeg(1200)
    y[60_000:] *= gain
    flags = summary_of(write_edf("a.edf", {"C3": y})).loc["spindle", "all"]["flags"]
    assert flags == "unsteady background on C3" * flagged
