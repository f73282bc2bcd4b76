"""Each clause of the methods paragraph is there exactly when the run did what it says."""

import json
from itertools import product
from pathlib import Path

import pytest

from sleepspin.io.results.store import Result
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.prose import methods_paragraph
from tests.support import eeg, write, write_edf

STAGES = {"none": [], "N2": ["--hypnogram", "hyp.txt"], "N3": ["--hypnogram", "hyp.txt", "--stages", "N3"]}
EXCLUSIONS = {"none": [], "epochs": ["--exclude", "1-2"], "file": ["--exclude", "bad.csv"]}


@pytest.fixture
def paragraph(cli):
    write_edf("n.edf", {"C3": eeg(240, hertz=11.4), "O1": eeg(240, hertz=11.4, seed=1)})
    write("hyp.txt", "N2\n" * 4 + "N3\n" * 4)
    write("bad.csv", "onset,duration\n200,10\n")

    def made(method, *options):
        cli("detect", "n.edf", "--method", method, *options, "--out", ".", "--jobs", 1)
        record = json.loads(Path(f"n.{method}.run.json").read_text())
        return methods_paragraph(OpenedResult(Result(Path(), f"n.{method}")))[0], record

    return made


@pytest.mark.parametrize("method", ["auto", "wamsley"])
def test_stages_and_exclusions_in_every_combination(paragraph, method):
    for stages, exclusions in product(STAGES, EXCLUSIONS):
        text, _ = paragraph(method, "--channels", "C3", *STAGES[stages], *EXCLUSIONS[exclusions])
        assert ("epochs 1–2 did not count" in text) == (exclusions == "epochs")
        assert ("marked as an artifact" in text) == (exclusions == "file")
        assert {"none": "No hypnogram", "N2": "limited to N2 and N3.", "N3": "limited to N3."}[stages] in text
        # auto's gain comes from N2 and N3 whatever is analysed, and wamsley's threshold from N2 only if that is.
        assert ("N2" in text) == (stages == "N2" or (method, stages) == ("auto", "N3"))
        assert ("muscle" in text) == (method == "auto")


def test_only_the_stages_of_the_chosen_epochs_are_named(paragraph):
    text, _ = paragraph("martin", "--hypnogram", "hyp.txt", "--epochs", "6-8")
    assert "limited to N3. Events were counted only in the 30 s epochs 6–8." in text
    assert "threshold came from all the clean time in N2 and N3" in text


@pytest.mark.parametrize("method", ["wendt", "bodizs"])
def test_an_occipital_step_that_did_not_run_is_said_not_to_have(paragraph, method):
    assert "occipital" not in paragraph(method)[0].partition("[1]")[0] + paragraph(method)[0].partition(").")[2]
    assert "No occipital channel was analysed" in paragraph(method, "--channels", "C3")[0]


def test_the_band_and_the_boundary_are_those_that_were_used(paragraph):
    text, record = paragraph("auto", "--hypnogram", "hyp.txt")
    ((low, high),) = record["bands_hz"]
    assert f"sought at {low:g}–{high:g} Hz" in text
    assert f"own peak of fast spindles, at {record['fast_peak_hz']:g} Hz" in text
    assert f"below {record['split_hz']:g} Hz, just below" in text
    text, _ = paragraph("auto", "--hypnogram", "hyp.txt", "--band", "10-14", "--split", 12)
    assert ("sought at 10–14 Hz" in text, "peak of fast" in text, "below 12 Hz were" in text) == (True, False, True)
    assert "an event could count" not in paragraph("auto", "--config", "release-0.2")[0]


def test_scores_have_their_intervals_and_are_not_passed_off_as_current(cli):
    write_edf("n.edf", {"C3": eeg(600)})
    gold = write("gold.csv", "onset,duration\n" + "".join(f"{onset},1.5\n" for onset in range(5, 590, 20)))
    command, report = ("detect", "n.edf", "--report", "--jobs", 1), Path("sleepspin-out/n.auto.report.html")
    cli(*command)
    (scores,) = cli("evaluate", "--gold", gold, "--json").json["results"]
    cli(*command)
    assert "({:.2f}–{:.2f})".format(*scores["intervals"]["by_event"]["f1"]) in report.read_text("utf-8")
    assert "out of date" not in report.read_text("utf-8")
    write("gold.csv", "onset,duration\n5,1\n")
    cli("report")
    assert "out of date</b>, since gold.csv has changed" in report.read_text("utf-8")
