"""What papers report beside the density: band power, sleep statistics, cycles, and slow and fast spindles."""

import numpy as np
import pandas as pd
import pytest

import sleepspin
from sleepspin.analysis.band_power import BANDS
from sleepspin.analysis.cycles import sleep_cycles
from sleepspin.analysis.sleep_statistics import sleep_statistics
from sleepspin.analysis.synthetic import SyntheticNight
from sleepspin.core.hypnogram import Hypnogram
from tests.support import add_spindles, eeg, noise

RATE = 100


def epochs(minutes):
    """From text such as `W 5, N2 20`."""
    runs = (run.split() for run in minutes.split(", "))
    return [stage for stage, length in runs for _ in range(round(2 * float(length)))]


def hypnogram(minutes):
    return Hypnogram.from_epochs(epochs(minutes), 30)


def assert_band_power_is_yasas(values, rate, stages):
    yasa = pytest.importorskip("yasa")
    ours = sleepspin.detect(values, rate, hypnogram=stages, params={"artifacts": False}, tables=True)["band_power"]
    codes = np.repeat([{"N2": 2, "N3": 3}.get(stage, 0) for stage in stages], 30 * rate)
    bands = [(*band, name) for name, band in BANDS.items()]
    for relative, column in ((False, "power_uv2"), (True, "relative_power")):
        theirs = yasa.bandpower(
            values, rate, hypno=codes, bands=bands, relative=relative, welch_kwargs={"average": "mean"}
        )
        mine = ours.set_index("stage").loc[["N2", "N3"], [f"{band}_{column}" for band in BANDS]]
        assert mine.to_numpy() == pytest.approx(theirs[list(BANDS)].to_numpy(), rel=0.06)


@pytest.mark.parametrize("rate", [100, 256])
def test_band_power_is_yasas(rate):
    # Spindles in step with Welch's windows would bias its estimate.
    values = np.r_[eeg(600, rate, every=9.7), noise(600, rate, slope=2, rms=45)]
    assert_band_power_is_yasas(values, rate, epochs("N2 10, N3 10"))


def test_band_power_is_yasas_on_real_eeg(data):
    edfio = pytest.importorskip("edfio")
    runs = sleepspin.read_hypnogram(data / "staged/dynamo-hyp.csv")
    stages = list(runs["stage"].to_numpy()[np.searchsorted(runs["onset"], np.arange(160) * 30 + 15) - 1])
    values = edfio.read_edf(data / "staged/dynamo.edf").signals[0].data[: 160 * 30 * RATE]
    assert_band_power_is_yasas(values, RATE, stages)


def test_band_power_is_a_sines_mean_square_and_skips_what_is_left_out():
    seconds = np.arange(300 * RATE) / RATE
    values = noise(300, slope=2, rms=20) + 40 * np.sin(2 * np.pi * 6 * seconds)
    values[100 * RATE : 110 * RATE] += noise(10, slope=0, rms=100)
    tables = sleepspin.detect(values, RATE, tables=True)
    power = tables["band_power"].iloc[0]
    assert power["minutes"] < 5
    # A density does without half an event's length on each side of the artifact, too.
    assert power["minutes"] - tables["summary"]["minutes"][0] == pytest.approx(1 / 60, abs=1e-3)
    assert power["theta_power_uv2"] == pytest.approx(40**2 / 2, rel=0.04)
    assert power["beta_power_uv2"] < 5
    assert power[[f"{band}_relative_power" for band in BANDS]].sum() == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_sleep_statistics_are_yasas(seed):
    yasa, random = pytest.importorskip("yasa"), np.random.default_rng(seed)
    runs = np.repeat(random.choice(["W", "N1", "N2", "N3", "REM"], 80), random.integers(1, 20, 80))
    stages = ["W"] * 7 + runs.tolist() + ["W"] * 4
    ours, theirs = sleep_statistics(Hypnogram.from_epochs(stages, 30)), yasa.Hypnogram(stages).sleep_statistics()
    names = {"time_in_bed_min": "TIB", "sleep_period_min": "SPT", "total_sleep_min": "TST", "wake_min": "WAKE"}
    names |= {"wake_after_onset_min": "WASO", "sleep_latency_min": "SOL"}
    names |= {"sleep_efficiency_percent": "SE", "sleep_maintenance_percent": "SME"}
    for stage in ("N1", "N2", "N3", "REM"):
        names |= {f"{stage.lower()}_min": stage, f"{stage.lower()}_percent": f"%{stage}"}
    assert [ours[name] for name in names] == pytest.approx([theirs[name] for name in names.values()], abs=1e-3)
    assert ours["rem_latency_min"] == theirs["Lat_REM"] - theirs["SOL"]


def test_sleep_statistics_of_a_night_with_unscored_time():
    row = sleep_statistics(hypnogram("unscored 9, W 4, N1 2, N2 10, W 1, unscored 3, N2 5, W 2, N3 8, W 5, unscored 7"))
    expected = {"time_in_bed_min": 40, "sleep_period_min": 31, "total_sleep_min": 25, "unscored_min": 3}
    expected |= {"sleep_latency_min": 4, "n2_latency_min": 2, "n3_latency_min": 23, "rem_min": 0}
    expected |= {"wake_after_onset_min": 3, "awakenings": 2, "sleep_efficiency_percent": 62.5}
    assert {name: row[name] for name in expected} == expected
    assert "rem_latency_min" not in row


def test_what_a_hypnogram_does_not_tell_is_missing_and_not_zero():
    assert not {"sleep_latency_min", "rem_percent"} & set(sleep_statistics(hypnogram("W 10")))
    coarse = sleep_statistics(hypnogram("NREM 30, REM 10"))
    assert coarse["nrem_percent"] == 75
    assert "n2_min" not in coarse


@pytest.mark.parametrize(
    ("minutes", "cycles"),
    [
        pytest.param("W 10, N1 5, N2 60, REM 1, W 4, N2 70, REM 20", [(10, 76, True), (80, 170, True)], id="plain"),
        pytest.param("N2 60, REM 10, N2 14, REM 10", [(0, 94, True)], id="a broken REM period"),
        pytest.param("N2 60, REM 9, N2 30, REM 4, N2 30, REM 5", [(0, 69, True), (69, 138, True)], id="brief REM"),
        pytest.param("N1 2, REM 10, N2 60, REM 10", [(0, 82, True)], id="REM at sleep onset"),
        pytest.param("N2 60, REM 10, N2 15, W 30", [(0, 70, True), (70, 85, False)], id="an incomplete last one"),
        pytest.param("N2 60, REM 10, N2 14", [(0, 70, True)], id="too little after the last"),
        pytest.param("W 60, N2 10", [], id="hardly any sleep"),
    ],
)
def test_cycles_follow_the_stated_rule(minutes, cycles):
    assert [(start / 60, end / 60, complete) for start, end, complete in sleep_cycles(hypnogram(minutes))] == cycles


def test_each_cycle_gets_its_own_density():
    values = add_spindles(noise(2400, slope=2, seed=1), RATE, [*range(5, 955, 10), *range(1205, 2395, 20)])
    tables = sleepspin.detect(values, RATE, hypnogram=epochs("N2 16, REM 4, N2 20"), tables=True)
    cycles = tables["cycles"].query("event == 'spindle'")
    columns = ["cycle", "nrem_min", "rem_min", "complete", "minutes", "count"]
    assert cycles[columns].to_numpy().tolist() == [[1, 16, 4, 1, 16, 95], [2, 20, 0, 0, 20, 60]]
    assert tables["sleep"]["total_sleep_min"].item() == 40


def test_slow_and_fast_spindles_keep_their_own_measures_and_phases():
    values = noise(600, slope=2, rms=12) + 60 * np.cos(2 * np.pi * np.arange(600 * RATE) / RATE)
    add_spindles(values, RATE, np.arange(5, 590, 20) - 0.5, seconds=1, microvolts=20, hertz=14.3)
    add_spindles(values, RATE, np.arange(15, 590, 30) - 0.8 + 150 / 360 + 3, seconds=1.6, microvolts=35, hertz=12)
    row = sleepspin.detect(values, RATE, coupling=True, tables=True)["summary"].query("event == 'spindle'").iloc[0]

    def both(measure):
        return [row[f"slow_{measure}"], row[f"fast_{measure}"]]

    assert both("count") == both("coupled_count") == [20, 30]
    assert both("frequency_hz") == pytest.approx([12, 14.3], abs=0.1)
    assert both("amplitude_uv") == pytest.approx([70, 40], rel=0.06)
    assert row["slow_duration_s"] / row["fast_duration_s"] == pytest.approx(1.6, rel=0.1)
    assert both("coupling_phase_deg") == pytest.approx([150, 0], abs=15)
    assert row["slow_from_hz"] < 12 < row["slow_to_hz"] == row["fast_from_hz"] < 14.3 < row["fast_to_hz"]


def test_a_type_that_was_not_searched_for_has_no_density():
    row = sleepspin.detect(eeg(hertz=14.3), RATE, params={"band": [13, 16]}, tables=True)["summary"].iloc[0]
    assert row["fast_density_per_min"] == 6
    assert pd.isna(row["slow_density_per_min"])


def test_the_relative_threshold_finds_the_same_slow_oscillations_in_a_quieter_sleeper():
    night = SyntheticNight(3600, 1, RATE, coupling_phase=0)
    values = np.hstack(list(night.blocks()))

    def rows(gain, rule):
        options = {"hypnogram": night.stages, "coupling": True, "slow_oscillations": rule}
        summary = sleepspin.detect(gain * values, RATE, tables=True, **options)["summary"]
        return summary.query("stage == 'all'").set_index("event")

    assert rows(0.4, "fixed")["coupled_count"]["spindle"] < 5
    loud, quiet = rows(1, "relative"), rows(0.4, "relative")
    assert quiet["count"]["slow_oscillation"] == pytest.approx(loud["count"]["slow_oscillation"], rel=0.01)
    swings = quiet["least_swing_uv"] / loud["least_swing_uv"]
    assert swings["slow_oscillation"] == pytest.approx(0.4, rel=0.01)
    assert abs(quiet["coupling_phase_deg"]["spindle"]) < 15
