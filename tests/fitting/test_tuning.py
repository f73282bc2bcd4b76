import re
from pathlib import Path

import pandas as pd
import pytest
import yaml

import sleepspin
from sleepspin.fitting import dda_training
from sleepspin.methods.registry import METHODS
from tests.support import cohort, write


@pytest.fixture
def scored(night):
    return night, "--gold", night.with_name("night-truth.csv"), "--channels", "C3", "--jobs", 1


def f1_of(night, span, **options):
    events = sleepspin.detect(night, channels="C3", jobs=1, **options)
    return sleepspin.evaluate(events, night.with_name("night-truth.csv"), event="spindle", span=span)["sample_f1"][0]


def reported(text):
    return [float(number) for number in re.search(r"by sample: *([\d.]+) tuned, ([\d.]+) before", text).groups()]


@pytest.mark.parametrize("method", [name for name in METHODS if name != "sumo"])
def test_the_reported_scores_are_what_detect_gets_with_the_config(cli, scored, night, method):
    spans = "--span", "120:420", "--test-span", "780:930"
    said = cli("tune", *scored, "--method", method, "--sensitivity", 0.4, *spans).out
    before = f1_of(night, "780:930", method=method, params={"sensitivity": 0.4})
    expected = f1_of(night, "780:930", config="tuned.yaml"), before
    assert reported(said) == pytest.approx(expected, abs=0.002)


def test_spindles_across_the_edge_of_the_scored_time_count_as_in_evaluate(cli, night):
    truth = pd.read_csv(night.with_name("night-truth.csv")).query("event == 'spindle'")
    viewed = pd.DataFrame({"onset": truth["onset"][::4] + 0.7 * truth["duration"][::4], "duration": 20})
    pd.concat([truth, viewed.assign(event="segmentViewed")]).to_csv("gold.csv", index=False)
    said = cli("tune", night, "--gold", "gold.csv", "--channels", "C3", "--jobs", 1).out
    scores = sleepspin.evaluate(sleepspin.detect(night, channels="C3", jobs=1), "gold.csv")
    assert reported(said)[1] == pytest.approx(scores["sample_f1"][0], abs=0.002)


def test_settings_that_are_off_are_mended_by_the_sensitivity_alone(cli, scored, night):
    said = cli("tune", *scored, "--set", "sigma_level=1", "--epochs", "5-16").out
    assert "fit is taken." in said
    assert re.search(r"\nChanged: sensitivity [\d.]+\n", said)
    assert f1_of(night, "500:1000", config="tuned.yaml") > f1_of(night, "500:1000", params={"sigma_level": 1}) + 0.05


def test_settings_that_agree_with_the_marks_are_kept_and_written_in_full(cli, night):
    events = sleepspin.detect(night, channels="C3", method="moelle", jobs=1)
    events.iloc[1:].to_csv("gold.csv", index=False)
    said = cli("tune", night, "--gold", "gold.csv", "--channels", "C3", "--method", "moelle", "--jobs", 1).out
    assert "starting settings are kept" in said
    config = yaml.safe_load(Path("tuned.yaml").read_text())
    assert (config["sensitivity"], set(config)) == (1, {"method", "release", *METHODS["moelle"].__struct_fields__})


def test_only_the_time_that_was_scored_counts(cli, night):
    def tuned(gold, *more):
        return cli("tune", night, "--gold", gold, "--channels", "C3", "--method", "moelle", "--jobs", 1, *more)

    truth = pd.read_csv(night.with_name("night-truth.csv")).query("event == 'spindle'")
    early = truth[truth["onset"] + truth["duration"] / 2 < 450][["onset", "duration", "event"]].to_csv(index=False)
    expected = tuned(write("early.csv", early), "--span", "0:450").out
    assert tuned(write("blind.csv", f"{early}0,450,segmentViewed\n")).out == expected
    stopped = tuned("early.csv")
    assert stopped.out == expected
    assert "cover only 0-450 s" in stopped.err


def test_several_recordings_are_each_left_out_in_turn(cli):
    cohort("nights", 3, seconds=300)
    Path("nights/n2-truth.csv").unlink()
    ran = cli("tune", "nights", "--gold", "{stem}-truth.csv", "--method", "martin", "--jobs", 1)
    assert "each recording in turn" in ran.out
    assert "no gold file goes with n2.edf" in ran.err


def test_train_dda_writes_a_config_that_detect_takes(cli, scored, night, monkeypatch):
    monkeypatch.setattr(dda_training, "delay_pairs", lambda: [(1, 2), (9, 27), (16, 25), (19, 38)])
    after, before = reported(cli("train-dda", *scored, "--span", "0:750", "--test-span", "750:1200").out)
    assert after == pytest.approx(f1_of(night, "750:1200", config="dda.yaml"), abs=0.002)
    assert after > before
    assert "[2, 4]" not in Path("dda.yaml").read_text()
