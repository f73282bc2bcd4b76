"""The command and the file that it writes. These need no browser."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sleepspin.core.intervals import Intervals
from sleepspin.report.review.sample import epoch_times, sampled_epochs
from tests.support import PATIENT, ROOT, eeg, write_edf

PAGE = Path("sleepspin-out/night.auto.review.html")
BLIND = Path("sleepspin-out/night.auto.blind-review.html")
EVENTS = Path("sleepspin-out/night.auto.events.csv")


def carried(page=PAGE):
    return json.loads(re.search(r'id="night"[^>]*>(.*?)</script>', page.read_text(encoding="utf-8"))[1])


@given(st.lists(st.tuples(st.integers(0, 3000), st.integers(1, 400))), st.integers(1, 40), st.integers(0, 9))
def test_the_sample_is_of_whole_usable_epochs_spread_evenly(runs, count, seed):
    usable = Intervals.of((start, start + length) for start, length in runs).merged()
    whole = [epoch for epoch in range(120) if any(start <= epoch * 30 <= end - 30 for start, end in usable)]
    epochs = sampled_epochs(usable, count, seed)
    assert len(epochs) == len(set(epochs)) == min(count, len(whole))
    assert not len(epoch_times(epochs) - usable)
    share = len(whole) / max(len(epochs), 1)
    assert np.all(np.abs(np.searchsorted(whole, epochs) - (np.arange(len(epochs)) + 0.5) * share) <= share / 2 + 1)


def test_a_blind_page_does_not_depend_on_the_detections(cli, detect):
    cli("review", "--blind", 3)
    page, events = BLIND.read_bytes(), EVENTS.read_bytes()
    detect("--set", "threshold=3")
    assert EVENTS.read_bytes() != events
    cli("review")
    assert BLIND.read_bytes() == page
    cli("review", "--blind", 3)
    assert BLIND.read_bytes() == page

    epochs = carried(BLIND)["epochs"]
    cli("review", "--blind", 3, "--seed", 1)
    assert carried(BLIND)["epochs"] != epochs
    assert "only 6 whole epochs" in cli("review", "--blind", 7).err
    assert carried(BLIND)["epochs"] == list(range(6))


@pytest.mark.usefixtures("detect")
def test_a_blind_page_of_release_0_2_is_not_overwritten(cli):
    cli("review", "--blind", 3)
    page = BLIND.rename(PAGE).read_bytes()
    assert "is kept as night.auto.blind-review-earlier.html" in cli("review").err
    assert Path("sleepspin-out/night.auto.blind-review-earlier.html").read_bytes() == page


@pytest.mark.usefixtures("detect")
def test_the_page_holds_nothing_about_the_patient(cli):
    cli("review")
    text = re.sub(r'<script id="eeg.*', "", PAGE.read_text(encoding="utf-8"))
    assert not [word for word in (*PATIENT.split()[2:], "2020-", str(Path.cwd())) if word in text]


def test_a_result_of_the_first_release_is_reviewed(cli):
    stored = ROOT / "tests/stored/format-1"
    cli("review", stored, "--recording", stored / "night.edf", "--out", "pages")
    detections = carried(Path("pages/night.auto.review.html"))["detections"]
    events = (stored / "night.auto.events.csv").read_text()
    assert len(detections) == events.count(",spindle,") + events.count(",kcomplex,") > 0
    assert all(strength is None and amplitude > 0 for *_, strength, amplitude, _ in detections)


def test_of_many_channels_six_are_shown(cli):
    labels = ["Fp1", "Fp2", "F3", "F4", "O1", "O2", "P3", "Cz"]
    write_edf("night.edf", {label: eeg(60, seed=seed) for seed, label in enumerate(labels)})
    cli("detect", "night.edf", "--jobs", 1)
    assert "of 8 channels" in cli("review").err
    assert (len(carried()["channels"]), carried()["mainChannel"]) == (6, "Cz")
    cli("review", "--channels", "O2,F3")
    assert (carried()["channels"], carried()["mainChannel"]) == (["O2", "F3"], "O2")


@pytest.mark.usefixtures("detect")
def test_what_cannot_be_reviewed_is_named_and_the_old_page_stays(cli):
    cli("review")
    page = PAGE.read_bytes()
    assert "--seed goes with --blind" in cli("review", "--seed", 1, status=2).err
    assert "Pz" in cli("review", "--channels", "Pz", status=1).err
    shutil.move("night.edf", "moved.edf")
    assert "night.edf: the recording is not there" in cli("review", status=1).err
    EVENTS.write_text("".join(EVENTS.read_text().splitlines(keepends=True)[:-1]))
    assert "events.csv: the table has been edited" in cli("review", "--recording", "moved.edf", status=1).err
    assert PAGE.read_bytes() == page
