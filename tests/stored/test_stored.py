"""What a release wrote keeps opening. Each folder holds a synthetic night and what was made from it."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import sleepspin
from tests.support import f1, times


@pytest.fixture(autouse=True, params=["format-1", "format-2", "format-3"])
def _stored(request, tmp_path):
    shutil.copytree(Path(__file__).with_name(request.param), tmp_path, dirs_exist_ok=True)


def test_the_summary_opens_whole():
    stored = pd.read_csv("night.auto.summary.csv")
    pd.testing.assert_frame_equal(sleepspin.summarize(".")[stored.columns], stored, check_dtype=False)


@pytest.mark.parametrize("kind", ["events.csv", "annotations.edf"])
def test_the_events_open_whole(kind):
    stored, read = pd.read_csv("night.auto.events.csv"), sleepspin.read_events(f"night.auto.{kind}")
    columns = ["onset", "duration", "event", "channel"]
    assert sorted(read[columns].round(3).to_numpy().tolist()) == sorted(stored[columns].to_numpy().tolist())


def test_the_result_and_its_trace_score_as_they_did(cli):
    stored = json.loads(Path("night.auto.metrics.json").read_text())["results"]
    again = cli("evaluate", ".", "--gold", "night-truth.csv", "--channel", "C3", "--json").json["results"]
    for old, new in zip(stored, again, strict=True):
        for key in ("by_sample", "by_event", "roc_area"):
            assert new[key] == pytest.approx(old[key])


def test_the_result_and_its_scores_make_a_report(cli):
    cli("report", "night.auto.events.csv", "--recording", "night.edf")
    assert "Against the gold standard" in Path("night.auto.report.html").read_text()


@pytest.mark.parametrize("config", ["tuned.yaml", "dda.yaml"])
def test_a_fitted_config_still_finds_the_spindles(config):
    found = sleepspin.detect("night.edf", config=config, channels="C3", jobs=1)
    assert f1(times(found), times(sleepspin.read_events("night-truth.csv"))) > 0.85


def test_the_result_joins_a_cohort_table(cli):
    cli("summarize", ".", "--out", ".")
    cohort, stored = pd.read_csv("cohort.csv"), pd.read_csv("night.auto.summary.csv")
    assert cohort["count"].tolist() == stored["count"].tolist()
    if Path("night.auto.quality.csv").exists():
        assert set(pd.read_csv("night.auto.quality.csv")["sigma_background_uv"]) == set(cohort["sigma_background_uv"])


def test_the_result_opens_for_review(cli):
    cli("review", "night.auto.events.csv", "--recording", "night.edf")
    assert "EEG C3-M2" in Path("night.auto.review.html").read_text()


def test_the_corrections_still_apply():
    if not Path("night-corrections.csv").exists():
        pytest.skip("this format has no corrections")
    found = sleepspin.detect("night.edf", hypnogram="night-hyp.txt", corrections="night-corrections.csv", jobs=1)
    stored = pd.read_csv("night.auto.events.csv").dropna(subset="correction")
    assert found[found["correction"].isin(["accepted", "added"])]["onset"].tolist() == stored["onset"].tolist()
