"""The figures hold for sleepers who are no typical adults, or say that they do not."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import faults
import planting
import sleepspin
from robustness import Data, Tried
from sleepers import density_ratios, playback_scores, played
from sleepspin.analysis.time_at_risk import Exposure
from sleepspin.core.intervals import Intervals
from tests.support import add_spindles, eeg, noise, times, write, write_edf

N2 = ["N2"] * 20


def two_kinds(slow=10.5, fast=13.8, slow_microvolts=30):
    values = add_spindles(noise(600), 100, np.arange(5, 590, 10), hertz=fast, microvolts=22)
    return add_spindles(values, 100, np.arange(10, 590, 10), hertz=slow, microvolts=slow_microvolts)


def analysed(values, **options):
    """The summary's row for all spindles, the quality flags, and the warnings' codes."""
    tables = sleepspin.detect(values, 100, **{"hypnogram": N2, "channels": ["C3"], "tables": True} | options)
    row = tables["summary"].query("stage == 'all' and event == 'spindle'").iloc[0]
    return row, tables["quality"]["flags"].fillna("")[0], {said["code"] for said in tables["events"].attrs["notices"]}


@pytest.fixture(scope="module")
def real(data):
    return Data(data)


def test_real_eeg_played_slower_or_faster_keeps_its_spindles(real):
    score, counts = playback_scores(real, Tried("auto"), 1)
    for speed in (0.8, 1.1):
        changed_score, changed_counts = playback_scores(real, Tried("auto"), speed)
        assert changed_score == pytest.approx(score, abs=0.02)
        assert np.sum(abs(changed_counts / counts - 1) <= 0.12) >= 4


def test_slowed_spindles_stay_fast_ones(real):
    plain, slowed = (analysed(played(real.staged, speed), hypnogram=None)[0] for speed in (1, 0.85))
    assert slowed["fast_peak_hz"] == pytest.approx(0.85 * plain["fast_peak_hz"], abs=0.2)
    assert slowed["fast_count"] / slowed["count"] == pytest.approx(plain["fast_count"] / plain["count"], abs=0.05)


def test_wake_has_no_peak_and_does_not_capture_a_sleepers(real):
    row, _, codes = analysed(real.wake[2], hypnogram=None)
    assert (np.isnan(row["fast_peak_hz"]), row["fast_to_hz"], "no-spindle-peak" in codes) == (True, 15.5, True)
    mixed = np.r_[real.wake[2][:400_000], real.staged[:200_000]]
    assert analysed(mixed, hypnogram=None)[0]["fast_peak_hz"] == pytest.approx(14.2, abs=0.3)


def test_steady_alpha_is_no_peak():
    alpha = 15 * np.sin(2 * np.pi * 10.3 * np.arange(60_000) / 100)
    assert analysed(eeg(600, hertz=13.7) + alpha)[0]["fast_peak_hz"] == pytest.approx(13.7, abs=0.2)


def test_the_higher_slow_peak_is_not_taken_for_the_fast_one():
    fast_only, both = (analysed(two_kinds(), channels=["F3"], slow_spindles=wanted)[0] for wanted in (False, True))
    assert both[["slow_peak_hz", "fast_peak_hz", "fast_from_hz"]].tolist() == pytest.approx(
        [10.5, 13.8, 12.15], abs=0.2
    )
    assert both[["slow_count", "fast_count"]].tolist() == pytest.approx([58, 59], abs=3)
    assert fast_only["fast_count"] == pytest.approx(59, abs=3)


def test_a_lone_low_peak_is_followed_unless_the_channels_are_all_frontal():
    (central, central_flags, _), (frontal, flags, codes) = (
        analysed(eeg(600, hertz=10.7), channels=[label]) for label in ("C3", "F3")
    )
    assert (central["fast_count"], "peak outside band" in central_flags) == (60, False)
    assert (frontal["fast_to_hz"], "peak outside band" in flags, "no-spindle-peak" in codes) == (15.5, True, True)


@pytest.mark.parametrize("method", ["mcsleep", "detoks", "martin", "a7"])
def test_a_published_method_flags_a_peak_outside_its_band_and_the_remedy_works(method):
    child = eeg(600, every=20, hertz=10.4)
    assert "peak outside band" in analysed(child, method=method)[1]
    row, flags, _ = analysed(child, method=method, band="own")
    assert (row["fast_count"] >= 27, "peak outside band" in flags) == (True, False)


def test_a_band_that_was_set_stays_and_a_method_that_cannot_follow_refuses():
    assert analysed(eeg(600, hertz=11), params={"band": [10, 15]})[0]["fast_to_hz"] == 15
    with pytest.raises(sleepspin.SleepspinError, match="cannot be moved"):
        analysed(eeg(600), method="dda", band="own")


def test_pinning_a_nights_own_band_from_a_manifest_repeats_its_events(cli):
    write_edf("n.edf", {"C3": eeg(600, hertz=11.2), "C4": eeg(600, hertz=11.4, seed=1)})
    write("hyp.txt", "N2\n" * 20)
    cli("detect", "n.edf", "--hypnogram", "hyp.txt", "--out", "own", "--jobs", 1, "--report")
    record = json.loads(Path("own/n.auto.run.json").read_text())
    assert record["fast_peak_hz"] == pytest.approx(11.3, abs=0.15)
    ((low, high),), split = record["bands_hz"], record["split_hz"]
    assert (
        f"{low:g}–{high:g} Hz</b>Band; fast peak {record['fast_peak_hz']} Hz"
        in Path("own/n.auto.report.html").read_text()
    )
    write("study.csv", f"recording,hypnogram,option:band,option:split\nn.edf,hyp.txt,{low}-{high},{split}\n")
    cli("detect", "study.csv", "--out", "pinned", "--jobs", 1)
    assert Path("pinned/n.auto.events.csv").read_bytes() == Path("own/n.auto.events.csv").read_bytes()
    assert set(sleepspin.summarize("own").query("event == 'spindle'")["fast_to_hz"]) == {high}


def test_many_short_exclusions_do_not_lower_a_density(real):
    signals = [*real.excerpts.values(), real.staged]
    assert density_ratios(signals, Tried("auto"), 15, 0.75, seeds=3).tolist() == pytest.approx([1, 1, 1], abs=0.05)


def test_every_table_takes_the_same_minutes_and_the_last_release_its_own():
    exclude = [(onset, 1) for onset in range(10, 600, 10)]
    tables = sleepspin.detect(eeg(600), 100, hypnogram=N2, exclude=exclude, tables=True)
    row, hour = (tables[name].query("event == 'spindle'").iloc[-1] for name in ("summary", "hourly"))
    assert row["minutes"] == hour["minutes"] == pytest.approx(10 - 59 * (1 + row["duration_s"]) / 60, abs=0.02)
    assert row["density_per_min"] == pytest.approx(row["count"] / row["minutes"], abs=0.001)
    assert analysed(eeg(600), exclude=exclude, config="release-0.2")[0]["minutes"] == pytest.approx(
        10 - 59 / 60, abs=0.01
    )


@given(st.lists(st.tuples(st.integers(0, 95), st.integers(1, 5)), max_size=8), st.integers(1, 4))
def test_the_time_at_risk_is_where_an_event_can_be_centred(bad, duration):
    barred = Intervals.of((start, start + length) for start, length in bad).merged()
    at_risk = Exposure(Intervals(0, 100) - barred, barred).at_risk(np.array([float(duration)]))
    centres = np.arange(0.25, 100, 0.5)
    clear = Intervals(centres, centres).widened(duration / 2).overlap(barred) < 1e-9
    assert at_risk.contains(centres).tolist() == clear.tolist()


def test_spikes_are_flagged_and_left_out_and_a_heart_or_pops_are_not(real):
    for values in [*real.excerpts.values(), real.staged[:180_000]]:
        spiked, moments = planting.with_spikes(values)
        others = (values + 100 * faults.synthetic_ecg(len(values), 100), planting.with_pops(values, per_minute=6)[0])
        tables = sleepspin.detect([values, spiked, *others], 100, tables=True)
        assert ["spikes" in flags for flags in tables["quality"]["flags"].fillna("")] == [False, True, False, False]
        assert 12 < tables["quality"]["spikes_per_min"][1] <= 21
        waves = times(tables["events"], "kcomplex", "EEG 2")
        assert len(waves.touching(Intervals(moments, moments + 0.3))) <= 0.03 * len(moments)


def test_the_report_shows_the_spikes(cli):
    write_edf("n.edf", {"C3": eeg(240), "C4": planting.with_spikes(eeg(240), microvolts=300)[0]})
    assert "spikes on C4 (" in cli("detect", "n.edf", "--report", "--jobs", 1).err
    assert "Sharp transients on C4" in Path("sleepspin-out/n.auto.report.html").read_text()


def test_every_method_measures_the_same_heartbeats(real):
    values = next(iter(real.excerpts.values()))
    values = values + 25 * faults.synthetic_ecg(len(values), 100)
    stages = ["N2"] * 22 + ["W"] * 3 + ["N2"] * 35
    runs = (sleepspin.detect(values, 100, method=name, hypnogram=stages, tables=True) for name in ("auto", "martin"))
    first, second = (tables["quality"]["ecg_uv"][0] for tables in runs)
    assert first == second > 10


def test_large_frontal_slow_spindles_do_not_hide_the_central_fast_peak():
    frontal = [
        add_spindles(noise(600, seed=seed), 100, np.arange(5, 590, 5), hertz=10.8, microvolts=60) for seed in (1, 2)
    ]
    row = analysed([eeg(600, hertz=13.6), *frontal], channels=["C3", "F3", "F4"])[0]
    assert row[["slow_peak_hz", "fast_peak_hz", "count"]].tolist() == pytest.approx([10.8, 13.6, 60], abs=0.3)


def test_a_band_that_was_set_to_the_usual_one_stays_too():
    assert analysed(eeg(600, hertz=11), params={"band": [11.5, 15.5]})[0]["fast_to_hz"] == 15.5


def test_a_pinned_band_repeats_a_run_with_slow_spindles_and_a_row_can_turn_them_off(cli):
    write_edf("n.edf", {"C3": two_kinds()})
    write("hyp.txt", "N2\n" * 20)
    common = ("--hypnogram", "hyp.txt", "--jobs", 1)
    cli("detect", "n.edf", *common, "--slow-spindles", "--out", "wide")
    cli("detect", "n.edf", *common, "--out", "plain")
    record = json.loads(Path("wide/n.auto.run.json").read_text())
    band = "{}-{}".format(*record["bands_hz"][0])
    cli("detect", "n.edf", *common, "--band", band, "--split", record["split_hz"], "--out", "pinned")
    write("study.csv", "recording,option:slow-spindles,option:stages\nn.edf,no,N2;N3\n")
    cli("detect", "study.csv", *common, "--slow-spindles", "--out", "row")
    events = {name: Path(name, "n.auto.events.csv").read_bytes() for name in ("wide", "plain", "pinned", "row")}
    assert events["pinned"] == events["wide"] != events["plain"] == events["row"]


@pytest.mark.parametrize(("minutes", "flagged"), [(10, False), (25, True)])
def test_long_sleep_without_a_peak_flags_the_night(cli, minutes, flagged):
    write_edf("n.edf", {"C3": noise(60 * minutes)})
    write("hyp.txt", "N2\n" * 2 * minutes)
    cli("detect", "n.edf", "--hypnogram", "hyp.txt", "--jobs", 1)
    assert ("no spindle peak" in sleepspin.summarize("sleepspin-out")["flags"].fillna("").iloc[0]) == flagged


@pytest.mark.parametrize("per_minute", [60, 120])
def test_spikes_that_fill_the_time_do_not_become_the_usual_level(real, per_minute):
    assert "spikes" in analysed(planting.with_spikes(real.staged[:60_000], per_minute=per_minute)[0])[1]


@pytest.mark.parametrize("microvolts", [25, 50, 75])
def test_a_faint_heart_is_no_spikes(real, microvolts):
    for values in real.excerpts.values():
        assert "spikes" not in analysed(values + microvolts * faults.synthetic_ecg(len(values), 100), hypnogram=None)[1]


def test_a_stream_warns_of_spikes_once(caplog):
    stream = sleepspin.Stream(100)
    for piece in np.split(planting.with_spikes(eeg(600), microvolts=300)[0], 10):
        stream.push(piece)
    assert sum("spikes on" in message for message in caplog.messages) == 1
