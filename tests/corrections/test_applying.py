import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import add_spindles, eeg, times, write, write_edf

HEADER = "onset,duration,event,channel,action\n"


@pytest.fixture
def detect(cli):
    """Runs on two channels with a spindle of 1.5 s at 5 s, 15 s and so on, and one across the first tasks' border."""
    signals = {name: add_spindles(eeg(540, seed=seed), 100, [479.2]) for seed, name in enumerate(("C3-M2", "C4-M1"))}
    write_edf("n.edf", signals)

    def run(rows=None, *more, method="auto", out="out"):
        given = ["--corrections", write("fix.csv", HEADER + rows)] if rows is not None else []
        said = cli("detect", "n.edf", "--method", method, "--jobs", 1, "--out", out, *given, *more).err
        events, summary = (pd.read_csv(f"{out}/n.{method}.{kind}.csv") for kind in ("events", "summary"))
        record = json.loads(Path(f"{out}/n.{method}.run.json").read_text())
        return events, summary, [one["outcome"] for one in record["corrections"]], said

    return run


def at(events, second, channel="C3-M2"):
    own = events[(events["channel"] == channel) & (events["event"] == "spindle")]
    return own[(own["onset"] <= second) & (own["onset"] + own["duration"] > second)]


@pytest.mark.parametrize("method", ["auto", "moelle"])
def test_each_action_reaches_the_events_and_the_summary(detect, method):
    before, summary_before, _, _ = detect(method=method)
    untouched = at(before, 35.7).iloc[0]
    rows = "5.2,1,spindle,C3,reject\n15,0.5,spindle,C3,accept\n20,1,spindle,C3,add\n479.4,1.3,spindle,C3,reject\n"
    rows += f"25.1,1.2,spindle,C3,add\n{untouched['onset']},{untouched['duration']},spindle,C3,accept\n"
    events, summary, outcomes, _ = detect(rows, method=method)

    assert outcomes == ["applied"] * 4 + ["already detected", "applied"]
    assert [len(at(events, second)) for second in (5.7, 20.5, 25.7, 480)] == [0, 1, 1, 0]
    assert at(events, 5.7, "C4-M1")["spread"].item() == 1
    moved = at(events, 15.2).iloc[0]
    assert (moved["onset"], moved["duration"], moved["correction"]) == (15, 0.5, "accepted")
    assert moved["peak_s"] < 15.5 < at(before, 15.7)["peak_s"].item()
    assert at(events, 20.5)["correction"].item() == "added"
    assert at(events, 35.7).iloc[0].drop("correction").equals(untouched)
    assert (summary["count"] - summary_before["count"]).tolist() == [-1] + [0] * (len(summary) - 1)
    assert summary["minutes"].equals(summary_before["minutes"])
    assert summary["corrections"].tolist() == [6] + [0] * (len(summary) - 1)


def test_those_that_match_nothing_are_named_and_an_accepted_event_stays(detect):
    rows = "10,1,spindle,C3,accept\n20,1,spindle,C3,reject\n30,1,spindle,O1,add\n200,1,spindle,C3,add\n"
    events, _, outcomes, said = detect(rows + "40,1,slow_oscillation,C3,add\n", "--epochs", "1-4")
    assert outcomes == ["not detected"] * 2 + ["not analysed"] * 3
    assert times(events[events["correction"].notna()]).starts.tolist() == [10]
    assert all(f"at {second}.0 s on" in said for second in (10, 20, 30, 200, 40))


def test_the_exports_the_report_and_the_scores_say_so(cli, detect):
    formats = "--format", "bids,luna,mne", "--epochs", "1-2", "--channels", "C3"
    detect("5.2,1,spindle,,reject\n", *formats, "--report")
    for kind in ("annotations.edf", "events.json", "events.annot", "mne.txt"):
        assert b"corrections applied" in Path(f"out/n.auto.{kind}").read_bytes()
    assert Path("out/n.auto.report.html").read_text().count("0 accepted, 1 rejected and 0 added") == 2
    assert "were corrected" in cli("evaluate", "out", "--gold", write("gold.csv", "onset,duration\n15,1.5\n")).err


def test_coupling_follows_a_corrected_slow_oscillation(detect):
    events, *_ = detect("5,1.5,slow_oscillation,C3,add\n", "--coupling", "--epochs", "1")
    assert [at(events, 5.7, channel)["on_slow_oscillation"].item() for channel in ("C3-M2", "C4-M1")] == [1, 0]


def test_an_edited_events_table_gives_that_table_directly_or_as_corrections(detect):
    table, *_ = detect("45.2,1,spindle,C3,reject\n")
    table = table.drop(at(table, 5.7).index)
    table.loc[at(table, 15.7).index, "duration"] += 0.4
    table.loc[9999, ["onset", "duration", "event", "channel"]] = 20, 1, "spindle", "C4"
    table.to_csv("out/n.auto.events.csv", sep=";", decimal=",", index=False)
    shutil.copy("out/n.auto.events.csv", "edited.csv")
    detect()
    assert pd.read_csv("out/n.auto.corrections.csv")["action"].tolist() == ["reject", "reject", "accept", "add"]
    for name, out in {"edited.csv": "direct", "out/n.auto.corrections.csv": "derived"}.items():
        events, _, outcomes, said = detect(None, "--corrections", name, out=out)
        assert np.allclose(list(times(events)), list(times(table)))
        assert outcomes == ["applied"] * 4
        assert Path(name).name not in said


def test_an_events_table_of_fewer_channels_draws_a_warning(detect):
    detect(None, "--channels", "C3", "--epochs", "1-2")
    said = detect(None, "--corrections", "out/n.auto.events.csv", "--epochs", "1-2", out="again")[3]
    assert "no spindle on C4-M1, so all 6" in said


def test_a_bad_file_leaves_the_earlier_result(cli, detect):
    detect(None, "--epochs", "1")
    before = Path("out/n.auto.events.csv").read_bytes()
    for row, cause in {"5,1,spindle,,add": "names no channel", "5210,1,spindle,C3,add": "after the recording"}.items():
        said = cli("detect", "n.edf", "--corrections", write("bad.csv", HEADER + row), "--out", "out", status=1).err
        assert "bad.csv" in said
        assert cause in said
    assert Path("out/n.auto.events.csv").read_bytes() == before
