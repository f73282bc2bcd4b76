"""The test of overlap, the spindle band along the slow oscillation, and the waves' criteria and slope."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sleepspin
from sleepspin.analysis.coupling import overlap
from sleepspin.analysis.time_at_risk import Exposure
from sleepspin.analysis.wave_criteria import PRESETS, Criteria, criteria_from
from sleepspin.core.errors import UsageError
from sleepspin.core.intervals import Intervals
from tests.support import add_spindles, noise, times, write_edf

RATE = 100
NIGHT = Intervals(0, 1800)
SECONDS = np.arange(300 * RATE) / RATE


def overlap_of(peaks, waves, barred=None, stages=None):
    """Of spindles that last a second. Events that touch barred time are dropped, as in a run."""
    barred, stages = barred or Intervals(), stages or {"N2": NIGHT}
    peaks, waves = Intervals(peaks - 0.5, peaks + 0.5).avoiding(barred).centres, waves.avoiding(barred)
    spindles = {"onset": peaks - 0.5, "duration": np.ones(len(peaks)), "peak_s": peaks}
    spindles |= {"measured_on": np.zeros(len(peaks), int), "on_slow_oscillation": 1.0 * waves.contains(peaks)}
    spindles["stage"] = np.select([time.contains(peaks) for time in stages.values()], list(stages), "")
    return overlap(spindles, {0: waves}, stages, Exposure(NIGHT - barred, barred))


def scattered(random, count, seconds, time=NIGHT):
    starts = random.uniform(0, 1800, count)
    return Intervals(starts, starts + seconds)[time.contains(np.sort(starts))].merged()


@pytest.mark.parametrize("case", ["plain", "many artifacts", "both wax and wane", "stages part an epoch"])
def test_independent_events_seem_coupled_one_time_in_twenty(case):
    random, rows = np.random.default_rng(0), []
    starts = np.arange(0, 1800, 60)
    busy = {"both wax and wane": Intervals(starts, starts + 30), "stages part an epoch": Intervals(starts, starts + 45)}
    time = busy.get(case, NIGHT)
    stages = {"N3": time, "N2": NIGHT - time} if case == "stages part an epoch" else None
    for _ in range(300):
        barred = scattered(random, 450, 0.75) if case == "many artifacts" else None
        rows.append(
            overlap_of(scattered(random, 200, 0, time).starts, scattered(random, 400, 1.2, time), barred, stages)
        )
    results = pd.DataFrame(rows)
    assert 0.02 <= np.mean(results["overlap_p"] < 0.05) <= 0.08
    assert results["overlap_z"].mean() == pytest.approx(0, abs=0.2)
    assert results["overlap_z"].std() == pytest.approx(1, abs=0.15)


def test_spindles_on_waves_and_spindles_that_shun_them():
    random = np.random.default_rng(0)
    starts = np.arange(2, 1790, 5) + random.uniform(0, 2, 358)
    waves = Intervals(starts, starts + 1)
    on, off = (overlap_of(starts[::3] + delay, waves) for delay in (0.5, 2))
    assert on["overlap_expected_share"] == pytest.approx(0.2, abs=0.01)
    assert on["overlap_z"] > 5
    assert on["overlap_p"] == 1 / 501
    assert off["overlap_z"] < -3
    assert off["overlap_p"] == 1
    assert on == overlap_of(starts[::3] + 0.5, waves)


def test_what_cannot_be_tested_is_missing():
    assert overlap_of(np.arange(4) * 10.0 + 5, Intervals(4, 6)) == {}
    assert overlap_of(np.arange(9) * 10.0 + 5, Intervals()) == {"overlap_expected_share": 0}


def test_planted_coupling_is_found_on_its_own_channel():
    """Both channels have the same spindles, and only the first has its waves beneath them."""
    starts = np.arange(5, 290, 7) + np.random.default_rng(0).integers(0, 200, 41) / RATE
    values = add_spindles(noise(300, slope=2, rms=8), RATE, starts + 0.25, seconds=1)
    waves = -70 * np.sin(2 * np.pi * np.arange(RATE) / RATE)
    first, second = values.copy(), values.copy()
    for start in np.rint(starts * RATE).astype(int):
        first[start : start + RATE] += waves
        second[start + 3 * RATE : start + 4 * RATE] += waves
    summary = sleepspin.detect([first, second], RATE, channels=["C3", "C4"], coupling=True, tables=True)
    rows = summary["summary"].set_index(["channel", "event"])
    assert rows["overlap_z"]["C3", "spindle"] > 5
    assert rows["overlap_z"]["C4", "spindle"] < 0
    spindles_phase = rows["coupling_phase_deg"]["C3", "spindle"]
    assert rows["pac_phase_deg"]["C3", "slow_oscillation"] == pytest.approx(spindles_phase, abs=15)
    assert rows["pac_strength"]["C3", "slow_oscillation"] > 5 * rows["pac_strength"]["C4", "slow_oscillation"]


def test_real_eeg_is_coupled_as_luna_and_yasa_find(data):
    """Luna has 21 % of its spindles on a wave against 10 % by chance, and both have the band's phase within 8° of 0."""
    files = {"recording": data / "staged/dynamo.edf", "hypnogram": data / "staged/dynamo-hyp.csv"}
    summary = sleepspin.detect(**files, coupling=True, tables=True, jobs=1)["summary"]
    rows = summary.query("stage == 'all'").set_index("event")
    assert rows["overlap_expected_share"]["spindle"] == pytest.approx(0.10, abs=0.03)
    assert rows["overlap_p"]["spindle"] < 0.01
    assert rows["pac_phase_deg"]["slow_oscillation"] == pytest.approx(4, abs=12)
    assert rows["slope_uv_per_s"]["slow_oscillation"] == pytest.approx(210, rel=0.1)


@pytest.mark.parametrize(("phase", "depth"), [(-120, 0.6), (45, 0.2), (0, 0)])
def test_the_bands_amplitude_follows_the_wave_without_any_spindle(phase, depth):
    turning = 2 * np.pi * 0.83 * SECONDS
    sigma = 5 * (1 + depth * np.cos(turning - np.radians(phase))) * np.sin(2 * np.pi * 13.5 * SECONDS)
    values = 60 * np.cos(turning) + sigma + noise(300, slope=2, rms=2)
    tables = sleepspin.detect(values, RATE, coupling=True, tables=True)
    rows, curve = tables["summary"].set_index("event"), tables["phases"]
    assert rows["count"]["spindle"] == 0
    assert rows["pac_strength"]["slow_oscillation"] == pytest.approx(depth / 2, abs=0.01)
    if depth:
        assert rows["pac_phase_deg"]["slow_oscillation"] == pytest.approx(phase, abs=3)
    assert curve["phase_deg"].tolist() == list(range(-170, 180, 20))
    expected = 10 * (1 + depth * np.cos(np.radians(curve["phase_deg"] - phase)))
    assert curve["sigma_amplitude_uv"].to_numpy() == pytest.approx(expected.to_numpy(), abs=0.3)


def waves_in(values, rule, **options):
    events = sleepspin.detect(values, RATE, coupling=True, slow_oscillations=rule, **options)
    return events.query("event == 'slow_oscillation' and 20 < onset < 280")


def sine(hertz, microvolts):
    return microvolts * np.sin(2 * np.pi * hertz * SECONDS) + noise(300, slope=0, rms=0.5)


@pytest.mark.parametrize(("hertz", "microvolts"), [(0.53, 50), (1.27, 90)])
def test_the_slope_runs_from_the_trough_to_zero(hertz, microvolts):
    slopes = waves_in(sine(hertz, microvolts), "fixed")["slope_uv_per_s"]
    assert len(slopes) > 100
    assert slopes.to_numpy() == pytest.approx(4 * hertz * microvolts, rel=0.02)


@pytest.mark.parametrize(
    ("hertz", "microvolts", "rule", "share"),
    [
        (1, 32, "fixed", 0),
        (1, 32, "swing=60", 1),
        (1, 32, "swing=60 trough=-35", 0),
        (1, 50, "length=1.1-2", 0),
        (2.5, 50, "fixed", 0),
        (2.5, 50, "band=1-4,length=0.25-1", 1),
        (1, 85, "massimini", 1),
        (1, 75, "massimini", 0),
        (0.45, 85, "massimini", 0),
        (1, 20, "staresina", 0.25),
        (0.45, 85, "staresina", 0),
        (1, 20, "staresina,percentile=50", 0.5),
        (1, 20, "staresina,swing=75", 0),
    ],
)
def test_each_criterion_decides(hertz, microvolts, rule, share):
    found = waves_in(sine(hertz, microvolts), rule)
    assert len(found) == pytest.approx(share * 260 * hertz, rel=0.1)
    assert found["amplitude_uv"].to_numpy() == pytest.approx(2 * microvolts, rel=0.03)


def test_an_offset_does_not_pass_the_slowest_band():
    values = sine(1, 85)
    level, raised = (times(waves_in(values + offset, "massimini"), "slow_oscillation") for offset in (0, 300))
    assert len(level) > 250
    assert raised.edges == pytest.approx(level.edges, abs=0.01)


def test_a_scorers_wave_is_measured_in_the_chosen_band(cli):
    write_edf("a.edf", {"C3": sine(2.5, 50) * (SECONDS < 100) + sine(2.5, 20) * (SECONDS >= 100)})
    Path("c.csv").write_text("onset,duration,event,channel,action\n150.2,0.4,slow_oscillation,C3,add\n")
    rule = "band=1-4,length=0.25-1"
    cli(
        "detect",
        "a.edf",
        "--coupling",
        "--slow-oscillations",
        rule,
        "--corrections",
        "c.csv",
        "--jobs",
        1,
        "--out",
        ".",
    )
    found = pd.read_csv("a.auto.events.csv").query("event == 'slow_oscillation'")
    assert len(found) == pytest.approx(250, abs=3)
    assert list(found)[-3:] == ["clipped", "correction", "slope_uv_per_s"]
    assert found[["amplitude_uv", "slope_uv_per_s"]].iloc[-1].tolist() == pytest.approx([40, 200], rel=0.04)


def test_criteria_are_a_preset_and_changes_to_it():
    assert criteria_from("band=1-4") == criteria_from("band=1-4,length=0.25-1")
    assert criteria_from("Massimini") == PRESETS["massimini"]
    assert criteria_from("staresina; band = 0.3-1.25") == Criteria(band=(0.3, 1.25), length=(0.8, 2), percentile=75)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("massimi", "did you mean 'massimini'"),
        ("fixed,relative", "unknown criterion"),
        ("amplitude=75", "choose from band, length"),
        ("band=2-0.5", "is not like band=0.5-2"),
        ("band=0.01-2", "between 0.1 and 4.5"),
        ("band=0,5-2", "is not like"),
        ("swing=nan", "is not like"),
        ("percentile=100", "between 0 and 99"),
        ("staresina,band=2-4", "length=0.25-0.5"),
    ],
)
def test_wrong_criteria_are_refused(text, said):
    with pytest.raises(UsageError, match=said):
        sleepspin.detect(np.zeros(3000), RATE, coupling=True, slow_oscillations=text)
