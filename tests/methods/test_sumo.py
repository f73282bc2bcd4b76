import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sleepspin
from sleepspin.core.intervals import Intervals
from sleepspin.evaluation.metrics import by_sample
from sleepspin.methods.sumo import SOURCE
from sleepspin.settings.configuring import choose_detectors
from sleepspin.workers import tasks
from tests.checkpoints import write_sigma_checkpoint
from tests.support import add_spindles, cohort, contents, eeg, f1, noise, times


@pytest.fixture
def weights():
    return write_sigma_checkpoint("sigma.ckpt")


@pytest.fixture
def published(data):
    path = data / "sumo/final.ckpt"
    if not path.is_file():
        pytest.skip(f"needs sumo/final.ckpt, from {SOURCE}")
    return path


def sumo(signal, weights, **params):
    return sleepspin.detect(signal, 100, method="sumo", params={"weights": weights, **params})


def record(name="n0.sumo"):
    return json.loads(Path(f"out/{name}.run.json").read_text())


def test_it_finds_planted_spindles_whatever_the_gain_and_says_whose_weights_they_are(weights):
    events = sumo(eeg(600, every=20), weights)
    assert times(events).contains(np.arange(5, 597, 20) + 0.75).tolist() == [True] * len(events)
    assert f1(times(sumo(3 * eeg(600, every=20) + 100, weights)), times(events)) > 0.99
    assert any("other weights" in warning for warning in events.attrs["warnings"])


def test_it_survives_scraps_and_dead_channels(weights):
    assert sumo(np.zeros(3000), weights).empty
    assert (sumo(noise(0.7), weights)["duration"] <= 0.7).all()
    assert set(sumo([eeg(60, every=20), np.zeros(6000)], weights)["channel"]) == {"EEG 1"}


def test_strength_and_sensitivity_follow_the_amplitude(weights):
    y = noise(120)
    for onset, microvolts in ((20, 16), (50, 30), (80, 50)):
        add_spindles(y, 100, [onset], microvolts=microvolts)
    usual, keen, strict = (sumo(y, weights, sensitivity=one) for one in (1, 1.7, 0.5))
    assert (len(strict), len(usual), len(keen)) == (1, 2, 3)
    assert 1 < usual["strength"][0] < usual["strength"][1]


def test_combine_takes_it(weights):
    params = {"methods": ["martin", "sumo"], "weights": weights}
    found = times(sleepspin.detect(eeg(300, every=20), 100, method="combine", params=params))
    assert found.contains(np.arange(5, 297, 20) + 0.75).all()


def test_combine_keeps_its_members_as_they_were_in_an_earlier_release():
    (detector,) = choose_detectors(["combine"], "release-0.1", {"methods": ["mcsleep", "dda"]})
    assert detector.method.members == [one.method for one in choose_detectors(["mcsleep", "dda"], "release-0.1")]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--method", "sumo"], SOURCE),
        (["--method", "combine", "--set", "methods=auto,sumo"], SOURCE),
        (["--method", "sumo", "--set", "weights=absent.ckpt"], "absent.ckpt: no such file"),
        (["--method", "sumo", "--set", "weights=sigma.ckpt", "--set", "weights_sha256=abc"], "not the weights"),
        (["--method", "sumo", "--set", "weights=sigma.ckpt", "--set", "band=9,12"], "band cannot be changed"),
        (["--method", "combine", "--set", "weights=sigma.ckpt"], "not among its methods"),
    ],
)
@pytest.mark.usefixtures("weights")
def test_what_cannot_work_is_refused_before_anything_is_written(cli, night, arguments, said):
    assert said in cli("detect", night, "--out", "out", *arguments, status=2).err
    assert not contents("out", "*")


def test_weights_count_by_their_content_and_a_result_outlives_them(cli, weights):
    cohort("nights", 1, seconds=120)

    def detect(path):
        methods = "--method", "dda", "--method", "sumo"
        cli("detect", "nights/n0.edf", *methods, "--set", f"weights={path}", "--out", "out", "--jobs", 1)
        return Path("out/n0.sumo.events.csv").stat().st_mtime_ns

    first = detect(weights)
    assert record()["parameters"]["weights_sha256"] == hashlib.sha256(weights.read_bytes()).hexdigest()
    assert record("n0.dda")["parameters"]["weights"] == [0, 1, 0, 0]
    assert detect(shutil.copy(weights, "copy.ckpt")) == first
    assert detect(write_sigma_checkpoint(weights, level=0.4)) != first

    weights.unlink()
    cli("summarize", "out")
    cli("report", "out/n0.sumo.events.csv")
    assert record()["parameters"]["weights_sha256"] in Path("out/n0.sumo.report.html").read_text()


def test_the_weights_reach_the_workers(cli, night, weights):
    for jobs in (1, 2):
        cli("detect", night, "--method", "sumo", "--set", f"weights={weights}", "--jobs", jobs, "--out", jobs)
    assert len(pd.read_csv("2/night.sumo.events.csv")) > 10
    assert contents("1") == contents("2") != {}


def test_tune_writes_a_config_that_works_from_another_folder(cli, night, weights, monkeypatch):
    scored = "--gold", night.with_name("night-truth.csv"), "--channels", "C3", "--epochs", "3-14", "--jobs", 1
    cli("tune", night, *scored, "--method", "sumo", "--set", f"weights={weights}")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert len(sleepspin.detect(night, config="../tuned.yaml", channels="C3", jobs=1)) > 10


def test_the_published_weights_give_their_authors_detections(data, published):
    scores = []
    for number in (1, 2, 3, 4, 7):
        options = {"hypnogram": data / f"dreams/Hypnogram_excerpt{number}.txt", "stages": "N2", "jobs": 1}
        options |= {"channels": "C3-A1" if number in (1, 3) else "CZ-A1", "params": {"weights": published}}
        ours = sleepspin.detect(data / f"dreams/excerpt{number}.edf", method="sumo", **options)
        theirs = pd.read_csv(data / f"sumo/excerpt{number}.csv").assign(event="spindle", channel="")
        scores.append(by_sample(times(ours), times(theirs), Intervals(0, 1800), 100)["f1"])
        assert not any("other weights" in warning for warning in ours.attrs["warnings"])
    assert np.mean(scores) >= 0.93


def test_tasks_leave_no_seams(data, published, monkeypatch):
    found = []
    for epochs in (1, 100):
        monkeypatch.setattr(tasks, "_TASK_EPOCHS", epochs)
        events = sleepspin.detect(data / "dreams/excerpt1.edf", method="sumo", params={"weights": published}, jobs=1)
        found.append(events[["onset", "duration"]].to_numpy())
    assert len(found[0]) > 50
    np.testing.assert_allclose(*found, atol=0.011)
