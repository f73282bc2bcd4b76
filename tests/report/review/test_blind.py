"""Blind scoring in a real browser, through to evaluate."""

import json
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from tests.support import write

pytestmark = pytest.mark.usefixtures("detect")


def viewed(epoch):
    return ((epoch - 1) * 30, 30, "segmentViewed", "C3-M2")


def test_only_the_scored_epochs_are_evaluated(cli, review):
    scorer = review("--blind", 6)
    scorer.press("s")
    assert "no epoch is scored yet" in scorer.text("message")
    scorer.drag(5.2, 6.3)
    # A drag on another channel marks the one that is scored.
    scorer.drag(15.2, 16.3, "F3-M2")
    scorer.drag(20, 21)
    scorer.press("Delete Space x Space End")
    scorer.tab.close()

    scorer = review("--blind", 6)
    assert scorer.epoch == 6
    marks = [(approx(onset, abs=0.04), approx(1.1, abs=0.06), "spindle", "C3-M2") for onset in (5.2, 15.2)]
    rows = scorer.saved_rows()
    assert rows == [viewed(1), *marks, viewed(3)]
    assert pd.read_csv("night-gold.csv")[["scorer", "recording"]].drop_duplicates().to_numpy().tolist() == [
        ["AB", "night"]
    ]
    cli("evaluate", "--gold", "night-gold.csv")
    (scores,) = json.loads(Path("sleepspin-out/night.auto.metrics.json").read_text())["results"]
    assert (scores["channel"], scores["scored_s"], scores["gold"], scores["by_event"]["tp"]) == ("C3-M2", 60, 2, 2)
    assert scores["detected"] == 6

    scorer.press("Shift+Delete")
    assert scorer.text("progress") == "0 of 6 epochs scored, 0 marks"
    scorer.open_file(write("other.csv", "onset,duration,event,channel\n0,30,segmentViewed,F3-M2\n"))
    assert "it scores F3-M2" in scorer.text("message")
    scorer.open_file("night-gold.csv")
    assert scorer.saved_rows() == rows


def test_only_pages_that_were_shown_count_as_viewed(review):
    scorer = review("--blind", 2)
    first = scorer.epoch
    # From the last third of the epoch, which is all that has been in sight at this length.
    scorer.press("1 1 End ArrowLeft Space m")
    second = scorer.epoch
    assert first <= 3 < second <= 6
    start = (second - 1) * 30
    seen = [(first * 30 - 10, 10, "segmentViewed", "C3-M2"), (start, 10, "segmentViewed", "C3-M2")]
    mark = (start + 4.5, 1, "spindle", "C3-M2")
    assert scorer.saved_rows() == [*seen, mark]
    scorer.press("Space Space Space")
    assert (scorer.epoch, scorer.text("message")) == (first, "This page was passed over earlier.")
    scorer.press("Space Space")
    assert scorer.saved_rows() == [viewed(first), viewed(second), mark]


def test_every_mark_is_saved_and_counts(cli, review):
    scorer = review("--blind", 6)
    scorer.drag(5.2, 6.3)
    scorer.press("x")
    assert (scorer.epoch, "Remove them first" in scorer.text("message")) == (1, True)
    scorer.press("Space x")
    # In the margins of the third epoch: before it lies one that was skipped, and after it one that is never scored.
    scorer.drag(59.4, 59.9)
    scorer.drag(90.1, 90.6)
    scorer.press("l l l l l l")
    rows = scorer.saved_rows()
    assert [row[2] for row in rows].count("spindle") == 3
    cli("evaluate", "--gold", "night-gold.csv")
    (scores,) = json.loads(Path("sleepspin-out/night.auto.metrics.json").read_text())["results"]
    assert (scores["gold"], scores["scored_s"]) == (3, approx(61.35, abs=0.1))


def test_a_second_scorer_sees_nothing_of_the_first(review):
    scorer = review("--blind", 6)
    scorer.drag(5.2, 6.3)
    first = scorer.save().rename("first.csv")
    scorer.press("q")
    assert "by AB" in scorer.text("known")
    assert scorer.text("progress") == "0 of 6 epochs scored, 0 marks"
    scorer.sign_in("CD")
    scorer.open_file(first)
    assert "the marks of AB" in scorer.text("message")
    scorer.press("Space Space")
    assert scorer.saved_rows() == [viewed(1), viewed(2)]
    assert set(pd.read_csv("night-gold.csv")["scorer"]) == {"CD"}
    assert review("--blind", 6, scorer="ab").text("progress") == "1 of 6 epochs scored, 1 mark"
