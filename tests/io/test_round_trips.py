"""Marks that pass through the real MNE, YASA and Luna stay on the same samples."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sleepspin
from tests.support import eeg, write, write_edf

SECONDS, RATE = 120, 100
STAGES = ["W", "N2", "N2", "N3"]
# Each record's time stamp, and the kind of file.
CLOCKS = {
    "plain": (np.arange(SECONDS), "EDF+C"),
    "a sub-second start": (np.arange(SECONDS) + 0.75, "EDF+C"),
    "a late first record": (np.arange(SECONDS) + 90, "EDF+D"),
    "a gap": (np.r_[0:60, 150:210], "EDF+D"),
    "all three": (np.r_[0:60, 150:210] + 90.75, "EDF+D"),
}
UNBROKEN = [name for name, (starts, _) in CLOCKS.items() if np.ptp(starts) < SECONDS]
# The signal `mark` is high for a second from each of these stored times, and `second` is the stored time.
MARKED = np.array([15, 75])


def library(name):
    return pytest.importorskip(name, reason=f"needs {name}, which the extra dev installs")


def recording(clock):
    starts, kind = CLOCKS[clock]
    stored = np.arange(SECONDS * RATE) / RATE
    signals = {"EEG C3-M2": eeg(SECONDS), "mark": 100.0 * np.isin(stored // 1, MARKED), "second": stored}
    return write_edf("a.edf", signals, starts=starts, kind=kind)


def true_times(clock, stored):
    starts, _ = CLOCKS[clock]
    return starts[stored] - starts[0]


def stages_in(path, clock, **options):
    """The stage in the middle of each recorded epoch, and the first one's onset."""
    table = sleepspin.read_hypnogram(path, recording="a.edf", **options)
    middles = true_times(clock, np.arange(15, SECONDS, 30))
    return table["stage"][np.searchsorted(table["onset"], middles) - 1].tolist(), table["onset"][0]


def detected(cli, clock, export):
    cli("detect", recording(clock), "--format", export, "--out", "out", "--jobs", 1)
    return sleepspin.detect("a.edf", jobs=1)


def seen_by_us(events):
    """The time of each event in the stored samples, which are the same whatever the clock."""
    assert len(events) == 12
    return np.where(events["onset"] > 150, events["onset"] - 90, events["onset"])


@pytest.fixture
def mne():
    with library("mne").use_log_level("error"):
        yield library("mne")


@pytest.fixture
def luna():
    project = library("lunapi").proj(verbose=False)
    project.silence(True)

    def attached(path):
        instance = project.inst("a")
        instance.attach_edf(str(path))
        return instance

    return attached


@pytest.mark.parametrize("clock", UNBROKEN)
@pytest.mark.parametrize("name", ["marks.txt", "marks.csv", "marks.edf", "marks-annot.fif", "marks_raw.fif"])
def test_marks_from_mne(mne, clock, name):
    raw = mne.io.read_raw_edf(recording(clock))
    raw.set_annotations(mne.Annotations(MARKED, 1, "spindle", ch_names=[["EEG C3-M2"]] * 2))
    if name.endswith(".edf"):
        raw.export(name)
    elif name.endswith("raw.fif"):
        raw.save(name)
    else:
        raw.annotations.save(name)
    read = sleepspin.read_events(name, recording="a.edf")
    assert read[["onset", "duration", "channel"]].to_numpy().tolist() == [[at, 1, "EEG C3-M2"] for at in MARKED]


@pytest.mark.parametrize("clock", UNBROKEN)
@pytest.mark.parametrize("kind", ["mne.txt", "annotations.edf"])
def test_our_events_in_mne(mne, cli, clock, kind):
    events = detected(cli, clock, "mne")
    raw = mne.io.read_raw_edf("a.edf")
    raw.set_annotations(mne.read_annotations(f"out/a.auto.{kind}"))
    assert_allclose(raw.annotations.onset, seen_by_us(events), atol=1e-3)


@pytest.mark.parametrize("name", ["marks.txt", "marks.csv"])
def test_that_mne_closes_gaps_is_said_both_ways(mne, cli, name):
    raw = mne.io.read_raw_edf(recording("a gap"))
    assert raw.times[-1] < SECONDS
    raw.set_annotations(mne.Annotations(MARKED, 1, "spindle")).annotations.save(name)
    assert "MNE closes" in cli("inspect", name, "--recording", "a.edf").out
    cli("detect", "a.edf", "--format", "mne", "--out", "out")
    assert "which MNE closes" in Path("out/a.auto.mne.txt").read_text()


@pytest.mark.parametrize("clock", UNBROKEN)
@pytest.mark.parametrize("form", ["series", "integers", "events", "json"])
def test_stages_from_yasa(mne, clock, form):
    start = mne.io.read_raw_edf(recording(clock)).info["meas_date"].replace(tzinfo=None)
    hypnogram = library("yasa").Hypnogram(STAGES, start=str(start), scorer="YASA")
    if form == "json":
        if not hasattr(hypnogram, "to_json"):
            pytest.skip("this release of YASA writes no JSON")
        hypnogram.to_json("stages")
    else:
        {"series": hypnogram.hypno, "integers": hypnogram.as_int(), "events": hypnogram.as_events()}[form].to_csv(
            "stages"
        )
    assert stages_in("stages", clock, stage_codes="yasa") == (STAGES, 0)


@pytest.mark.parametrize("clock", UNBROKEN)
def test_spindles_from_yasa(mne, clock):
    raw = mne.io.read_raw_edf(recording(clock), include=["EEG C3-M2"], preload=True)
    theirs = library("yasa").spindles_detect(raw).summary()
    theirs.to_csv("spindles.csv")
    read = sleepspin.read_events("spindles.csv", recording="a.edf")
    assert_allclose(read[["onset", "duration"]], theirs[["Start", "Duration"]], atol=1e-6)
    assert sleepspin.evaluate(sleepspin.detect("a.edf", jobs=1), "spindles.csv")["event_f1"][0] > 0.9


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("form", ["", "hms", "dhms", "xml"])
def test_marks_from_luna(luna, clock, form):
    luna(recording(clock)).eval(f"S2A sig=mark encoding2=spindle,99,101 & WRITE-ANNOTS file=marks.annot {form}")
    read = sleepspin.read_events("marks.annot", recording="a.edf")
    assert_allclose(read[["onset", "duration"]], [(at, 1) for at in true_times(clock, MARKED)], atol=1e-3)


@pytest.mark.parametrize("clock", CLOCKS)
def test_our_events_in_luna_and_back(luna, cli, clock):
    events = detected(cli, clock, "luna")
    night = luna("a.edf")
    night.attach_annot("out/a.auto.events.annot")
    spans = night.fetch_annots(["spindle"])[["Start", "Stop"]].to_numpy()
    slices = night.slices(night.s2i([*map(tuple, spans)]), ["second"])[1]
    assert_allclose([one[0, 0] for one in slices], seen_by_us(events), atol=0.04)

    night.eval("WRITE-ANNOTS file=back.annot")
    for detections in (events, "out/a.auto.events.csv", "out/a.auto.events.annot"):
        assert sleepspin.evaluate(detections, "back.annot")["sample_f1"][0] > 0.99


def test_a_recording_that_luna_cut_down_keeps_its_stages(luna):
    night = luna(write_edf("whole.edf", {"C3": eeg(180)}))
    night.attach_annot(str(write("stages.eannot", "W\nW\nW\nN2\nW\nN2\n")))
    night.eval("WRITE-ANNOTS file=stages.annot & MASK ifnot=N2 & RE & WRITE edf=cut")
    events = sleepspin.detect("cut.edf", hypnogram="stages.annot", jobs=1)
    assert (events["onset"] // 10).tolist() == [0, 1, 2, 6, 7, 8]
    assert pd.unique(events["stage"]).tolist() == ["N2"]
