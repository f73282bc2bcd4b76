"""Five synthetic subjects whose spindles differ in a known way, and two scorers whose habits are known."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sleepspin
from tests.support import add_spindles, noise, write, write_edf

SECONDS = 240
PLANTED = pd.DataFrame(
    {
        "every": [20, 8, 12, 10, 15],
        "seconds": [1.3, 1.6, 1.0, 2.2, 1.9],
        "microvolts": [42, 30, 36, 33, 39],
        "hertz": [13.2, 14.0, 12.6, 13.6, 12.9],
    }
)
GOLD = ("{stem}-exact.csv", "{stem}-hasty.csv")
FIGURES = ["density_per_min", "duration_s", "amplitude_uv", "frequency_hz"]


def write_marks(path, onsets, seconds):
    pd.DataFrame({"onset": onsets, "duration": seconds}).to_csv(path, index=False)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The hasty scorer marks every other spindle, and gives each the same length."""
    folder = tmp_path_factory.mktemp("study")
    for number, every, seconds, microvolts, hertz in PLANTED.itertuples():
        onsets = np.arange(3, SECONDS, every)
        eeg = add_spindles(noise(SECONDS, seed=number), 100, onsets, seconds, microvolts, hertz)
        path = write_edf(folder / f"s{number}.edf", {"C3": eeg})
        write_marks(folder / f"s{number}-exact.csv", onsets, seconds)
        write_marks(folder / f"s{number}-hasty.csv", onsets[::2] + seconds / 2 - 0.5, 1)
        sleepspin.detect(path, out=folder / "out", jobs=1)
    return folder


def validate(*arguments, **options):
    scores = sleepspin.evaluate(*arguments, validate=True, jobs=1, **options)
    tables = {name: pd.DataFrame(rows) for name, rows in scores.attrs["validation"].items()}
    return tables, [each["code"] for each in scores.attrs["notices"]]


@pytest.fixture(scope="module")
def tables(study):
    tables, warned = validate(study / "out", GOLD)
    assert warned == []
    return tables


def test_the_marks_get_the_figures_that_were_planted(tables):
    exact = tables["subjects"].query("rater == @GOLD[0]")
    assert exact["density_per_min"].tolist() == (60 / PLANTED["every"]).tolist()
    assert exact["duration_s"].tolist() == PLANTED["seconds"].tolist()
    # The noise adds to the peak of each.
    assert exact["amplitude_uv"].tolist() == pytest.approx((2 * PLANTED["microvolts"] + 5).tolist(), abs=5)
    assert exact["frequency_hz"].tolist() == pytest.approx(PLANTED["hertz"], abs=0.1)


def test_agreement_by_subject_shows_each_scorers_habits(tables):
    agreement = tables["agreement"].set_index(["rater", "against", "figure"]).sort_index()
    exact, hasty, between = (agreement.loc[pair] for pair in (("auto", GOLD[0]), ("auto", GOLD[1]), GOLD))
    assert (exact["subjects"] == 5).all()
    assert (exact["r"] > 0.97).all()
    assert (exact["icc"].drop("duration_s") > 0.97).all()
    assert hasty["r"]["density_per_min"] > 0.97 > 0.5 > hasty["icc"]["density_per_min"]
    assert np.isnan(hasty["r"]["duration_s"])
    assert between["bias"]["duration_s"] == pytest.approx(PLANTED["seconds"].mean() - 1)
    assert between["bias"]["density_per_min"] == pytest.approx((30 / PLANTED["every"]).mean())


def test_each_expert_is_scored_against_the_others_and_never_against_their_own_marks(study, tables):
    scores = tables["scores"].set_index(["rater", "against"])[["event_recall", "event_precision"]]
    assert scores.loc[GOLD[1], "the other experts"].tolist() == scores.loc[GOLD[::-1]].tolist() == [0.5, 1]
    assert scores.loc[GOLD[0], "the other experts"].tolist() == scores.loc[GOLD].tolist() == [1, 0.5]
    alone = sleepspin.evaluate(study / "out", GOLD[1])[["event_tp", "detected"]].sum()
    assert scores["event_precision"]["auto", GOLD[1]] == round(alone["event_tp"] / alone["detected"], 4)
    assert len(scores) == 7


@pytest.fixture
def restless(study):
    """One subject, with stages, excluded time, a second channel and a reference."""
    eeg = add_spindles(noise(SECONDS), 100, np.arange(3, SECONDS, 8), 1.2, microvolts=16, hertz=11.5)
    write_edf("a.edf", {"F3": noise(SECONDS, seed=9), "C3": eeg, "M2": noise(SECONDS, rms=8, seed=8)})
    write_marks("a-gold.csv", np.arange(3, SECONDS, 8), 1.2)
    write("hyp.txt", "W\n" + "N2\n" * 6 + "REM\n")
    write("bad.csv", "onset,duration\n60,15\n100.5,3\n")
    return {"hypnogram": "hyp.txt", "exclude": "bad.csv", "channels": "F3,C3", "reference": "M2", "jobs": 1}


@pytest.mark.parametrize(("method", "config"), [("auto", None), ("martin", None), ("mcsleep", "slow-fast")])
def test_the_figures_are_the_summaries_and_the_curve_is_what_detect_gives(restless, method, config):
    restless["config"] = config
    sleepspin.detect("a.edf", method=method, out="out", **restless)
    tables, warned = validate("out", "a-gold.csv")
    assert warned == ["gold-not-analysed", "few-subjects"]
    ours, experts = tables["subjects"].to_dict("records")
    summary = pd.read_csv(f"out/a.{method}.summary.csv").query("stage == 'all' and event == 'spindle'").iloc[1]
    assert (ours["channel"], ours["count"]) == ("C3-M2", summary["count"])
    assert [ours[name] for name in FIGURES] == pytest.approx(summary[FIGURES].tolist(), abs=0.01)
    assert experts["count"] == 21

    curve = tables["curve"].set_index("sensitivity")
    for sensitivity in (1.5, 3):
        events = sleepspin.detect("a.edf", method=method, sensitivity=sensitivity, **restless)
        direct = sleepspin.evaluate(events, "a-gold.csv", channel="C3").iloc[0]
        names = ["event_recall", "event_precision", "sample_f1"]
        assert curve.loc[sensitivity, names].tolist() == pytest.approx(direct[names].tolist(), abs=0.002)
    assert curve["sample_recall"][0.5] < curve["sample_recall"][1]


def test_the_experts_marks_are_measured_as_describe_measures_them(cli, study, tables):
    cli("describe", study / "s1.edf", "--events", study / "s1-hasty.csv", "--jobs", 1)
    described = pd.read_csv("sleepspin-out/s1.marks.summary.csv").query("stage == 'all'").iloc[0]
    hasty = tables["subjects"].query("rater == @GOLD[1] and recording == 's1'").iloc[0]
    assert hasty[FIGURES].tolist() == pytest.approx(described[FIGURES].tolist(), abs=0.01)
    again, warned = validate("sleepspin-out", study / "s1-hasty.csv")
    assert (again["subjects"][FIGURES].nunique() == 1).all()
    assert (len(again["curve"]), warned) == (0, ["few-subjects"])


def test_a_manifest_gives_one_page_and_the_same_tables(cli, study, tables):
    shutil.copytree(study / "out", "out")
    rows = "".join(f"{study}/s{n}.edf,{study}/s{n}-exact.csv,{study}/s{n}-hasty.csv\n" for n in range(5))
    write("study.csv", "recording,gold1,gold2\n" + rows)
    printed = cli("evaluate", "study.csv", "--out", "out", "--validate", "--jobs", 1).out
    for name, expected in tables.items():
        pd.testing.assert_frame_equal(pd.read_csv(f"out/validation-{name}.csv"), expected, check_dtype=False)
    page = Path("out/validation.html").read_text("utf-8")
    density = tables["agreement"].query("against == @GOLD[1] and figure == 'density_per_min'").iloc[0]
    assert f"{density['icc']:.2f}\n({density['icc_low']:.2f} to {density['icc_high']:.2f})" in page
    assert page.count("data:image/png") == 2
    assert all(words in printed for words in ("limits of agreement", "Against each expert", "validation.html"))
    assert len(sleepspin.evaluate("study.csv", out="out")) == 5


def test_what_needs_the_eeg_is_left_out_with_a_warning_if_that_has_changed(restless):
    sleepspin.detect("a.edf", out="out", **restless)
    write_edf("a.edf", {"F3": noise(SECONDS), "C3": noise(SECONDS)})
    tables, warned = validate("out", "a-gold.csv", stages="N2")
    assert "validated-without-eeg" in warned
    assert tables["subjects"][FIGURES].notna().all().tolist() == [True, True, False, False]


def test_a_curve_that_is_not_of_the_stored_events_is_said_to_be(restless):
    sleepspin.detect("a.edf", out="out", **restless)
    pd.read_csv("out/a.auto.events.csv")[::2].to_csv("out/a.auto.events.csv", index=False)
    assert "curve-differs" in validate("out", "a-gold.csv")[1]


def test_another_programs_events_and_users_text_are_taken_as_they_are(cli):
    write_marks("found.csv", [10, 20, 30], 1)
    write("gold.csv", "onset,duration,scorer\n10,2,<b>$\\x$\n20,2,_y\n")
    ran = cli("evaluate", "found.csv", "--gold", "gold.csv", "--duration", 60, "--validate", "--json")
    assert [row["density_per_min"] for row in ran.json["validation"]["subjects"]] == [3, 2, 1, 1]
    assert "come with no recording" in ran.err
    assert "expert &lt;b&gt;$" in Path("sleepspin-out/validation.html").read_text("utf-8")
    with pytest.raises(sleepspin.SleepspinError, match="as files"):
        sleepspin.evaluate([(10, 1)], "gold.csv", validate=True)


def test_real_subjects_densities_follow_the_experts(data):
    for number in (1, 2, 3, 4, 7):
        sleepspin.detect(data / f"dreams/excerpt{number}.edf", epochs="1-33", out="out", jobs=1)
    tables, warned = validate("out", "Visual_scoring?_{stem}.txt", span="0:990")
    assert "curve-differs" not in warned
    by_figure = tables["agreement"].query("against == 'consensus'").set_index("figure")
    assert (by_figure["icc"].drop("duration_s") > 0.7).all()
    assert tables["scores"].query("rater == 'auto'")["recordings"].tolist() == [5, 5, 4]
