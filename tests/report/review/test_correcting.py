"""Correcting in a real browser, through to the corrected result."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support import eeg, write, write_edf

HEADER = "onset,duration,event,channel,action\n"


def other_warnings(ran):
    """Than that four minutes are too few to check their stages."""
    return [line for line in ran.err.splitlines() if "warning" in line and "not checked against the EEG" not in line]


def spindles(channel="C3-M2", method="auto"):
    events = pd.read_csv(f"sleepspin-out/night.{method}.events.csv")
    own = events[(events["event"] == "spindle") & (events["channel"] == channel)]
    return list(own.assign(end=own["onset"] + own["duration"]).itertuples())


def summary_row():
    summary = pd.read_csv("sleepspin-out/night.auto.summary.csv")
    return summary.set_index(["channel", "event", "stage"]).loc["C3-M2", "spindle", "all"]


def row(event, action):
    return (event.onset, event.duration, event.event, event.channel, action)


def drawn(start, end, action, event="spindle", channel="C3-M2"):
    """A pixel is 0.03 s."""
    return (approx(start, abs=0.04), approx(end - start, abs=0.06), event, channel, action)


def test_keys_and_drags_reach_the_summary_and_survive_a_second_review(detect, review):
    found, before = spindles(), summary_row()
    scorer = review()
    scorer.press("r r a")
    scorer.drag(found[3].end, found[3].end + 0.5)
    scorer.drag(41.5, 40.5)
    first = [row(found[0], "reject"), row(found[1], "reject"), row(found[2], "accept")]
    first += [drawn(found[3].onset, found[3].end + 0.5, "accept"), drawn(40.5, 41.5, "add")]
    assert scorer.saved_rows() == first

    assert not other_warnings(detect("--corrections", "night-corrections.csv"))
    assert (summary_row()["count"], summary_row()["minutes"]) == (before["count"] - 1, before["minutes"])
    assert [(one.onset, one.duration) for one in spindles()[:3]] == [own[:2] for own in first[2:]]

    # Only the run record can know of the earlier work now.
    scorer.tab.evaluate("localStorage.clear()")
    Path("night-corrections.csv").unlink()
    scorer = review("--channels", "F3")
    scorer.press("r")
    rows = scorer.saved_rows()
    assert [one for one in rows if one[3] == "C3-M2"] == first
    assert [one for one in rows if one[3] == "F3-M2"] == [row(spindles("F3-M2")[0], "reject")]

    scorer.tab.close()
    scorer = review()
    scorer.press("Home")
    scorer.click(found[0].onset + 0.5, "C3-M2")
    assert "rejected" in scorer.text("selected")
    scorer.press("a")
    detect("--corrections", scorer.save())
    assert summary_row()["count"] == before["count"]
    assert spindles()[0].onset == found[0].onset


def test_what_the_page_shows_is_what_detect_gives(detect, review):
    found = spindles()
    scorer = review()
    middle = found[0].onset + found[0].duration / 2
    scorer.drag(middle, middle + 4)
    # Its edge stops at the next spindle, until that is rejected.
    scorer.drag(found[1].end, 29)
    assert scorer.saved_rows() == [
        drawn(found[0].onset + 4, found[0].end + 4, "accept"),
        drawn(found[1].onset, found[2].onset, "accept"),
    ]
    scorer.press("n r p p")
    scorer.drag(found[2].onset, found[2].onset + 0.6)
    scorer.click(found[2].end - 0.1)
    scorer.press("a")
    assert "Another decision now covers" in scorer.text("message")
    scorer.press("t")
    scorer.drag(1, 2, "F3-M2")
    rows = scorer.saved_rows()
    assert rows[0] == drawn(1, 2, "add", "kcomplex", "F3-M2")

    assert not other_warnings(detect("--corrections", "night-corrections.csv"))
    expected = [drawn(found[0].onset + 4, found[0].end + 4, ""), drawn(found[1].onset, found[2].onset + 0.6, "")]
    assert [row(one, "") for one in spindles()] == expected + [row(one, "") for one in found[3:]]
    assert review().saved_rows() == rows


@pytest.mark.usefixtures("detect")
def test_stepping_weakest_first_and_editing_by_keys_alone(review):
    weakest = sorted(spindles(), key=lambda one: one.strength)
    scorer = review()
    scorer.press("w r h h l")
    assert scorer.text("selected").startswith(f"2 of {len(weakest)} · accepted")
    moved = (approx(weakest[1].onset - 0.1), approx(weakest[1].duration + 0.15), "spindle", "C3-M2", "accept")
    assert sorted(scorer.saved_rows(), key=lambda one: one[-1]) == [moved, row(weakest[0], "reject")]

    scorer.press("Delete z z z z z")
    assert scorer.saved_rows() == []
    scorer.press("y End m . .")
    assert "not analysed" in scorer.text("message")
    # The mark is out of sight after Home, and must not be what R acts on.
    scorer.press("Home r")
    assert scorer.saved_rows() == [row(weakest[0], "reject"), (224.6, 1, "spindle", "C3-M2", "add")]


def test_a_closed_tab_a_second_tab_and_a_new_result_lose_nothing(detect, review):
    found = spindles()
    first, second = review(), review()
    first.press("r")
    second.tab.get_by_text("changed in another tab").wait_for()
    second.press("n n a")
    first.tab.close()
    second.tab.close()

    blind = review("--blind", 2)
    blind.press("Space")
    again = review()
    assert again.text("progress").startswith("1 accepted, 1 rejected")
    assert again.text("saved") == "Not yet saved"

    detect("--set", "threshold=0.4")
    assert not Path("sleepspin-out/night.auto.review.html").exists()
    assert spindles()[0].strength != found[0].strength
    assert review().saved_rows() == [row(found[0], "reject"), row(found[1], "accept")]
    assert review(scorer="CD").text("progress").startswith("0 accepted, 0 rejected")


@pytest.mark.usefixtures("detect")
def test_a_browser_that_cannot_store_says_so(review, profile):
    profile.add_init_script("Storage.prototype.setItem = () => { throw new Error('full'); }")
    scorer = review()
    scorer.press("r")
    assert scorer.tab.is_visible("#no-storage")
    assert scorer.saved_rows() == [row(spindles()[0], "reject")]


@pytest.mark.usefixtures("detect")
def test_opening_a_file_adds_to_the_work_or_changes_nothing(review):
    found = spindles()
    scorer = review()
    scorer.press("a a")
    sheet = "\ufeffAction;Onset;Duration;Event;Channel\r\nreject;5,2;1;Spindle;C3-M2\r\nadd;70;0,8;K-complex;Pz\r\n"
    scorer.open_file(write("sheet.csv", sheet))
    assert "not shown here (1)" in scorer.text("message")
    rows = scorer.saved_rows()
    assert "newer decisions on 1 event" in scorer.questions.pop()
    assert rows == [(5.2, 1, "spindle", "C3-M2", "reject"), row(found[1], "accept"), (70, 0.8, "kcomplex", "Pz", "add")]

    faults = {
        "onset,duration,event,channel\n1,1,spindle,C3-M2\n": "no column action",
        HEADER + "1,1,spindle,C3-M2,add\n3,1,spindle,C3-M2,maybe\n": "line 3 the action",
        HEADER + "1,5,1,0,spindle,C3-M2,add\n": "more cells",
        HEADER + "12.Mar,1,spindle,C3-M2,add\n": "line 2 the onset",
        HEADER + "9000,1,spindle,C3-M2,add\n": "after the recording's end",
        HEADER + "1,1210,spindle,C3-M2,add\n": "the duration",
    }
    for number, (text, cause) in enumerate(faults.items()):
        scorer.open_file(write(f"bad{number}.csv", text))
        assert cause in scorer.text("message")
    assert scorer.saved_rows() == rows

    scorer.press("Shift+Delete")
    assert scorer.text("progress").startswith("0 accepted, 0 rejected, 0 added")
    scorer.open_file("night-corrections.csv")
    assert scorer.saved_rows() == rows


def test_newer_decisions_are_overwritten_only_when_the_scorer_agrees(detect, review):
    found = spindles()
    scorer = review()
    scorer.press("r r")
    older = scorer.save().rename("older.csv")
    assert (scorer.text("saved"), "Saved" in scorer.text("message")) == ("Check your downloads", False)

    other = review(scorer="CD")
    other.press("a")
    other.agrees = False
    other.open_file(older)
    assert "newer decisions on 1 event" in other.questions.pop()
    assert other.saved_rows() == [row(found[0], "accept"), row(found[1], "reject")]
    assert pd.read_csv("night-corrections.csv")["scorer"].tolist() == ["AB", "CD"]
    other.agrees = True
    other.open_file(older.rename("again.csv"))
    detect("--corrections", other.save())
    assert spindles()[0].onset == found[2].onset


def test_a_page_that_is_out_of_date_takes_back_only_what_it_knew(detect, review):
    found = spindles()
    scorer = review()
    scorer.press("r r")
    detect("--corrections", scorer.save())
    events = pd.read_csv("sleepspin-out/night.auto.events.csv")
    events.drop(spindles()[0].Index).to_csv("sleepspin-out/night.auto.events.csv", index=False)
    detect()
    detect("--corrections", "sleepspin-out/night.auto.corrections.csv")
    scorer.press("z")
    detect("--corrections", scorer.save())
    assert [one.onset for one in spindles()[:2]] == [found[1].onset, found[3].onset]


def test_a_slow_and_a_fast_spindle_that_overlap_are_decided_apart(detect, review):
    seconds = np.arange(24000) / 100
    slow = 40 * np.sin(2 * np.pi * 11 * seconds) * np.exp(-(((seconds - 5.2) / 0.5) ** 2))
    write_edf("night.edf", {"C3-M2": eeg(240, seed=2) + slow})
    split = "--method", "mcsleep", "--config", "slow-fast", "--channels", "C3", "--epochs", 1
    detect(*split)
    found = spindles(method="mcsleep")
    assert found[1].onset < found[0].end
    scorer = review("sleepspin-out/night.mcsleep.events.csv")
    scorer.press(". . . . . .")
    detect(*split, "--corrections", scorer.save())
    assert [one.onset for one in spindles(method="mcsleep")] == approx(
        sorted([found[0].onset + 0.3, *(one.onset for one in found[1:])])
    )
    again = review("sleepspin-out/night.mcsleep.events.csv", scorer="CD")
    assert again.text("progress") == f"1 accepted, 0 rejected, 0 added; {len(found) - 1} to go"


@pytest.mark.usefixtures("detect")
def test_the_mouse_and_the_keys_act_on_what_is_selected(review):
    first = spindles()[0]
    scorer = review()
    scorer.press("t")
    # This starts on a spindle's edge, while K-complexes are being worked on.
    scorer.drag(first.end, first.onset + 0.5)
    wave = drawn(first.onset + 0.5, first.end, "add", "kcomplex")
    assert scorer.saved_rows() == [wave]
    scorer.click(first.end - 0.3)
    scorer.drag(first.end, first.end + 1)
    assert scorer.saved_rows() == [drawn(first.onset, first.end + 1, "accept"), wave]
    scorer.tab.click("#epoch")
    scorer.press("r")
    assert (scorer.epoch, scorer.saved_rows()) == (1, [row(first, "reject"), wave])


@pytest.mark.usefixtures("detect")
def test_a_full_storage_gives_up_other_work_only_when_asked(review):
    scorer = review()
    scorer.press("r")
    scorer.save()
    other = review(scorer="CD")
    other.tab.evaluate(
        """() => {
            for (let size = 2 ** 23, at = 0; size >= 1; size /= 2) tryToStore(`filler ${at++}`, "x".repeat(size));
        }"""
    )
    other.press("r")
    assert other.tab.is_visible("#no-storage")
    assert other.tab.evaluate("knownScorers()") == ["AB"]
    other.press("f")
    assert "only if you have the files" in other.questions.pop()
    assert (other.tab.is_visible("#no-storage"), other.tab.evaluate("knownScorers()")) == (False, ["CD"])


def test_global_spindles_have_a_lane(detect, review):
    detect("--method", "samc")
    found = spindles("global", "samc")
    scorer = review("sleepspin-out/night.samc.events.csv")
    scorer.press("ArrowDown n r")
    detect("--method", "samc", "--corrections", scorer.save())
    assert [one.onset for one in spindles("global", "samc")] == [one.onset for one in found[1:]]


def test_text_from_files_stays_text(cli, review):
    name, labels = "<img src=x onerror=alert(1)>{{7}}", ['=1+1,"C3"', "</script><b>"]
    write_edf(f"{name}.edf", {label: eeg(60) for label in labels})
    detect = ("detect", f"{name}.edf", "--channels", "#1,#2", "--jobs", 1)
    cli(*detect)
    scorer = review()
    scorer.press("c r r")
    assert scorer.tab.inner_text("h1") == name
    assert labels[1] in scorer.text("message")
    saved = scorer.save()
    assert list(pd.read_csv(saved)["channel"]) == [f"'{labels[0]}", labels[1]]
    text, rows = saved.read_text(), scorer.saved_rows()
    scorer.press("Shift+Delete")
    scorer.open_file(write("<b>x.csv", text))
    assert scorer.saved_rows() == rows
    assert scorer.tab.locator("img, b").count() == 0
    assert "corrections match nothing" not in cli(*detect, "--corrections", "<b>x.csv").err
    assert pd.read_csv(f"sleepspin-out/{name}.auto.events.csv").query("event == 'spindle'")["onset"].min() > 10
