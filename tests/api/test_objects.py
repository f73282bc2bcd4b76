"""The objects of MNE and YASA, pairs and missing samples, as arguments."""

from datetime import timedelta

import mne
import numpy as np
import pandas as pd
import pytest
import yasa

import sleepspin
from tests.io.recordings.writers import START, as_raw, write_fif
from tests.support import eeg, f1, times, write_edf


def left_out(events, channel):
    """The whole seconds of a two-minute recording that were not analysed."""
    analysed = events.attrs["analysed"][channel]
    return [second for second in range(120) if not any(start <= second + 0.5 < end for start, end in analysed)]


def test_a_raw_gives_the_events_of_its_samples():
    from_raw, from_array = sleepspin.detect(as_raw({"Cz": eeg()})), sleepspin.detect(eeg(), 100, channels="Cz")
    pd.testing.assert_frame_equal(from_raw, from_array, atol=0.011)


def test_a_raws_types_and_bad_channels_decide_what_is_analysed():
    raw = as_raw(dict.fromkeys(["Fp1", "C3", "C4", "ECG"], eeg()), kinds=["eog", "eeg", "eeg", "eeg"])
    raw.info["bads"] = ["C4"]
    events = sleepspin.detect(raw)
    assert events.attrs["channels"] == ["C3"]
    assert all(label in " ".join(events.attrs["warnings"]) for label in ("Fp1", "C4"))
    assert sleepspin.detect(raw, channels="C4").attrs["channels"] == ["C4"]
    assert sleepspin.detect(as_raw({"left": eeg(), "x": eeg()}, kinds=["eeg", "misc"])).attrs["channels"] == ["left"]


@pytest.mark.parametrize("dated", [True, False])
def test_a_cropped_raws_annotations_count_from_its_first_sample(dated):
    raw = as_raw({"C3": eeg(150), "C4": eeg(150)}).set_meas_date(START if dated else None)
    labels, channels = ["Sleep stage W", "Sleep stage N2", "BAD_arm", "BAD_pop"], [(), (), (), ("C4",)]
    raw.set_annotations(mne.Annotations([0, 60, 70, 100], [60, 90, 3, 2], labels, ch_names=channels)).crop(30)
    for hypnogram in (None, raw.annotations):
        events = sleepspin.detect(raw, hypnogram=hypnogram)
        assert left_out(events, "C3") == [*range(30), 40, 41, 42]
        assert left_out(events, "C4") == [*range(30), 40, 41, 42, 70, 71]


@pytest.mark.parametrize(
    "exclude",
    [
        [(44, 3), (90, 2)],
        np.array([[44, 3], [90, 2]]),
        pd.DataFrame({"onset": [44, 90], "duration": [3, 2]}),
        mne.Annotations([10, 44, 90], [5, 3, 2], ["tone", "BAD_arm", "bad"]),
        mne.Annotations([54, 100], [3, 2], "BAD", orig_time=START - timedelta(seconds=10)),
        [[(44, 3)], pd.DataFrame({"Start": [90], "End": [92]})],
    ],
)
def test_exclusions_from_python(exclude):
    assert left_out(sleepspin.detect(as_raw({"Cz": eeg()}), exclude=exclude), "Cz") == [44, 45, 46, 90, 91]


def test_pairs_that_may_be_starts_and_ends_draw_a_warning_and_bare_numbers_an_error():
    assert "onset and a duration" in sleepspin.detect(eeg(), 100, exclude=[(40, 50)]).attrs["warnings"][0]
    with pytest.raises(sleepspin.SleepspinError, match="pairs in a list"):
        sleepspin.detect(eeg(), 100, exclude=(40, 50))
    assert left_out(sleepspin.detect(eeg(), 100, exclude="2"), "EEG 1") == [*range(30, 60)]


def test_annotations_that_mne_read_from_an_edf_with_a_subsecond_start_are_not_shifted():
    path = write_edf("n.edf", {"Cz": eeg()}, starts=np.arange(120) + 0.75, notes=[(44.75, 3, "noise")], kind="EDF+C")
    annotations = mne.io.read_raw_edf(path, verbose="error").annotations
    assert sleepspin.detect(path, exclude=annotations, jobs=1).attrs["analysed"]["Cz"] == [(0, 44), (47, 120)]


def test_a_yasa_hypnogram_keeps_its_epoch_length_start_and_scorer():
    raw, stages = as_raw({"Cz": eeg()}), ["W", "W", "N2", "N3", "REM", "ART"]
    plain = yasa.Hypnogram(stages, freq="20s")
    for hypnogram in (plain, plain.as_events()):
        assert sleepspin.detect(raw, hypnogram=hypnogram).attrs["analysed"]["Cz"] == [(40, 80)]
    later = yasa.Hypnogram(stages, freq="20s", start="2021-03-04 23:50:10", scorer="YASA")
    events = sleepspin.detect(raw, hypnogram=later)
    assert (events.attrs["analysed"]["Cz"], events.attrs["stage_source"]) == ([(50, 90)], "automatic")


@pytest.mark.parametrize("form", ["nan", "masked", "masked rows", "raw", "file"])
def test_missing_samples_are_left_out_on_their_channel_alone(form):
    whole = np.array([eeg(), eeg(seed=1)])
    missing = np.zeros(whole.shape, bool)
    missing[0, 2560], missing[0, 6000:9000] = True, True
    holed, masked = np.where(missing, np.nan, whole), np.ma.array(np.where(missing, 1e9, whole), mask=missing)
    if form in ("raw", "file"):
        signals = {"EEG 1": holed[0], "EEG 2": holed[1]}
        events = sleepspin.detect(as_raw(signals) if form == "raw" else write_fif(signals), jobs=1)
    else:
        events = sleepspin.detect({"nan": holed, "masked": masked, "masked rows": list(masked)}[form], 100)
    assert {25, *range(60, 90)} <= set(left_out(events, "EEG 1")) <= {24, 25, 26, *range(59, 91)}
    assert not left_out(events, "EEG 2")
    expected = sleepspin.detect(whole, 100, exclude=[(24, 3), (59, 32)])
    assert f1(times(events, channel="EEG 1"), times(expected, channel="EEG 1")) > 0.97


def test_a_stream_goes_on_after_missing_samples():
    samples, stream = np.ma.array(eeg(), mask=np.arange(12_000) < 3000), sleepspin.Stream(100)
    pieces = [*(stream.push(epoch) for epoch in np.split(samples, 4)), stream.close()]
    events = pd.concat([piece for piece in pieces if len(piece)])
    assert times(events).starts.round(-1).tolist() == pytest.approx(np.arange(35, 120, 10), abs=5)
    assert "strength" in events


def test_yasas_events_and_annotations_are_scored():
    events, found = sleepspin.detect(eeg(), 100, channels="Cz"), yasa.spindles_detect(eeg(), 100)
    table = found.summary()
    expected = sleepspin.evaluate(events, table[["Start", "Duration"]].to_numpy())["sample_f1"][0]
    assert expected > 0.5
    for gold in (found, table, mne.Annotations(table["Start"], table["Duration"], "spindle")):
        assert sleepspin.evaluate(events, gold)["sample_f1"].tolist() == [pytest.approx(expected)]
    assert sleepspin.evaluate(table, found, duration=120)["event_f1"].tolist() == [1]
