import json
import re
from pathlib import Path

import pandas as pd
import pytest

import sleepspin
from tests.support import cohort, write


@pytest.fixture
def marks():
    write("found.csv", "onset,duration\n10,1\n20,1\n30,1\n")
    write("experts.csv", "onset,duration,scorer\n10,1,a\n20,1,a\n10,1,b\n40,1,b\n10,1,c\n20,1,c\n")
    return "evaluate", "found.csv", "--gold", "experts.csv", "--duration", 50, "--rate", 100, "--json"


@pytest.mark.parametrize(
    ("consensus", "counts"), [("union", (2, 1, 1)), ("majority", (2, 1, 0)), ("intersection", (1, 2, 0))]
)
def test_consensus(cli, marks, consensus, counts):
    scores = cli(*marks, "--consensus", consensus).json
    assert tuple(scores["results"][0]["by_event"][name] for name in ("tp", "fp", "fn")) == counts
    assert scores["results"][0]["by_sample"]["tn"] == 5000 - 100 * sum(counts)
    assert [pair["by_event"]["f1"] for pair in scores["experts"]] == [0.5, 1, 0.5]


def test_only_the_span_and_the_viewed_segments_are_scored(cli, marks):
    assert cli(*marks, "--span", "0:25").json["results"][0]["by_sample"]["f1"] == 1
    write("moda.txt", "startSec\tdurationSec\teventName\n5\t10\tsegmentViewed\n10\t1\tspindle\n")
    result = cli("evaluate", "found.csv", "--gold", "moda.txt", "--json").json["results"][0]
    assert (result["scored_s"], result["by_event"]["f1"]) == (10, 1)


def blind(name, start, end):
    marks = "".join(f"{onset},1,spindle\n" for onset in range(start + 10, end, 25))
    return write(name, f"onset,duration,event\n{start},{end - start},segmentViewed\n{marks}")


def test_two_blind_scorings_are_compared_where_both_looked(cli):
    first, second = blind("first.csv", 0, 300), blind("second.csv", 150, 600)
    for scored, gold in ((first, second), (second, first)):
        ran = cli("evaluate", scored, "--gold", gold, "--json")
        (result,) = ran.json["results"]
        assert (result["scored_s"], result["gold"], result["by_event"]["f1"], ran.err) == (150, 6, 1, "")
    everywhere = [(onset, 1) for onset in range(10, 600, 25)]
    scores = sleepspin.evaluate(pd.read_csv(first), everywhere)
    assert (scores["scored_s"][0], scores["event_f1"][0], scores.attrs["warnings"]) == (300, 1, [])
    apart = cli("evaluate", first, "--gold", blind("late.csv", 300, 600), status=1)
    assert "no time was viewed in all of late.csv, first.csv" in apart.err


def test_gold_that_stops_early_draws_a_warning(cli, marks):
    assert "stop at" not in cli(*marks).err
    ran = cli(*marks, "--duration", 1800)
    assert "--span 0:30" in ran.err
    assert [each["text"] for each in ran.json["notices"]] == ran.json["warnings"]
    assert {each["code"] for each in ran.json["notices"]} == {"gold-covers-part"}
    assert [each["figures"]["last_s"] for each in ran.json["notices"]] == [21, 41, 21]


def test_the_two_commands_work_as_typed_and_methods_share_a_table(cli, night):
    cli("detect", night, "--method", "mcsleep", "--method", "dda", "--save-trace", "--jobs", 1)
    printed = cli("evaluate", "--gold", night.with_name("night-truth.csv")).out
    assert all(word in printed for word in ("mcsleep", "dda", "global", "MCC", "ROC area"))
    table = pd.read_csv("sleepspin-out/metrics.csv")
    assert len(table) == 7
    assert (table["roc_area"] > 0.9).all()
    saved = json.loads(Path("sleepspin-out/night.mcsleep.metrics.json").read_text())["results"][0]
    events = sleepspin.detect(night, method="mcsleep", jobs=1)
    assert sleepspin.evaluate(events, night.with_name("night-truth.csv"))["sample_mcc"][0] == saved["by_sample"]["mcc"]


def test_gold_channels_pair_with_the_detections_channels():
    found = pd.DataFrame({"onset": [10, 20], "duration": 1, "channel": ["EEG C3-M2", "EEG C4-M1"]})
    scores = sleepspin.evaluate(found, found.assign(channel=["C3", "C4"], onset=[10, 25]), duration=30)
    assert scores[["channel", "event_f1"]].to_numpy().tolist() == [["EEG C3-M2", 1], ["EEG C4-M1", 0]]


def test_a_cohort_is_scored_and_those_without_a_partner_are_named(cli):
    cohort("nights", 4, seconds=300)
    cli("detect", *(f"nights/n{n}.edf" for n in range(3)), "--jobs", 1)
    assert "n0, n1, n2" in cli("evaluate", "--gold", "nights/n0-truth.csv", status=2).err
    Path("nights/n2-truth.csv").unlink()
    scores = cli("evaluate", "--gold", "{stem}-truth.csv", "--event", "spindle", "--json").json
    assert [text.split(":")[0] for text in scores["unpaired"]] == ["n2", "n3-truth.csv"]
    stored = json.loads(Path("sleepspin-out/n1.auto.metrics.json").read_text())
    assert [Path(path).name for path in stored["gold"]] == ["n1-truth.csv"]
    each, (whole,) = [result["by_sample"] for result in scores["results"]], scores["cohort"]
    assert whole["by_sample"]["mean"]["f1"] == pytest.approx((each[0]["f1"] + each[1]["f1"]) / 2)
    assert whole["by_sample"]["pooled"]["tp"] == each[0]["tp"] + each[1]["tp"]


def test_every_spelling_of_a_channel_or_scorer_counts_and_unscored_marks_are_named(cli):
    write("found.csv", "onset,duration,channel\n10,1,CZ-A1\n20,1,CZ-A1\n30,1,CZ-A1\n")
    write("gold.csv", "onset,duration,channel,scorer\n10,1,CZ-A1,AB\n20,1,Cz,ab\n30,1,Cz-M1,A.B.\n40,1,Fz,AB\n")
    ran = cli("evaluate", "found.csv", "--gold", "gold.csv", "--duration", 50, "--consensus", "intersection", "--json")
    assert (ran.json["results"][0]["gold"], ran.json["results"][0]["by_event"]["f1"]) == (3, 1)
    assert "marks on Fz are not scored" in ran.err


def test_a_span_that_the_user_gave_may_start_without_marks(cli, marks):
    write("experts.csv", "onset,duration\n500,1\n990,1\n")
    assert "start only at" in cli(*marks, "--duration", 1000).err
    assert "--span" not in cli(*marks, "--duration", 1800, "--span", "0:1000").err


def test_only_the_pattern_that_finds_nothing_is_named(cli):
    cli("detect", *cohort("nights", 1, seconds=300))
    said = cli("evaluate", "--gold", "{stem}-truth.csv", "--gold", "{stem}-second.csv", status=1).err
    assert "n0: no gold file matches {stem}-second.csv\n" in said


def test_stages_limit_the_time_scored(cli, marks):
    write("hyp.csv", "onset,duration,stage\n0,25,N2\n25,25,REM\n")
    (result,) = cli(*marks, "--stages", "N2,N3", "--hypnogram", "hyp.csv").json["results"]
    assert (result["scored_s"], result["stages"], result["by_event"]["f1"]) == (25, "N2", 1)
    scores = sleepspin.evaluate([(10, 1), (30, 1)], "experts.csv", duration=50, stages="REM", hypnogram="hyp.csv")
    assert scores[["event_tp", "event_fp", "event_fn"]].to_numpy().tolist() == [[0, 1, 1]]
    assert "give --hypnogram" in cli(*marks, "--stages", "N2", status=1).err
    assert "holds no N3" in cli(*marks, "--stages", "N3", "--hypnogram", "hyp.csv", status=1).err
    assert "serves --stages" in cli(*marks, "--hypnogram", "hyp.csv", status=2).err


def test_a_result_brings_its_own_stages_and_every_output_has_the_intervals(cli, night):
    cli("detect", night, "--hypnogram", night.with_name("night-hyp.txt"), "--channels", "C3", "--method", "martin")
    words = "evaluate", "--gold", night.with_name("night-truth.csv"), "--event", "spindle", "--stages", "N2"
    (result,) = cli(*words, "--json").json["results"]
    in_n2 = pd.read_csv("sleepspin-out/night.martin.summary.csv").iloc[0]
    assert (result["scored_s"], result["detected"]) == (60 * in_n2["minutes"], in_n2["count"])
    low, high = result["intervals"]["by_sample"]["f1"]
    assert low < result["by_sample"]["f1"] < high
    assert f"{low:.2f}-{high:.2f}" in cli(*words).out
    table = pd.read_csv("sleepspin-out/metrics.csv")
    assert (table["sample_f1_low"][0], table["sample_f1_high"][0]) == (low, high)
    assert list(table).index("stages") == list(table).index("f1_iou_0.9") + 1


def test_the_quoted_figures_come_first_and_no_heading_stands_twice(cli, marks):
    _, *tables = (block.splitlines() for block in cli(*marks[:-1]).out.split("\n\n")[:-1])
    headings = [re.split(" {2,}", lines[1].strip()) for lines in tables]
    first = dict(zip(headings[0], tables[0][2].split(), strict=True))
    assert first == dict.fromkeys(("F1 by event", "recall", "precision", "F1 by sample"), "0.667") | {
        "detected": "3",
        "gold": "3",
    }
    assert all(len(set(names)) == len(names) and "F1" not in names for names in headings)


def test_quiet_prints_only_errors_and_the_json_that_is_asked_for(cli, marks):
    words = *marks[:-1], "--duration", 1800, "--quiet"
    assert cli(*words) == ("", "")
    assert pd.read_csv("sleepspin-out/metrics.csv")["event_tp"].tolist() == [2]
    ran = cli(*words, "--json")
    assert (len(ran.json["warnings"]), ran.err) == (3, "")
    assert "absent.csv" in cli(*words, "--gold", "absent.csv", status=1).err
