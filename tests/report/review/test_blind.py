"""Blind scoring in a real browser, through to evaluate."""

import json
from pathlib import Path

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
    assert Path("night-gold.csv").read_text().startswith("onset,duration,event,channel\n")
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


def test_on_short_pages_an_epoch_counts_when_its_end_is_passed(review):
    scorer = review("--blind", 2)
    first = scorer.epoch
    scorer.press("1 1 Space Space")
    assert scorer.text("progress").startswith("0 of 2")
    scorer.press("Space m")
    second = scorer.epoch
    assert first <= 3 < second <= 6
    mark = ((second - 1) * 30 + 4.5, 1, "spindle", "C3-M2")
    assert scorer.saved_rows() == [viewed(first), mark]
    assert f"epoch {second} will not count" in scorer.text("message")
    scorer.press("Space Space Space")
    assert "last epoch" in scorer.text("message")
    assert scorer.saved_rows() == [viewed(first), viewed(second), mark]
