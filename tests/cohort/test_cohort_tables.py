import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sleepspin
from sleepspin.cohort.wide_table import variable_names
from sleepspin.report.index import write_index
from tests.support import eeg, noise, write, write_edf


def as_text(name):
    return pd.read_csv(f"sleepspin-out/{name}", dtype=str, keep_default_na=False)


def test_a_manifests_columns_stay_text_and_outlive_the_manifest(cli):
    write_edf("a.edf", {"C3": eeg(60)})
    rows = 'Subject,recording,count,z,=note,group\n007,a.edf,1.50,-0.5,"=1+1\nsaid he",NA\n'
    cli("detect", write("all.csv", rows))
    cli("summarize", "--wide")
    expected = {"Subject": "007", "manifest_count": "1.50", "z": "-0.5", "'=note": "'=1+1 said he", "group": "NA"}
    assert as_text("cohort.csv").iloc[0, -5:].to_dict() == expected
    assert as_text("cohort-wide.csv").iloc[0, :6].tolist() == ["a", *expected.values()]

    write("all.csv", rows.replace("007", "008"))
    assert sleepspin.summarize()["Subject"][0] == "008"
    assert "up to date" in cli("detect", "all.csv").err
    cli("detect", "a.edf", "--force")
    for name in ("all.csv", "a.edf"):
        Path(name).unlink()
    assert sleepspin.summarize(shutil.move("sleepspin-out", "archive"))["Subject"][0] == "008"


def test_a_manifest_sets_invert_and_unit_for_each_recording(cli):
    write_edf("plain.edf", {"C3": eeg(60)})
    write_edf("odd.edf", {"C3": -eeg(60)}, fields={"unit": "mV"})
    write_edf("slip.edf", {"C3": eeg(60)})
    manifest = write("all.csv", "recording,invert,unit\nplain.edf,no,\nodd.edf,,uV\nslip.edf,perhaps,\n")
    assert "write yes or no" in cli("detect", manifest, "--invert", "--jobs", 1, status=1).err
    pd.testing.assert_frame_equal(as_text("odd.auto.events.csv"), as_text("plain.auto.events.csv"))
    assert '"invert": false' in Path("sleepspin-out/plain.auto.run.json").read_text()


def test_the_wide_table_has_the_long_ones_figures_and_joins_spellings_of_a_channel(cli):
    write_edf("a.edf", {"EEG C3-A2": eeg(60), "Fz": eeg(60, every=20)})
    write_edf("b.edf", {"C3-M2": eeg(60, every=15)})
    cli("detect", "a.edf", "b.edf", "--jobs", 1)
    wide = sleepspin.summarize(wide=True).set_index("recording")
    assert wide["auto_C3_M2_all_spindle_count"].to_dict() == {"a": 6, "b": 4}
    assert wide["auto_FZ_all_spindle_density_per_min"].dropna().to_dict() == {"a": 3}


@given(st.lists(st.text(max_size=80) | st.sampled_from(["age", "Age", "age_2", "all", "NA", "x" * 70]), max_size=12))
def test_variable_names_suit_spss_and_r(wanted):
    names = variable_names(wanted)
    assert len({name.lower() for name in names} - {"all", "na"}) == len(wanted)
    assert all(re.fullmatch("[A-Za-z]([A-Za-z0-9_]{0,62}[A-Za-z0-9])?", name) for name in names)


def test_the_index_shows_one_channel_and_names_it(cli):
    write_edf("a.edf", {"O1": eeg(60, every=20), "C3": eeg(60)})
    cli("detect", "a.edf")
    write_index([Path("sleepspin-out")], Path("index.html"))
    cells = re.findall(r"<td[^>]*>(.*?)</td>", Path("index.html").read_text())
    assert cells[3:6] == ["C3", "1", "6.00"]


def test_marks_without_spindles_join_a_cohort(cli):
    write_edf("a.edf", {"C3": eeg(60)})
    cli("detect", "a.edf")
    cli("describe", "a.edf", "--events", write("k.csv", "onset,duration,event\n9,1,kcomplex\n50,1,kcomplex\n"))
    table = sleepspin.summarize()
    assert table.query("method == 'marks'")[["count", "flags"]].to_numpy().tolist() == [[2, ""]]
    assert "agreement_f1" not in table
    # Where release 0.1 had it.
    assert table.columns[22] == "flags"


def test_a_night_on_which_the_methods_disagree_is_flagged(cli):
    for seed in range(3):
        write_edf(f"usual{seed}.edf", {"C3": eeg(300, every=15, seed=seed)})
    # A threshold that is a percentile finds events in any noise.
    write_edf("odd.edf", {"C3": noise(300, seed=5)})
    cli("detect", *sorted(Path().glob("*.edf")), "--method", "auto", "--method", "martin", "--jobs", 1)
    assert "auto and martin" in cli("summarize").out
    table = sleepspin.summarize().query("event == 'spindle'")
    assert table[table["flags"].str.contains("low agreement")]["recording"].tolist() == ["odd", "odd"]

    pair = pd.read_csv("sleepspin-out/cohort-agreement.csv").set_index("recording").loc["usual0"]
    events = [f"sleepspin-out/usual0.{method}.events.csv" for method in ("auto", "martin")]
    scored = cli("evaluate", events[0], "--gold", events[1], "--event", "spindle", "--json").json["results"][0]
    assert pair["f1"] == pytest.approx(scored["by_event"]["f1"], abs=1e-4)
    assert table.query("recording == 'usual0'")["agreement_f1"].tolist() == [pair["f1"]] * 2


def test_quality_band_power_and_sleep_reach_the_cohort(cli):
    loose = np.random.default_rng(0).normal(0, 20, 60_000) + 30 * np.sin(2 * np.pi * 50 * np.arange(60_000) / 200)
    write_edf("a.edf", {"Cz": loose, "F3": eeg(300, 200)}, 200, fields={"filter": ["", "HP:1Hz"]})
    command = ("detect", "a.edf", "--hypnogram", write("hyp.txt", "W\n" + "N2\n" * 6 + "N3\n" * 3), "--status", "-")
    for _ in ("done", "skipped"):
        assert {"not EEG on Cz", "high-pass on F3"} <= set(cli(*command).json["flags"])
    row = sleepspin.summarize().set_index(["channel", "stage", "event"]).loc["F3", "N3", "spindle"]
    wide = sleepspin.summarize(wide=True).iloc[0]
    assert "not EEG on Cz" in row["flags"]
    assert row["channel_flags"] == wide["auto_F3_channel_flags"] == "high-pass"
    assert row["total_sleep_min"] == wide["auto_total_sleep_min"] == 4.5
    background = float(as_text("a.auto.quality.csv")["sigma_background_uv"][1])
    assert row["sigma_background_uv"] == wide["auto_F3_sigma_background_uv"] == background
    power = float(as_text("a.auto.bandpower.csv").query("channel == 'F3' and stage == 'N3'")["sigma_power_uv2"].item())
    assert row["sigma_power_uv2"] == wide["auto_F3_N3_sigma_power_uv2"] == power

    write_index([Path("sleepspin-out")], Path("index.html"))
    page = Path("index.html").read_text()
    assert re.findall(r"<td[^>]*>(.*?)</td>", page)[3:6] == ["F3", "4", "6.00"]
    assert "not EEG on Cz" in page
    assert re.findall(r"<td[^>]*>(.*?)</td>", page)[-1] == "not EEG; mains; high-pass"
