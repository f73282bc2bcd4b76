"""A result depends on nothing but its own inputs, and is known to be whole."""

import shutil
from pathlib import Path

import sleepspin
from tests.support import cohort, contents, eeg, write_edf


def test_a_methods_result_does_not_depend_on_the_others_in_the_run(cli):
    write_edf("n.edf", {"C3": eeg(), "C4": eeg(rate=50, seed=1)}, [100, 50])
    cli("detect", "n.edf", "--out", "alone", "--jobs", 1)
    for first, second in (("auto", "martin"), ("martin", "auto")):
        cli("detect", "n.edf", "--method", first, "--method", second, "--set", "martin.band=11,22", "--out", first)
        assert contents(first, "*.auto.events.csv") == contents("alone")
        assert b"C4" not in Path(first, "n.martin.events.csv").read_bytes()


def test_the_bids_data_set_follows_the_committed_result(cli):
    (night,) = cohort(".", 1, seconds=240)
    command = ("detect", night, "--format", "bids-dataset", "--out", "out", "--jobs", 1)
    cli(*command)
    (table,) = Path("out/bids").rglob("*_events.tsv")
    first = table.read_bytes()
    Path("out/n0.auto.metrics.json").mkdir()
    cli(*command, "--epochs", "1", status=1)
    assert table.read_bytes() == first
    Path("out/n0.auto.metrics.json").rmdir()
    assert "up to date" in cli(*command).err
    shutil.rmtree("out/bids")
    cli(*command)
    assert table.read_bytes() == first


def test_a_missing_file_is_flagged(cli):
    cli("detect", *cohort(".", 1), "--jobs", 1)
    Path("sleepspin-out/n0.auto.events.csv").unlink()
    assert "incomplete (it lacks events.csv" in sleepspin.summarize()["flags"][0]


def test_the_pages_find_a_recording_that_moved_with_its_results(cli):
    cli("detect", *cohort("study/nights", 1), "--out", "study/out", "--jobs", 1)
    Path("study").rename("moved")
    assert cli("report", "moved/out", "--jobs", 1).err == cli("review", "moved/out").err == ""
