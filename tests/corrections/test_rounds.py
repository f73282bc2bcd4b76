"""Corrections over several runs, nights, methods and edits by hand."""

import os
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import sleepspin
from sleepspin.corrections.belonging import recording_id
from sleepspin.io.recordings.formats import open_recording
from tests.support import ROOT, add_spindles, eeg, noise, write, write_edf

HEADER = "onset,duration,event,channel,action\n"
EVENTS = Path("out/a.auto.events.csv")


@pytest.fixture
def detect(cli):
    """a.edf has six spindles, at 5 s, 15 s and so on, and b.edf has six between those."""
    write_edf("a.edf", {"C3": eeg(60)})
    write_edf("b.edf", {"C3": add_spindles(noise(60, 100, seed=1), 100, [1.5, 10, 20, 30, 40, 50])})

    def run(*arguments, status=0):
        inputs = () if arguments and re.search(r"^s$|\.edf$|study", str(arguments[0])) else ("a.edf",)
        return cli("detect", *inputs, *arguments, "--out", "out", "--jobs", 1, status=status).err

    return run


def onsets(name="a.auto"):
    return pd.read_csv(f"out/{name}.events.csv").query("event == 'spindle'")["onset"].tolist()


def seconds(name="a.auto"):
    return [round(onset / 5) * 5 for onset in onsets(name)]


def flags():
    return sleepspin.summarize("out")["flags"][0]


def edit(second, shift=None, path=EVENTS):
    """Deletes the spindle that is nearest to this second, or moves it."""
    table = pd.read_csv(path)
    row = (table.query("event == 'spindle'")["onset"] - second).abs().idxmin()
    if shift:
        table.loc[row, "onset"] = round(table.loc[row, "onset"] + shift, 3)
    (table if shift else table.drop(row)).to_csv(path, index=False)


def advised(said):
    return re.search(r'--corrections "(.*?)"', said)[1]


def identity(path):
    return recording_id(open_recording(Path(path))[0])


def test_edits_add_up_although_the_first_was_never_applied(detect):
    detect()
    edit(5)
    detect()
    edit(15)
    newest = advised(detect())
    assert newest == str(Path("out/a.auto.corrections-2.csv"))
    detect("--corrections", "out/a.auto.corrections.csv")
    assert "events-edited-2.csv are not applied" in flags()
    detect("--corrections", newest)
    assert (seconds(), flags()) == ([25, 35, 45, 55], "")


@pytest.mark.parametrize("method", [("--method", "auto"), ("--method", "mcsleep", "--config", "slow-fast")])
def test_a_spindle_stays_one_however_often_it_is_moved_and_can_then_be_deleted(detect, method):
    detect(*method)
    name = f"a.{method[1]}"
    place, *others = onsets(name)
    for _ in range(3):
        edit(place, 0.8, f"out/{name}.events.csv")
        assert " corrections " not in detect(*method, "--corrections", advised(detect(*method)))
        place += 0.8
        assert onsets(name) == pytest.approx(sorted([place, *others]))
    edit(place, path=f"out/{name}.events.csv")
    detect(*method, "--corrections", advised(detect(*method)))
    assert onsets(name) == others


def test_a_spindle_that_is_moved_onto_the_next_is_not_lost_in_silence(detect):
    detect()
    first, second, *_ = onsets()
    header = HEADER.replace("\n", ",detected_onset,detected_duration\n")
    rows = f"{second},1,spindle,C3,accept,{second},1\n{second + 0.1},1,spindle,C3,accept,{first},1\n"
    assert "1 corrected events lie on top of another" in detect("--corrections", write("fix.csv", header + rows))
    assert seconds() == [15, 25, 35, 45, 55]


def test_corrections_stay_until_they_are_dropped(detect):
    detect("--corrections", write("fix.csv", HEADER + "5,1.5,spindle,C3,reject\n45,1.5,spindle,C3,reject\n"))
    Path("fix.csv").unlink()
    assert "up to date" in detect()
    for more in (("--force",), ("--epochs", 1), ("--sensitivity", 1.1)):
        assert "keeps its corrections (0 accepted, " in detect(*more)
    assert (seconds(), flags()) == ([15, 25, 35, 55], "")
    assert b"corrections applied" in Path("out/a.auto.annotations.edf").read_bytes()

    assert "a.auto.corrections-dropped.csv" in detect("--corrections", "none")
    assert len(onsets()) == 6
    assert b"corrections applied" not in Path("out/a.auto.annotations.edf").read_bytes()
    assert "up to date" in detect("--corrections", "none")
    detect("--corrections", "out/a.auto.corrections-dropped.csv")
    assert seconds() == [15, 25, 35, 55]


def test_the_corrections_of_a_format_2_result_stay(cli):
    shutil.copytree(ROOT / "tests/stored/format-2", "out")
    Path("out/night-corrections.csv").unlink()
    before = pd.read_csv("out/night.auto.events.csv").dropna(subset="correction")
    cli("detect", "out/night.edf", "--hypnogram", "out/night-hyp.txt", "--out", "out", "--jobs", 1)
    after = pd.read_csv("out/night.auto.events.csv")
    assert after.dropna(subset="correction")["onset"].tolist() == before["onset"].tolist() == [70.01, 78.45]
    assert after.query("event == 'spindle' and 40 < onset < 41 and channel == 'EEG C3-M2'").empty


def test_corrections_survive_anonymising_but_not_another_night_under_the_same_name(detect):
    detect("--corrections", write("fix.csv", HEADER + "7.5,1,spindle,C3,add\n"))
    raw = Path("a.edf").read_bytes()
    Path("a.edf").write_bytes(raw[:8] + b"X X X X".ljust(80) + raw[88:])
    assert "up to date" not in detect()
    assert 7.5 in onsets()
    shutil.copy("b.edf", "a.edf")
    assert "the recording has changed, so its 1 corrections" in detect()
    assert 7.5 not in onsets()
    assert "whose signals differ" in detect("--corrections", "out/a.auto.corrections-dropped.csv", status=1)


def test_an_edit_is_flagged_until_it_is_applied_and_outlasts_the_nightly_file(detect):
    nightly = "--corrections", write("fix.csv", HEADER + "5,1.5,spindle,C3,reject\n")
    detect(*nightly)
    edit(15)
    edits = advised(detect(*nightly))
    os.utime("fix.csv", (2**31 - 1, 2**31 - 1))
    assert "are not applied" in flags()
    detect("--corrections", edits)
    assert "also keeps 1 earlier corrections (hand edit)" in detect(*nightly)
    os.utime("out/a.auto.events-edited.csv", (2**31, 2**31))
    assert (seconds(), flags()) == ([25, 35, 45, 55], "")


def test_a_table_that_an_earlier_release_set_aside_is_judged_by_its_events(detect):
    detect()
    edit(5, path=shutil.copy(EVENTS, "out/a.auto.events-edited.csv"))
    detect("--corrections", write("fix.csv", HEADER + "15,1.5,spindle,C3,reject\n"))
    assert "are not applied" in flags()
    detect("--corrections", write("fix.csv", HEADER + "15,1.5,spindle,C3,reject\n5,1.5,spindle,C3,reject\n"))
    assert flags() == ""


def test_a_sheet_gives_each_night_its_own_rows(detect):
    write_edf("c.edf", {"C3": eeg(60, seed=2)})
    write("lab.csv", f"recording,{HEADER}a.edf,7.5,1,spindle,C3,add\nB,12.5,1,spindle,C3,add\n")
    write("study.csv", "recording,corrections\na.edf,lab.csv\nb.edf,lab.csv\nc.edf,lab.csv\n")
    for arguments in (["study.csv"], ["a.edf", "b.edf", "c.edf", "--corrections", "lab.csv"]):
        assert "none of its rows names this recording" in detect(*arguments)
        assert [{7.5, 12.5} & set(onsets(f"{name}.auto")) for name in "abc"] == [{7.5}, {12.5}, set()]
        shutil.rmtree("out")
    write("lab.csv", f"recording,{HEADER}a,7.5,1,spindle,C3,add\n")
    detect("study.csv")
    assert [7.5 in onsets(f"{name}.auto") for name in "abc"] == [True, False, False]
    write("lab.csv", f"{HEADER}7.5,1,spindle,C3,add\n")
    assert "fits several recordings" in detect("study.csv", status=1)


def test_another_night_s_file_is_refused(detect):
    detect("a.edf", "b.edf")
    edit(10, 0.2, "out/b.auto.events.csv")
    detect("b.edf")
    add = "7.5,1,spindle,C3,add"
    rejections = "".join(f"{onset},1,spindle,C3,reject\n" for onset in onsets("b.auto"))
    refused = {
        "out/b.auto.events-edited.csv": "its name says that it belongs to b",
        "out/b.auto.corrections.csv": "belongs to the recording b",
        shutil.copy("out/b.auto.corrections.csv", "a-corrections.csv"): "belongs to the recording b",
        shutil.copy("out/b.auto.events.csv", "table.csv"): "seems to be another night's",
        write("b.auto.corrections.csv", HEADER + add): "its name says",
        write("b-corrections (1).csv", HEADER + add): "its name says",
        write("list.csv", HEADER + rejections): "only 0 of its 6 events",
        write("named.csv", f"recording,{HEADER}b,{add}"): "belongs to the recording b",
    }
    for file, cause in refused.items():
        assert cause in detect("--corrections", file, status=1)
    assert seconds() == [5, 15, 25, 35, 45, 55]


def test_a_file_that_may_be_this_night_s_is_taken(detect):
    add = "7.5,1,spindle,C3,add"
    taken = {
        "my-corrections.csv": HEADER + add,
        "b.auto.corrections.csv": f"recording,recording_id,{HEADER}b,{identity('a.edf')},{add}",
        "notes.csv": f"method,recording_id,{HEADER}by eye,A,{add}",
    }
    for name, text in taken.items():
        detect("--corrections", write(name, text))
        assert 7.5 in onsets()
        shutil.rmtree("out")


def test_another_method_s_corrections_are_applied_only_when_asked(detect):
    both = "--method", "auto", "--method", "martin"
    detect(*both)
    edit(5, path="out/a.martin.events.csv")
    edits = advised(detect(*both))
    for file in (edits, "out/a.martin.events-edited.csv"):
        assert "add --corrections-from martin" in detect("--corrections", file, status=1)
    renamed = shutil.copy("out/a.martin.events.csv", "table.csv")
    assert "none of its events is as it was detected" in detect("--corrections", renamed, status=1)
    assert "not applied to auto" in detect(*both, "--corrections", edits)
    assert (5 in seconds("a.auto"), 5 in seconds("a.martin")) == (True, False)
    detect("--corrections", edits, "--corrections-from", "martin")
    assert seconds() == [15, 25, 35, 45, 55]


def test_the_pattern_finds_a_file_that_is_named_after_the_result(detect):
    for folder, night in {"sub-01": "a.edf", "sub-02": "b.edf"}.items():
        Path("s", folder).mkdir(parents=True)
        shutil.copy(night, f"s/{folder}/night.edf")
    write("s/sub-01/sub-01_night-corrections.csv", HEADER + "7.5,1,spindle,C3,add\n")
    detect("s", "--corrections", "{stem}-corrections.csv")
    assert [7.5 in onsets(f"sub-0{number}_night.auto") for number in (1, 2)] == [True, False]
    write("lab.csv", f"recording,{HEADER}night,7.5,1,spindle,C3,add\n")
    assert "write it with its folder" in detect("s", "--corrections", "lab.csv", status=1)
