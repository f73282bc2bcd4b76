import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sleepspin
from sleepspin.core.electrodes import positions
from sleepspin.core.errors import SleepspinError
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import from_array
from sleepspin.io.annotations.marks import Mark
from sleepspin.io.results.store import Result
from sleepspin.night.opening import night_of
from sleepspin.report.opened_result import OpenedResult
from sleepspin.settings.options import Options
from sleepspin.workers.reading import read_span
from tests.io.recordings.writers import as_raw
from tests.support import eeg, noise, write, write_edf

LABELS = ["F3", "F4", "C3", "C4", "Cz", "O1", "M1", "M2"]
SHARED = noise(120, seed=99)
SIGNALS = {label: eeg(every=9 + seed, seed=seed) + SHARED for seed, label in enumerate(LABELS)}


def opened(signals, reference, channels=(), exclusions=(), **options):
    if isinstance(signals, list):
        signals = {label: noise(20, seed=seed) for seed, label in enumerate(signals)}
    recording = from_array([*signals.values()], 100, list(signals))
    options = Options(reference=tuple(reference.split(",")), channels=channels, **options)
    return night_of(recording, options, exclusions=exclusions)


def drawn(night):
    """Each lead, without the seconds at the ends."""
    return dict(zip(night.labels, read_span(night.recording, night.reader.leads, 5, 115).values, strict=True))


def as_read(values):
    recording = from_array(values, 100, ["C3"])
    return drawn(night_of(recording, Options()))["C3"]


def codes(night):
    return [warning.code for warning in night.warnings if warning.code != "no-hypnogram"]


@pytest.mark.parametrize(
    ("reference", "label", "in_mne"),
    [
        ("contralateral", "C3-M2", ["M2"]),
        ("contralateral", "F4-M1", ["M1"]),
        ("contralateral", "Cz-M1+M2", ["M1", "M2"]),
        ("linked-mastoids", "C3-M1+M2", ["M1", "M2"]),
        ("average", "C3-avg", "average"),
        ("cz", "C3-Cz", ["Cz"]),
        ("M1+M2", "O1-M1+M2", ["M1", "M2"]),
        ("F*,O1", "C3-mean", ["F3", "F4", "O1"]),
    ],
)
def test_a_reference_equals_mnes(reference, label, in_mne):
    raw = as_raw(SIGNALS).set_eeg_reference(in_mne, verbose="error")
    expected = as_read(1e6 * raw.get_data(label[:2])[0])
    for channels in ((), (label[:2],), (label,)):
        night = opened(SIGNALS, reference, channels)
        assert drawn(night)[label] == pytest.approx(expected, abs=0.02)
        assert codes(night) == []
    assert drawn(opened(SIGNALS, reference, invert=True))[label] == pytest.approx(-expected, abs=0.02)


@pytest.mark.parametrize(
    ("stored", "reference", "labels"),
    [
        (
            ["EEG C3-Ref", "EEG C4-Ref", "POL A2", "EEG A1-Ref", "EEG A2-Ref", "ECG"],
            "contralateral",
            ["C3-M2", "C4-M1"],
        ),
        (["C3-A1", "CZ-A1", "A2-A1"], "linked-mastoids", ["C3-M1+M2", "CZ-M1+M2"]),
        (["C3-M2", "C4-M1", "C3", "C4", "M1", "M2"], "average", ["C3-avg", "C4-avg"]),
        (["C3", "Cz", "C4"], "Cz", ["C3-Cz", "C4-Cz"]),
        (["EEG 001", "EEG 002", "EEG 003"], "Average", ["EEG 001-avg", "EEG 002-avg", "EEG 003-avg"]),
        (["A'1", "A'2", "A'3", "A'5", "A'6", "Cz"], "bipolar", ["A'1-A'2", "A'2-A'3", "A'5-A'6"]),
        ([f"EEG C{number}-Ref" for number in (7, 6, 5, 4)], "bipolar", ["C6-C7", "C5-C6", "C4-C5"]),
    ],
)
def test_labels_say_what_was_done_and_can_be_given_back(stored, reference, labels):
    assert opened(stored, reference).labels == labels
    assert opened(stored, reference, tuple(labels[:2])).labels == labels[:2]


def test_a_nets_numbers_stay_no_places():
    net = [f"{bank}{number}" for bank in "ABC" for number in range(1, 33)]
    assert not any(positions(opened([*net, "M1", "M2"], "linked-mastoids").labels))


def test_bipolar_is_each_contact_less_the_next_and_skips_a_flat_one():
    signals = dict(zip([f"LA{number}" for number in range(1, 9)], SIGNALS.values(), strict=True))
    night = opened(signals | {"LA4": 0 * SHARED}, "bipolar")
    assert night.labels == ["LA1-LA2", "LA2-LA3", "LA5-LA6", "LA6-LA7", "LA7-LA8"]
    assert drawn(night)["LA2-LA3"] == pytest.approx(as_read(signals["LA2"] - signals["LA3"]), abs=0.02)


@pytest.mark.parametrize(
    ("stored", "reference", "channels", "cause"),
    [
        (["C3-M2", "C4-M1", "O1-M2", "F3-M2"], "average", ("C3",), "already derived"),
        (["C3-M2", "C4-M1"], "contralateral", (), "already derived"),
        (["C3-M2"], "linked-mastoids", (), "C3-M2 is already derived"),
        (LABELS, "average", ("C3-M2",), "does not give C3-M2"),
        (["C3", "C4", "M1"], "contralateral", (), "needs the mastoid M2"),
        (["EEG 1", "M1", "M2"], "contralateral", (), "no side of the head"),
        (["C3", "C4"], "average", (), "needs 3 good electrodes"),
        (LABELS, "bipolar", (), "contacts of a depth electrode"),
        (LABELS, "avrage", (), "it takes contralateral, linked-mastoids"),
        (["C3"], "C3", (), "nothing to analyse"),
    ],
)
def test_what_cannot_be_done_is_refused(stored, reference, channels, cause):
    with pytest.raises(SleepspinError, match=cause):
        opened(stored, reference, channels)


WHITE = np.random.default_rng(0).normal(0, 60, 12_000)
TIMES = np.arange(12_000) / 100
FAULTS = {
    "noise": WHITE,
    "flat": np.full(12_000, 700.0),
    "missing": np.full(12_000, np.nan),
    "rhythm": 200 * np.sin(2 * np.pi * 13 * TIMES),
}


def without_o1():
    return drawn(opened({label: SIGNALS[label] for label in LABELS if label != "O1"}, "average"))["C3-avg"]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_channel_is_not_in_the_average(fault):
    night = opened(SIGNALS | {"O1": FAULTS[fault]}, "average", ("C3",))
    assert [warning.channels for warning in night.warnings if warning.code == "not-averaged"] == [("O1",)]
    assert drawn(night)["C3-avg"] == pytest.approx(without_o1(), abs=0.02)


@pytest.mark.parametrize("fault", [*FAULTS, "marked"])
def test_a_bad_stretch_is_not_in_the_average(fault):
    spoilt = np.where((TIMES >= 45) & (TIMES < 75), FAULTS.get(fault, SIGNALS["O1"] + 3 * SHARED), SIGNALS["O1"])
    marks = [Mark(45, 30, channel="O1")] if fault == "marked" else []
    night = opened(SIGNALS | {"O1": spoilt}, "average", ("C3",), marks)
    values, clean, without = drawn(night)["C3-avg"], drawn(opened(SIGNALS, "average"))["C3-avg"], without_o1()
    assert values[4500:6500] == pytest.approx(without[4500:6500], abs=0.5)
    assert values[:3000] == pytest.approx(clean[:3000], abs=0.5)
    # Nor does its leaving and returning make a step.
    assert np.abs(values - clean).max() < 2 * np.abs(without - clean).max()
    assert not len(night.time.excluded[0])


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_mastoid_takes_its_leads_with_it(fault):
    night = opened(SIGNALS | {"M2": FAULTS[fault]}, "contralateral")
    assert (night.labels, codes(night)) == (["F4-M1", "C4-M1"], ["bad-reference"])
    with pytest.raises(SleepspinError, match=r"nothing to analyse: M2 is (flat|far noisier)"):
        opened(SIGNALS | {"M2": FAULTS[fault]}, "linked-mastoids")


def test_a_mastoid_of_zeros_is_the_recordings_reference():
    night = opened(SIGNALS | {"M1": 0 * SHARED}, "linked-mastoids", ("C3",))
    assert codes(night) == ["reference-is-zero"]
    assert drawn(night)["C3-M1+M2"] == pytest.approx(as_read(SIGNALS["C3"] - SIGNALS["M2"] / 2), abs=0.02)


def test_a_mastoids_bad_time_is_left_out_on_its_leads():
    signals = SIGNALS | {"M2": np.where((TIMES >= 45) & (TIMES < 75), 50, SIGNALS["M2"])}
    marks = pd.DataFrame({"onset": [10], "duration": [10], "channel": ["M1"]})
    events = sleepspin.detect([*signals.values()], 100, channels=LABELS, reference="contralateral", exclude=marks)
    left_out = {label: Intervals(0, 120) - Intervals.of(spans) for label, spans in events.attrs["analysed"].items()}
    assert left_out["C3-M2"].edges == pytest.approx([44, 76], abs=0.5)
    assert list(left_out["C4-M1"]) == [(10, 20)]


def test_a_manifest_gives_the_reference_and_the_report_draws_the_same_leads(cli):
    write_edf("night.edf", SIGNALS)
    write("bad.csv", "onset,duration,channel\n45,30,O1\n")
    write("study.csv", "recording,channels,option:reference,option:exclude\nnight.edf,C3,average,bad.csv\n")
    assert cli("detect", "study.csv", "--jobs", 1, "--status", "-").json["counts"]["spindle"] > 5
    result = OpenedResult(Result(Path("sleepspin-out"), "night.auto"))
    assert (result.record.channels, list(result.record.averaged)) == (["C3-avg"], LABELS)
    assert result.eeg([0], 50, 70).values[0] == pytest.approx(without_o1()[4500:6500], abs=0.5)


def test_an_average_of_a_dense_net_takes_the_memory_of_its_channels():
    net = {f"E{number}": np.roll(SHARED, 40 * number).astype(np.float32) for number in range(1, 129)}

    def peak(night):
        tracemalloc.start()
        assert night.reader.read(night.reader.tasks(Intervals(0, 120))[0]).eeg.values.any()
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    averaged = opened(net, "average")
    assert peak(averaged) < 3 * peak(night_of(averaged.recording, Options()))


@pytest.mark.parametrize(("mastoids", "label"), [(["A1", "A2"], "C3-M1+M2"), (["A2"], "C3-A2")])
def test_the_advice_about_mastoids_that_are_stored_apart_works(mastoids, label):
    recording = opened(["C3", *mastoids], "A2").recording
    advice = night_of(recording, Options()).warnings[0]
    assert opened(["C3", *mastoids], str(advice).split("--reference ")[1]).labels == [label]


def test_pairs_that_are_written_with_an_underscore_are_already_derived():
    with pytest.raises(SleepspinError, match="already derived"):
        opened(["LA1_LA2", "LA2_LA3", "LA3_LA4", "LA4_LA5"], "bipolar")


def test_a_contact_that_has_no_neighbour_is_named():
    night = opened(["LA1", "LA2", "LA3", "LA4", "LA6"], "bipolar")
    assert night.labels == ["LA1-LA2", "LA2-LA3", "LA3-LA4"]
    assert any(str(warning).endswith("next contact: LA6") for warning in night.warnings)


def test_the_recordings_own_reference_may_be_named():
    night = opened(["C3-M1", "C4-M1", "M2-M1"], "M1,M2")
    assert night.labels == ["C3-M1+M2", "C4-M1+M2"]
    assert night.reader.leads[0].terms == ((0, 1), (2, -0.5))
    assert opened(["C3-Cz", "C4-Cz"], "Cz").labels == ["C3-Cz", "C4-Cz"]


def test_mastoids_against_the_vertex_are_not_called_upside_down():
    assert codes(opened(["C3-Cz", "C4-Cz", "M1-Cz", "M2-Cz"], "contralateral")) == []


def test_a_derivation_may_be_spelled_in_another_way():
    assert opened(["C3", "C4", "A1", "A2"], "contralateral", ("C3-A2",)).labels == ["C3-M2"]
    assert opened(["FP1", "Fp1-M2", "M1", "M2"], "linked-mastoids").labels == ["FP1-M1+M2"]


def test_ears_beside_mastoids_are_not_called_missing():
    with pytest.raises(SleepspinError, match="could be any of A1, M1"):
        opened(["C3", "C4", "A1", "A2", "M1", "M2"], "linked-mastoids")


def test_a_mark_on_a_derivation_spares_leads_without_its_electrodes():
    labels, marks = ["C3", "C4", "A1", "A2"], write("bad.csv", "onset,duration,channel\n0,60,C3-A2\n")
    recording = write_edf("n.edf", {label: noise(120, seed=seed) for seed, label in enumerate(labels)})
    quality = sleepspin.detect(recording, channels="C3-A1,C4-A1,C4-A2", exclude=marks, tables=True)["quality"]
    assert quality["left_out_share"].tolist() == [0.5, 0, 0.5]
