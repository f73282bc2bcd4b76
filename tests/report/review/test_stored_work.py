"""What each release's review page saved, or kept in the browser, still opens. The night is synthetic."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.support import ROOT

STORED = ROOT / "tests/stored"
C3 = "EEG C3-M2"
DECIDED = [
    (40.376, 1.076, "spindle", C3, "reject"),
    (70.006, 1.31, "spindle", C3, "accept"),
    (74.65, 1.521, "spindle", C3, "accept"),
    (84.96, 1, "spindle", C3, "add"),
]
MARKED = [(90, 30, "segmentViewed", C3), (100.4, 1.1, "spindle", C3), (240, 30, "segmentViewed", C3)]
BLIND = "--blind", 3, "--channels", "C3"


@pytest.fixture
def detect(cli):
    for name in ("night.edf", "night-hyp.txt"):
        shutil.copy(STORED / "format-2" / name, name)

    def run(*more):
        cli("detect", "night.edf", "--hypnogram", "night-hyp.txt", "--jobs", 1, *more)
        return pd.read_csv("sleepspin-out/night.auto.events.csv").query("event == 'spindle' and channel == @C3")

    return run


def test_the_corrections_of_format_3_apply(detect):
    events = detect("--corrections", STORED / "format-3/night-corrections.csv")
    corrected = events.dropna(subset="correction")
    assert corrected[["onset", "duration"]].to_numpy().tolist() == [list(row[:2]) for row in DECIDED[1:]]
    assert [events["onset"].between(second - 1, second + 1).sum() for second in (40, 75, 88)] == [0, 1, 1]


@pytest.mark.parametrize("version", ["format-2", "format-3"])
def test_a_blind_file_is_evaluated(cli, detect, version):
    detect()
    (scores,) = cli("evaluate", "--gold", STORED / version / "night-gold.csv", "--json").json["results"]
    assert (scores["channel"], scores["scored_s"], scores["gold"]) == (C3, 60, 1)


@pytest.mark.parametrize("version", ["format-2", "format-3"])
def test_the_page_opens_the_files_and_the_browser_s_storage(detect, review, version):
    detect()
    blind = review(*BLIND)
    blind.open_file(STORED / version / "night-gold.csv")
    assert blind.saved_rows() == MARKED
    page = review()
    page.open_file(STORED / version / "night-corrections.csv")
    assert [row[-1] for row in page.saved_rows()] == [
        "reject",
        *["accept"] * (1 if version == "format-2" else 2),
        "add",
    ]

    kept = json.loads((STORED / version / "browser-storage.json").read_text())
    page.evaluate("(kept) => { localStorage.clear(); Object.assign(localStorage, kept); }", kept)
    for scorer, rows in ((page, DECIDED), (blind, MARKED)):
        scorer.reload()
        if version == "format-2":
            assert scorer.text("progress").startswith("0 ")
            scorer.press("u")
        assert scorer.saved_rows() == rows
    blind.press("q")
    blind.sign_in("CD")
    assert not blind.tab.is_visible("#offer")
    assert blind.text("progress") == "0 of 3 epochs scored, 0 marks"


def test_a_corrected_result_of_format_2_is_corrected_further(cli, review):
    shutil.copytree(STORED / "format-2", "out")
    scorer = review("out", "--recording", "out/night.edf", "--channels", "C3")
    assert scorer.text("progress").startswith("1 accepted, 1 rejected, 1 added")
    for second, keys in ((40.9, "Delete"), (70.6, ". ."), (79.2, "Delete")):
        scorer.go_to(second)
        scorer.click(second)
        scorer.press(keys)
    options = "--hypnogram", "out/night-hyp.txt", "--out", "out", "--jobs", 1
    cli("detect", "out/night.edf", *options, "--corrections", scorer.save())
    events = pd.read_csv(Path("out/night.auto.events.csv")).query("event == 'spindle' and channel == @C3")
    assert events.dropna(subset="correction")["onset"].tolist() == [70.11]
    assert events["onset"].between(40, 41).sum() == events["onset"].between(69, 71).sum() == 1
