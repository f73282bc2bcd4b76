"""The index and the terminal say which nights need a look."""

import os
from pathlib import Path

import pandas as pd
import pytest

import sleepspin
from tests.support import cohort, eeg, write, write_edf


def page(name):
    return Path("sleepspin-out", name).read_text("utf-8")


def test_the_index_and_the_reports_know_the_whole_cohort(cli):
    Path("nights").mkdir()
    write_edf("nights/a.edf", {"F3": eeg(60), "C3": eeg(60, seed=1)})
    write_edf("nights/b.edf", {"F3": eeg(60, seed=2) * 9})
    write_edf("nights/c.edf", {"F3": eeg(60, seed=2) * 9})
    write("nights/broken.edf", "no EDF")
    for name in ("a", "b", "c", "broken"):
        os.utime(f"nights/{name}.edf", (0, 0))
    command = ("detect", "nights", "--method", "martin", "--report", "--jobs", 1)
    ending = cli(*command, status=1).err.partition("3 of 4 nights need a look:")[2]
    failed, flagged, _ = ending.strip().splitlines()
    assert (failed, "b.edf: " in flagged, "unusual amplitude" in flagged) == ("broken.edf: failed", True, True)
    index = page("index.html")
    assert "<b>broken</b> (martin) <b>failed</b>" in index
    assert "unusual amplitude on F3" in index
    assert ('<td class="text">C3</td>' in index, "figures are for C3" in page("a.martin.report.html")) == (True, True)
    assert 'href="./index.html"' in page("a.martin.report.html")
    assert "In this cohort: the same file as another" in page("b.martin.report.html")

    written = Path("sleepspin-out/index.html").stat().st_mtime_ns
    cli(*command, status=1)
    assert Path("sleepspin-out/index.html").stat().st_mtime_ns == written

    cli("report", "sleepspin-out/b.martin.events.csv")
    assert page("index.html") == index
    assert "In this cohort" in page("b.martin.report.html")
    Path("nights/broken.edf").unlink()
    assert "failed" not in cli("summarize").out


@pytest.mark.parametrize(("staged", "flagged"), [(2, 0), (3, 1)])
def test_a_night_is_unlike_most_only_if_there_is_a_most(cli, staged, flagged):
    rows = [
        f"{path},{'{stem}-hyp.txt' if seed < staged else 'none'}\n" for seed, path in enumerate(cohort(".", 4, 120))
    ]
    cli("detect", write("study.csv", "recording,hypnogram\n" + "".join(rows)), "--method", "martin", "--jobs", 1)
    ran = cli("summarize")
    assert (ran.out.count("unlike most"), "2 different sources of stages" in ran.err) == (flagged, not flagged)


def test_one_night_ends_with_its_figures(cli, night):
    header, *lines = cli("detect", night, "--hypnogram", "{stem}-hyp.txt", "--jobs", 1).out.splitlines()
    assert header.split()[:5] == ["auto", "minutes", "(N2+N3)", "spindles/min", "K-complexes/min"]
    spindles, waves = (row for _, row in sleepspin.summarize().query("stage == 'all'").iloc[:2].iterrows())
    figures = [f"{spindles['minutes']:.1f}", f"{spindles['density_per_min']:.2f}", f"{waves['density_per_min']:.2f}"]
    assert (len(lines), lines[0].split()[:5]) == (3, ["EEG", "C3-M2", *figures])
    assert cli("detect", night, "--hypnogram", "{stem}-hyp.txt", "--quiet").out == ""


def test_the_wide_table_can_be_narrow_and_explains_every_column(cli, night):
    cli("detect", night, "--hypnogram", "{stem}-hyp.txt", "--coupling", "--jobs", 1)
    whole = sleepspin.summarize(wide=True)
    assert [entry["column"] for entry in whole.attrs["dictionary"] if entry["meaning"]] == list(whole)
    cli("summarize", "--wide", "--measures", "main", "--stages", "N2", "--channels", "C3,C4")
    cli("summarize")
    narrow, dictionary = (pd.read_csv(f"sleepspin-out/cohort-{name}.csv") for name in ("wide", "dictionary"))
    assert 20 < len(narrow.columns) < 48
    assert dictionary["column"].tolist() == list(narrow)
    name = "auto_C4_M1_N2_spindle_density_per_min"
    assert (narrow[name][0], dictionary.set_index("column")["unit"][name]) == (whole[name][0], "per min")
    assert "did you mean 'density_per_min'" in cli("summarize", "--measures", "density_per_mn", status=2).err
    assert "C3-M2" in cli("summarize", "--channels", "Pz", status=2).err
