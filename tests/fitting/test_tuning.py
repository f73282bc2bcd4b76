import re
from pathlib import Path

import pytest

import sleepspin
from sleepspin.fitting import dda_training
from sleepspin.methods.detoks import Detoks
from sleepspin.methods.registry import METHODS
from tests.support import cohort


@pytest.fixture
def scored(night):
    return night, "--gold", night.with_name("night-truth.csv"), "--channels", "C3", "--jobs", 1


def f1_of(night, span, **options):
    events = sleepspin.detect(night, channels="C3", jobs=1, **options)
    return sleepspin.evaluate(events, night.with_name("night-truth.csv"), event="spindle", span=span)["sample_f1"][0]


def reported(text):
    return [float(number) for number in re.search(r"by sample: *([\d.]+) tuned, ([\d.]+) before", text).groups()]


@pytest.mark.parametrize("method", METHODS)
def test_the_reported_scores_are_what_detect_gets_with_the_config(cli, scored, night, method):
    said = cli("tune", *scored, "--method", method, "--span", "0:420", "--test-span", "780:1000").out
    expected = f1_of(night, "780:1000", config="tuned.yaml"), f1_of(night, "780:1000", method=method)
    assert reported(said) == pytest.approx(expected, abs=0.002)


def test_thresholds_share_a_decomposition_and_bad_settings_are_mended(cli, scored, monkeypatch):
    solved, solve = [], Detoks._solve
    monkeypatch.setattr(Detoks, "_solve", lambda self, *rest: solved.append(self.lambda2) or solve(self, *rest))
    after, before = reported(cli("tune", *scored, "--set", "lambda2=4", "--epochs", "3-14").out)
    assert after > before + 0.1
    assert len(solved) == len(set(solved))


def test_several_recordings_are_each_left_out_in_turn(cli):
    cohort("nights", 2, seconds=300)
    assert (
        "each recording in turn"
        in cli("tune", "nights", "--gold", "{stem}-truth.csv", "--method", "martin", "--jobs", 1).out
    )


def test_train_dda_writes_a_config_that_detect_takes(cli, scored, night, monkeypatch):
    monkeypatch.setattr(dda_training, "delay_pairs", lambda: [(1, 2), (9, 27), (16, 25), (19, 38)])
    after, before = reported(cli("train-dda", *scored, "--span", "0:750", "--test-span", "750:1200").out)
    assert after == pytest.approx(f1_of(night, "750:1200", config="dda.yaml"), abs=0.002)
    assert after > before
    assert "[2, 4]" not in Path("dda.yaml").read_text()
