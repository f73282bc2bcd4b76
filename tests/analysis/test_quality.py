"""Each fault, made on synthetic EEG, draws its own flag and no other."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import faults
import quality
import sleepspin
from sleepspin.analysis.quality.header_filters import parse_filters
from sleepspin.analysis.synthetic import SyntheticNight
from tests.support import noise, write_edf

RATE = 200
NIGHT = SyntheticNight(1800, 1, RATE, coupling_phase=0)
EEG = np.hstack(list(NIGHT.blocks()))[0]
HEART = faults.synthetic_ecg(len(EEG), RATE)


def analysed(signals, fields=None, **options):
    path = write_edf("night.edf", signals, RATE, fields=fields)
    return sleepspin.detect(path, tables=True, jobs=1, **options)


def quality_of(eeg, **options):
    return analysed({"C3": eeg}, **options)["quality"].fillna({"flags": ""}).iloc[0]


def spindles_in(tables):
    return tables["summary"].query("event == 'spindle' and stage == 'all'").set_index("channel")


@pytest.mark.parametrize(
    ("fault", "flags"),
    [
        (lambda eeg, _: eeg, ""),
        (partial(faults.high_passed, hertz=0.1), ""),
        (partial(faults.loose, hum=0), "not EEG"),
        (faults.loose, "not EEG; mains"),
        (lambda eeg, _: eeg + 25 * HEART, "ecg"),
        (lambda eeg, _: -eeg, "upside down"),
        (faults.band_passed, "band-limited"),
        (partial(faults.band_passed, low=0.1, high=14), "band-limited"),
        (partial(faults.band_passed, low=1, high=70), "high-pass"),
        (lambda eeg, _: eeg.clip(-60, 60), "clipped"),
        (faults.with_sweat, "sweat"),
        (faults.with_hum, "mains"),
        (partial(faults.with_hum, hertz=60), "mains"),
    ],
)
def test_a_fault_draws_its_flag(fault, flags):
    assert quality_of(fault(EEG, RATE), hypnogram=NIGHT.stages)["flags"] == flags


def test_the_measures_are_the_sizes_that_were_planted():
    row = quality_of(faults.with_hum(faults.with_sweat(EEG, RATE, share=0.3), RATE, 30) + 40 * HEART)
    assert row["mains_uv"] == pytest.approx(30 / np.sqrt(2), rel=0.05)
    assert row["sweat_share"] == pytest.approx(0.3, abs=0.05)
    assert row["ecg_uv"] == pytest.approx(40, rel=0.2)
    assert quality_of(2 * EEG)["sigma_background_uv"] == pytest.approx(2 * quality_of(EEG)["sigma_background_uv"], 0.01)


def test_inverted_eeg_is_not_turned_over_unless_the_user_says_so():
    upright, left, turned = (
        analysed({"C3": eeg}, hypnogram=NIGHT.stages, coupling=True, invert=invert)
        for eeg, invert in ((EEG, False), (-EEG, False), (-EEG, True))
    )
    assert abs(spindles_in(upright)["coupling_phase_deg"].item()) < 30
    assert abs(spindles_in(left)["coupling_phase_deg"].item()) > 150
    assert "--invert" in left["events"].attrs["warnings"][0]
    pd.testing.assert_frame_equal(turned["events"], upright["events"])
    assert turned["events"].attrs["warnings"] == []


@pytest.mark.parametrize(
    ("text", "cut_offs"),
    [
        ("HP:0.3Hz LP:35Hz N:50Hz", (0.3, 35)),
        ("HP: DC; LP: 1 kHz", (0, 1000)),
        ("LFF 0,5 HFF 70", (0.5, 70)),
        ("TC:0.3s LP:0", (0.53, None)),
        ("0.16-100 Hz notch 48-52Hz", (0.16, 100)),
        ("HP:0.1Hz HP:1Hz LP:70Hz LP:15Hz", (1, 15)),
        ("No filtering", (None, None)),
    ],
)
def test_the_headers_filters_are_read_in_recorders_spellings(text, cut_offs):
    filters = parse_filters(text)
    assert (filters.high_pass, filters.low_pass) == pytest.approx(cut_offs, abs=0.005)


def test_the_header_alone_can_raise_a_flag(cli):
    texts = ["HP:0.3Hz LP:35Hz", "HP:0.5Hz LP:35Hz", "HP:0.3Hz LP:15Hz"]
    table = analysed(dict.fromkeys(["C3", "C4", "Cz"], EEG[: 300 * RATE]), {"filter": texts})["quality"]
    assert list(table["flags"].fillna("")) == ["", "high-pass", "band-limited"]
    assert list(table["header_filter"]) == texts
    assert "C4: the header states a high-pass of 0.5 Hz" in cli("inspect", "night.edf").out


@pytest.mark.parametrize(("start", "end"), [(0, 1800), (600, 1200)], ids=["all night", "for a while"])
def test_a_loose_lead_counts_in_no_density_or_spread(start, end):
    tables = analysed({"Cz": faults.loose(EEG, RATE, start, end), "F3": EEG})
    loose, events = spindles_in(tables).loc["Cz"], tables["events"].query("event == 'spindle'")
    assert tables["quality"]["not_eeg_share"][0] == pytest.approx((end - start) / 1800, abs=0.01)
    assert loose["minutes"] <= 30 - (end - start) / 60
    assert np.isnan(loose["density_per_min"]) == (end - start == 1800)
    meanwhile = events[events["onset"].between(start, end)]
    assert (set(meanwhile["channel"]), set(meanwhile["spread"])) == ({"F3"}, {1})


def test_a_flag_reaches_the_warnings_the_status_the_report_and_the_cohort(cli):
    write_edf("a.edf", {"Cz": faults.loose(EEG, RATE, hum=0)[: 300 * RATE], "F3": EEG[: 300 * RATE]}, RATE)
    ran = cli("detect", "a.edf", "--report", "--status", "-", "--jobs", 1, "--out", ".")
    assert "not EEG on Cz" in ran.err
    assert ran.json["flags"] == ["not EEG on Cz"]
    assert "not EEG on Cz" in Path("a.auto.run.json").read_text()
    page = Path("a.auto.report.html").read_text("utf-8")
    assert "Flagged: 1 of 2 channels" in page
    assert "figures are for F3" in page
    assert sleepspin.summarize(".")["flags"].str.contains("not EEG on Cz").all()


@pytest.fixture(scope="module")
def faint_spindles():
    """Spindles of all sizes, so that a louder background costs some."""
    eeg, random = noise(1800, RATE, slope=2, rms=14), np.random.default_rng(1)
    burst = signal.windows.hann(260) * np.sin(2 * np.pi * 13.2 * np.arange(260) / RATE)
    for onset in np.arange(3, 1790, 9.7):
        eeg[round(onset * RATE) :][:260] += random.uniform(2, 12) * burst
    return eeg


@pytest.mark.parametrize("channel", [{"ECG": 500 * HEART}, {"EKG": -500 * HEART}, {}], ids=["ECG", "inverted", "none"])
def test_remove_ecg_restores_the_spindles_that_heartbeats_hide(faint_spindles, channel):
    clean = spindles_in(analysed({"C3": faint_spindles}))["count"].item()
    spoilt = {"C3": faint_spindles + 25 * HEART} | channel
    kept, removed = analysed(spoilt), analysed(spoilt, remove_ecg=True)
    assert spindles_in(kept)["count"].item() < 0.85 * clean
    assert "--remove-ecg" in kept["events"].attrs["warnings"][-1]
    assert spindles_in(removed)["count"].item() == pytest.approx(clean, rel=0.05)
    assert removed["quality"]["flags"].isna().all()


@pytest.mark.parametrize("channel", [{"ECG": 500 * HEART}, {}], ids=["ECG", "none"])
def test_remove_ecg_does_no_harm_where_there_are_no_heartbeats(faint_spindles, channel):
    before, after = (spindles_in(analysed({"C3": faint_spindles} | channel, remove_ecg=one)) for one in (False, True))
    for measure in ("count", "amplitude_uv"):
        assert after[measure].item() == pytest.approx(before[measure].item(), rel=0.03)


@pytest.mark.parametrize(("microvolts", "least"), [(25, 0.95), (50, 0.85)])
def test_remove_ecg_restores_real_spindles_without_an_ecg_channel(data, microvolts, least):
    ecg = quality.real_ecg(data)
    nights = quality.without_heartbeats(data, len(ecg))
    restored = sum(quality.analysed(eeg + microvolts * ecg, remove_ecg=True)["count"] for eeg, _ in nights)
    assert least <= restored / sum(count for _, count in nights) <= 1.05


@pytest.mark.parametrize("name", ["staged/dynamo.edf", "wake/SC4012.edf"])
def test_clean_real_eeg_draws_no_flag(data, name):
    assert sleepspin.detect(data / name, tables=True, jobs=1)["quality"]["flags"].isna().all()
