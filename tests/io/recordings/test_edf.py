import json
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sleepspin
from sleepspin.io.recordings.edf import EdfFile, read_recording
from tests.guards import nonempty
from tests.support import add_spindles, eeg, f1, noise, times, write_edf

SIGNAL = eeg()


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return sleepspin.detect(write_edf(tmp_path_factory.mktemp("clean") / "clean.edf", {"C3": SIGNAL}))


def scaled(unit, limit):
    return {"fields": {"unit": unit, "low": f"-{limit}", "high": limit}}


ORDINARY = {
    "volts": scaled("V", "0.001"),
    "millivolts": scaled("mV", "1"),
    "nanovolts": scaled("nV", "1000000"),
    **{f"unit {unit}": {"fields": {"unit": unit}} for unit in ("UV", "uv", "µV", "μV", b"\xb5V", "")},
    "decimal commas": scaled("uV", "1000,0") | {"seconds": "1,0"},
    "NUL padding": {"fields": {"unit": b"uV\0\0\0\0\0\0"}, "records": b"120\0\0\0\0\0"},
    "non-ASCII text": {"patient": "Müller".encode("latin-1"), "fields": {"transducer": "Électrode"}},
    "an impossible date": {"date": "31.02.20", "time": "25.61.00"},
    "a range beyond 16 bits": {"fields": {"digital_low": -65534, "digital_high": 65534, "low": -2000, "high": 2000}},
    **{f"{count} records": {"records": count} for count in (-1, 0, 60, 500)},
    "30 s records": {"record": 30},
    "0.1 s records": {"record": 0.1},
    "rounded time stamps": {"record": 0.25, "starts": np.round(np.arange(480) * 0.25 + 0.005, 2)},
    "BDF": {"bdf": True},
    "EDF+D without gaps": {"starts": np.arange(120)},
    "a sub-second start": {"starts": np.arange(120) + 0.25},
}


@pytest.mark.parametrize("oddity", ORDINARY)
def test_an_ordinary_file_gives_what_a_clean_one_does(oddity, clean):
    events = sleepspin.detect(write_edf("odd.edf", {"C3": SIGNAL}, **ORDINARY[oddity]))
    assert len(clean) == 12
    columns = ["onset", "duration", "amplitude_uv"]
    assert_allclose(events[columns], clean[columns], atol=0.02)


def test_a_negative_gain_is_applied_and_nothing_else_is_flipped():
    path = write_edf("a.edf", {"C3": -SIGNAL}, fields={"low": 1000, "high": -1000})
    assert_allclose(read_recording(path).samples.read({0: range(50, 999)})[0], SIGNAL[50:999], atol=0.02)


def test_a_broken_channel_matters_only_when_it_is_asked_for(clean):
    path = write_edf("a.edf", {"C3": SIGNAL, "C4": SIGNAL}, fields={"high": [1000, -1000]})
    assert len(sleepspin.detect(path)) == len(clean)
    with pytest.raises(sleepspin.SleepspinError, match=r"a\.edf: channel C4 is broken"):
        sleepspin.detect(path, channels="C4")


def test_an_implausible_amplitude_is_explained_and_unit_settles_it(clean):
    path = write_edf("a.edf", {"C3": SIGNAL}, **scaled("uV", "0.001"))
    with pytest.raises(sleepspin.SleepspinError, match=r"not plausible.*may be in V.*--unit"):
        sleepspin.detect(path)
    assert_allclose(sleepspin.detect(path, unit="V")["amplitude_uv"], clean["amplitude_uv"], atol=0.02)


def test_the_loss_from_a_cut_file_is_in_the_run_record():
    path = write_edf("a.edf", {"C3": SIGNAL})
    path.write_bytes(path.read_bytes()[: 512 + 200 * 100 + 7])
    assert len(sleepspin.detect(path, out="out")) == 10
    record = json.loads(Path("out/a.auto.run.json").read_text())
    assert (record["duration_s"], record["missing_s"]) == (100, 20)


@pytest.mark.parametrize("method", ["auto", "moelle"])
def test_gaps_give_true_times_and_nothing_crosses_them(method):
    signal = add_spindles(eeg(), 100, [59], seconds=2, microvolts=40)
    signal[6000:] += 800
    path = write_edf("a.edf", {"C3": signal / 2}, starts=np.r_[0:60, 100.3:160])
    found = times(sleepspin.detect(path, method=method, out="out"))
    assert not ((found.starts < 100.3) & (found.ends > 60)).any()
    assert_allclose(found.centres[found.starts > 103], np.arange(106.05, 160, 10), atol=0.25)
    assert pd.read_csv(f"out/a.{method}.summary.csv")["minutes"][0] == 2


def test_mixed_and_fractional_rates_do_not_drift():
    rates, onsets = [487.5, 100], [10, 3590]
    signals = {
        label: add_spindles(noise(3600, rate), rate, onsets, microvolts=60)
        for label, rate in zip(["C3", "C4"], rates, strict=True)
    }
    events = sleepspin.detect(write_edf("a.edf", signals, rates, record=2), method="wamsley", jobs=1)
    assert_allclose(times(events).centres, [10.75, 10.75, 3590.75, 3590.75], atol=0.12)


def test_a_derivation_removes_what_the_electrodes_share(clean):
    common = eeg(every=7, seed=5)
    path = write_edf("a.edf", {"C3": SIGNAL + common, "M1": 0.5 * common, "M2": 1.5 * common})
    assert f1(times(sleepspin.detect(path, channels="C3-M1+M2")), times(clean)) > 0.99


def test_latin_1_annotations_and_a_sub_second_start():
    notes = [b"+1.5\x150.7\x14Fuseau \xe9lev\xe9\x14\0"]
    path = write_edf("a.edf", {"C3": SIGNAL}, starts=np.arange(120) + 0.25, notes=notes)
    assert EdfFile.open(path).marks().rows[0][:3] == (1.25, 0.7, "Fuseau élevé")


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ({"count": 9999}, "limit is 1024"),
        ({"records": 99999999}, "limit is 10"),
        ({"seconds": "1e-9"}, "limit is 100000"),
        ({"seconds": 0}, "sampling rate is unknown"),
        ({"fields": {"count": 99999999}}, "no whole data record"),
        ({"starts": np.r_[0:119, 10**7]}, "limit is 10"),
        ({"starts": np.r_[60:120, 0:60]}, "out of order"),
    ],
)
def test_absurd_headers_are_refused(header, cause):
    with pytest.raises(sleepspin.SleepspinError, match=rf"a\.edf: .*{cause}"):
        read_recording(write_edf("a.edf", {"C3": SIGNAL}, **header))


def test_other_programs_files_read_as_edfio_reads_them(data):
    compared = 0
    for path in nonempty((data / "edf").iterdir()):
        if EdfFile.open(path).header.annotations_only or path.name.startswith("edfjl"):
            continue
        theirs = (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path.read_bytes()).signals
        recording = read_recording(path)
        for index, signal in enumerate(theirs):
            assert float(recording.channels[index].rate) == pytest.approx(signal.sampling_frequency)
            assert_allclose(recording.samples.read({index: range(len(signal.data))})[index], signal.data, atol=1e-6)
            compared += 1
    assert compared > 50
