import csv
import json
from datetime import datetime
from pathlib import Path

import edfio
import mne
import numpy as np
import pandas as pd
import pyedflib
import pytest
from numpy.testing import assert_allclose

import sleepspin
from sleepspin.io.recordings.edf_writer import annotation_file
from sleepspin.io.results.store import Result
from tests.support import contents, eeg, write_edf


@pytest.mark.parametrize(("count", "channel"), [(10_000, "C3"), (0, "C3"), (3, "Ω-électrode " * 6 + "1")])
def test_three_other_readers_take_our_annotations(count, channel):
    start, onsets = datetime(2020, 2, 1, 22, 0, 1, 250_000), np.arange(count) * 2.875
    Path("a.edf").write_bytes(annotation_file([(onset, 0.75, f"spindle@@{channel}") for onset in onsets], start))
    with pyedflib.EdfReader("a.edf") as reader:
        assert reader.getStartdatetime().replace(microsecond=0) == start.replace(microsecond=0)
        by_pyedflib = list(zip(*reader.readAnnotations(), strict=True))
    by_edfio = edfio.read_edf(Path("a.edf").read_bytes()).annotations
    by_mne = [(one["onset"], one["duration"], one["description"]) for one in mne.read_annotations("a.edf")]
    for read in (by_pyedflib, by_edfio, by_mne):
        assert_allclose([one[0] for one in read], onsets)
        assert all(one[1] == 0.75 and one[2].startswith("spindle") for one in read)
    assert all(one.text.endswith(channel) for one in by_edfio)


def test_every_format_holds_the_same_events_and_nothing_of_the_patient(cli):
    path = write_edf("a.edf", {"EEG C3-M2": eeg(), "C4:M1": eeg(seed=1)}, recording="Startdate 01-FEB-2020 Patientname")
    said = cli(
        "detect", path, "--method", "mcsleep", "--format", "bids,luna,mne", "--save-components", "--log-file", "log"
    )
    events = pd.read_csv("sleepspin-out/a.mcsleep.events.csv")
    assert list(events.columns[:5]) == ["onset", "duration", "event", "channel", "stage"]
    for kind in ("annotations.edf", "events.tsv", "events.annot", "mne.txt"):
        scores = sleepspin.evaluate(f"sleepspin-out/a.mcsleep.{kind}", "sleepspin-out/a.mcsleep.events.csv")
        assert scores[["detected", "sample_f1"]].to_numpy().tolist() == [[12, 1]] * 3
    theirs = mne.read_annotations("sleepspin-out/a.mcsleep.mne.txt")
    assert_allclose(theirs.onset, events["onset"])
    assert ("C4:M1",) in list(theirs.ch_names)
    sidecar = json.loads(Path("sleepspin-out/a.mcsleep.events.json").read_text())
    assert list(sidecar) == list(pd.read_csv("sleepspin-out/a.mcsleep.events.tsv", sep="\t"))
    everything = [*contents("sleepspin-out", "*").values(), Path("log").read_bytes(), said.err.encode()]
    assert not any(b"Patientname" in raw or b"1951" in raw[:256] for raw in everything)


@pytest.mark.parametrize("label", ["=1+1", "+C3", "-C3", "@SUM(A1)", "'=x"])
def test_a_label_stays_text_in_a_spreadsheet_and_reads_back(label):
    events = sleepspin.detect(write_edf("a.edf", {label: eeg()}), channels="#1", out="out")
    for kind in ("events", "summary", "hourly"):
        rows = csv.DictReader(Path(f"out/a.auto.{kind}.csv").read_text().splitlines())
        assert {row["channel"][0] for row in rows} == {"'"}
    for table in (events, sleepspin.read_events("out/a.auto.events.csv"), sleepspin.summarize("out")):
        assert set(table["channel"]) == {label}


@pytest.mark.parametrize(
    "options", [["--method", "auto"], ["--method", "mcsleep"], ["--method", "martin", "--preprocess", "dual-bpd"]]
)
def test_components_add_up_to_the_eeg_on_its_own_time_axis(cli, options):
    t = np.arange(12_000) / 100
    signal = eeg() / 4 + 20 * np.sin(2 * np.pi * 3 * t)
    cli("detect", write_edf("a.edf", {"C3": signal}), "--save-components", "--epochs", "3", *options)
    with pyedflib.EdfReader(str(next(Path("sleepspin-out").glob("*.components.edf")))) as reader:
        assert reader.getSignalLabels() == ["C3 tr", "C3 osc", "C3 low", "C3 res"]
        assert (reader.getStartdatetime(), reader.file_duration) == (datetime(2020, 2, 1, 23, 59), 120)
        total = sum(reader.readSignal(index) for index in range(4))
    assert np.abs(total[:5000]).max() < 1e-6
    assert np.corrcoef(total[6000:9000], signal[6000:9000])[0, 1] > 0.999


def test_a_commit_that_was_cut_short_is_finished_by_the_next_run(cli, monkeypatch):
    path = write_edf("a.edf", {"C3": eeg()})
    cli("detect", path)
    replace = Path.replace

    def fail_part_way(source, target):
        if source.name == "summary.csv":
            raise SystemExit(137)  # as a kill would, this leaves no time to roll back
        return replace(source, target)

    with monkeypatch.context() as patched:
        patched.setattr(Path, "replace", fail_part_way)
        cli("detect", path, "--epochs", "1", status=137)
    assert Result.owning(Path("sleepspin-out/a.auto.events.csv")) is None
    assert "up to date" in cli("detect", path, "--epochs", "1").err
    assert sleepspin.summarize()["count"][0] == 3
    assert not list(Path("sleepspin-out").glob(".*"))


@pytest.mark.parametrize(
    ("stem", "prefix"),
    [
        ("night", "sub-night/eeg/sub-night_task-sleep"),
        ("p-1", "sub-px2d1/eeg/sub-px2d1_task-sleep"),
        ("sub-01_ses-2_task-nap_eeg", "sub-01/ses-2/eeg/sub-01_ses-2_task-nap"),
        ("sub-01_run-1_acq-psg_eeg", "sub-01/eeg/sub-01_task-sleep_acq-psg_run-1"),
    ],
)
def test_the_bids_dataset_has_the_names_that_the_validator_accepts(cli, stem, prefix):
    path = write_edf(f"{stem}.edf", {"C3": eeg(30)})
    cli("detect", path, "--format", "bids,bids-dataset", "--out", "out", "--jobs", 1)
    for kind in ("events.tsv", "events.json"):
        assert Path(f"out/bids/{prefix}_desc-auto_{kind}").read_bytes() == Path(f"out/{stem}.auto.{kind}").read_bytes()
    assert json.loads(Path("out/bids/dataset_description.json").read_text())["DatasetType"] == "derivative"

    cli("detect", path, "--epochs", 1, "--out", "out", "--jobs", 1)
    assert not list(Path("out/bids").rglob("*_events.*"))


def test_two_recordings_with_one_bids_name_do_not_overwrite_each_other(cli):
    first, second = (write_edf(f"{stem}.edf", {"C3": eeg(seconds)}) for stem, seconds in (("01", 30), ("sub-01", 60)))
    cli("detect", first, "--format", "bids-dataset", "--out", "out", "--jobs", 1)
    (written,) = Path("out/bids").rglob("*_events.tsv")
    before = written.read_bytes()
    refused = cli("detect", second, "--format", "bids-dataset", "--out", "out", "--jobs", 1, status=1)
    assert "already that of 01.auto" in refused.err
    cli("detect", second, "--out", "out", "--jobs", 1)
    assert written.read_bytes() == before
