"""Real work through each library, at the lowest version that pyproject.toml allows. `make test-lowest` runs it.

Its name keeps it out of the ordinary run, which has the latest versions.
"""

import re
import tomllib
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pyedflib
import pytest
from packaging.requirements import Requirement
from packaging.version import Version

import sleepspin
from tests.support import ROOT, cohort, write

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = ("cluster", "mne", "staging")
CLAIMED = {*PROJECT["dependencies"], *(line for extra in EXTRAS for line in PROJECT["optional-dependencies"][extra])}


@pytest.mark.parametrize("line", sorted(CLAIMED))
def test_the_version_that_we_claim_is_the_one_installed(line):
    requirement = Requirement(line)
    (floor,) = (clause.version for clause in requirement.specifier if clause.operator == ">=")
    assert Version(version(requirement.name)) == Version(floor)


def test_a_night_is_detected_exported_drawn_and_scored(cli, night):
    pd.read_csv(night.with_name("night-truth.csv")).to_excel("expert.xlsx", index=False)
    write("config.yaml", "method: auto\nmax_duration: 2.9\n")
    stages = night.with_name("night-hyp.txt")
    options = "--config", "config.yaml", "--coupling", "--format", "bids", "--report", "--out", ".", "--jobs", 2
    cli("detect", night, "--hypnogram", stages, *options)
    scoring = "--gold", "expert.xlsx", "--event", "spindle", "--channel", "C3", "--span", "0:300", "--validate"
    scores = cli("evaluate", *scoring, "--out", ".", "--jobs", 1, "--json")
    assert scores.json["results"][0]["by_event"]["f1"] > 0.8
    assert len(re.findall("data:image/png", Path("night.auto.report.html").read_text("utf-8"))) > 3
    with pyedflib.EdfReader("night.auto.annotations.edf") as reader:
        assert len(reader.readAnnotations()[0]) == len(pd.read_csv("night.auto.events.csv"))
    assert sleepspin.summarize(".").query("event == 'spindle'")["density_per_min"].max() > 1


def test_xml_is_read():
    stages = "".join(f"<SleepStage>{code}</SleepStage>" for code in (0, 2, 2, 5))
    write("a.xml", f"<CMPStudyConfig><EpochLength>30</EpochLength><SleepStages>{stages}</SleepStages></CMPStudyConfig>")
    assert sleepspin.read_hypnogram("a.xml")["stage"].unique().tolist() == ["W", "N2", "REM"]


def test_mne_gives_the_events_of_the_file(night):
    import mne

    from_file, from_raw = (sleepspin.detect(source, jobs=1) for source in (night, mne.io.read_raw_edf(night)))
    assert len(from_raw) == len(from_file) > 50


def test_a_night_is_staged(night):
    events = sleepspin.detect(night, hypnogram="auto", stages="all", channels="C3", jobs=1)
    assert set(events["stage_source"]) == {"automatic"}
    assert "N2" in set(events["stage"])


def test_a_cluster_does_the_work(cli):
    from distributed import LocalCluster

    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        ran = cli("detect", *cohort("nights", 2), "--scheduler", cluster.scheduler_address, "--status", "-")
    assert [line["status"] for line in ran.lines] == ["done", "done"]
