"""Events around markers, and summaries of labelled periods."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sleepspin
from sleepspin.analysis.cues import around_markers, bin_edges
from sleepspin.analysis.time_at_risk import Exposure
from sleepspin.core.errors import SleepspinError, UsageError
from sleepspin.core.intervals import Intervals
from tests.support import add_spindles, noise, write, write_edf

RATE = 100
CUES, SHAMS = np.arange(10, 290, 24), np.arange(22, 290, 24)
# A spindle has its middle 1.25 s after each cue.
EEG = add_spindles(noise(300, slope=2), RATE, CUES + 0.75, seconds=1)
MARKERS = pd.DataFrame([*((at, "cue") for at in CUES), *((at, "sham") for at in SHAMS)], columns=["onset", "label"])


def tables_of(recording=EEG, **options):
    return sleepspin.detect(recording, RATE if recording is EEG else None, tables=True, jobs=1, **options)


def answers(markers):
    """The spindles' bins that hold any."""
    rows = markers.query("event == 'spindle' and count > 0")
    return rows[["label", "from_s", "markers", "count", "density_per_min"]].to_numpy().tolist()


def codes(tables):
    return [notice["code"] for notice in tables["events"].attrs["notices"]]


def test_an_answer_to_a_cue_stands_in_its_bin():
    tables = tables_of(markers=MARKERS)
    assert answers(tables["markers"]) == [["cue", 1, 12, 12, 120]]
    assert len(tables["markers"]) == 2 * 2 * 18
    assert not {"markers", "periods", "phases"} & set(tables_of())
    assert answers(tables_of(markers=CUES, marker_bins=(-2, 4, 2))["markers"]) == [["marker", 0, 12, 12, 30]]


def test_markers_outside_the_time_analysed_are_not_used():
    tables = tables_of(markers=MARKERS, hypnogram=["N2"] * 5 + ["W"] * 5, exclude=[(9, 4)])
    assert answers(tables["markers"]) == [["cue", 1, 5, 5, 120]]
    awake = tables_of(markers=[200, 250], hypnogram=["N2"] * 5 + ["W"] * 5)["markers"]
    assert not awake["markers"].any()
    assert awake["density_per_min"].isna().all()


def test_an_artifact_at_each_marker_biases_no_bin():
    random, markers = np.random.default_rng(0), np.arange(5.0, 40_000, 8)
    barred = Intervals(markers, markers + 0.75)
    centres, halves = random.uniform(0, 40_000, 400_000), random.uniform(0.25, 1, 400_000)
    events = Intervals(centres - halves, centres + halves).avoiding(barred)
    bins = around_markers(
        {"cue": markers}, bin_edges("-2,3,0.5"), events, Exposure(Intervals(0, 40_000) - barred, barred)
    )
    assert bins["markers"].tolist() == [5000] * 4 + [0, 0] + [5000] * 4
    assert bins["minutes"][3] < 0.1 * bins["minutes"][0]
    assert np.delete(bins["density_per_min"], [4, 5]) == pytest.approx(600, rel=0.04)


QUARTERS = st.lists(st.integers(0, 160).map(lambda count: count / 4), min_size=1, max_size=8, unique=True)


@settings(max_examples=40)
@given(markers=QUARTERS, centres=QUARTERS, artifacts=QUARTERS)
def test_the_bins_are_those_of_a_plain_count(markers, centres, artifacts):
    barred, recorded = Intervals(artifacts, np.add(artifacts, 1)).merged(), Intervals(0, 40)
    events = Intervals(np.subtract(centres, 0.5), np.add(centres, 0.5))
    bins = around_markers({"a": np.array(markers)}, bin_edges("-2,3,1"), events, Exposure(recorded - barred, barred))
    for first, used, count, minutes in zip(
        *(bins[name] for name in ("from_s", "markers", "count", "minutes")), strict=True
    ):
        assert count == sum(first <= centre - marker < first + 1 for marker in markers for centre in centres)
        moments = [[marker + first + step / 8 for step in (1, 3, 5, 7)] for marker in markers]
        clear = [
            [0 < at < 40 and all(abs(at - start - 0.5) > 1 for start in artifacts) for at in own] for own in moments
        ]
        assert used == sum(map(any, clear))
        assert minutes == pytest.approx(np.sum(clear) / 4 / 60, abs=1e-6)


def test_a_planted_answer_is_found_in_real_eeg(data):
    edfio = pytest.importorskip("edfio")
    values, cues = edfio.read_edf(data / "staged/dynamo.edf").signals[0].data.copy(), np.arange(110, 1300, 20.3)
    add_spindles(values, RATE, cues + 0.75, seconds=1, microvolts=20)
    markers = pd.DataFrame({"onset": [*cues, *cues + 10], "label": np.repeat(["cue", "sham"], len(cues))})
    options = {"hypnogram": data / "staged/dynamo-hyp.csv", "markers": markers, "tables": True}
    bins = sleepspin.detect(values, RATE, **options)["markers"].query("event == 'spindle'")
    answer = (bins["label"] == "cue") & (bins["from_s"] == 1)
    assert bins["count"][answer].item() > 0.85 * len(cues)
    assert bins["density_per_min"][~answer].max() < 0.15 * bins["density_per_min"][answer].item()


@pytest.mark.parametrize(
    ("header", "row", "label"),
    [
        ("onset,label", "{},cue", "cue"),
        ("time;condition", "{};cue", "cue"),
        ("onset,code", "{},2", "2"),
        ("onset,label", "{},S1", "S1"),
        ("onset,sound,stage", "{},dog,N2", "dog"),
        ("onset\tduration\ttrial_type", "{}\tn/a\tcue", "cue"),
        ("onset_ms", "{}000", "marker"),
        ("", "{}.0 cue", "cue"),
        ("# MNE-Annotations\n# onset, duration, description", "{},0.0,S1", "S1"),
    ],
)
def test_marker_files(header, row, label):
    write("m.txt", "\n".join([header, *map(row.format, CUES), row.format(CUES[0])]).strip())
    assert answers(tables_of(markers="m.txt")["markers"]) == [[label, 1, 12, 12, 120]]


def test_columns_and_an_offset_that_are_meant_for_the_hypnogram_leave_the_markers_alone():
    write("h.csv", "begin,span,score\n0,300,N2\n")
    MARKERS.rename(columns={"label": "word"}).to_csv("m.csv", index=False)
    options = {"hypnogram": "h.csv", "hypnogram_offset": 2, "markers": "m.csv"}
    tables = tables_of(columns="onset=begin,duration=span,stage=score,markers:label=word", **options)
    assert answers(tables["markers"]) == [["cue", 1, 12, 12, 120]]


def test_the_recordings_own_annotations_without_its_stages_and_notes():
    notes = [(0, 300, "Sleep stage N2"), (1, 0, "Lights off"), (50, 20, "Mr Patientname snores"), (0, 150, "block 1")]
    path = write_edf("a.edf", {"C3": EEG}, notes=[*notes, *((at, 0, "sound on") for at in CUES)])
    tables = tables_of(path, markers="own", periods="own")
    assert answers(tables["markers"]) == [["sound on", 1, 12, 12, 120]]
    assert set(tables["markers"]["label"]) == {"block 1", "sound on"}
    assert set(tables["periods"]["label"]) == {"block 1"}
    assert {"cues-taken-for-notes", "periods-without-length"} <= set(codes(tables))
    assert "Patientname" not in str(tables["events"].attrs)


@pytest.mark.parametrize(
    ("option", "text", "said"),
    [
        ("markers", "onset,label\n", "m.csv: it lists no markers"),
        ("markers", "onset,label\n10000,cue\n34000,cue\n", "2 of its 2 markers lie outside .* --columns"),
        ("markers", "onset,label\n" + "".join(f"{n / 2},trial{n}\n" for n in range(400)), "400 different labels"),
        ("periods", "onset,label\n10,on\n100,off\n", "no duration or end"),
    ],
)
def test_a_file_that_cannot_be_meant_is_refused(option, text, said):
    with pytest.raises(SleepspinError, match=said):
        tables_of(**{option: write("m.csv", text)})


def test_rows_that_are_not_used_are_reported():
    write("m.csv", "onset,label,rejected\n10,cue,no\n34,cue,yes\n58,cue,no\n900,cue,no\n")
    tables = tables_of(markers="m.csv")
    assert answers(tables["markers"]) == [["cue", 1, 2, 2, 120]]
    assert {"cues-rejected", "cues-outside"} <= set(codes(tables))
    assert "bins-without-markers" in codes(tables_of(marker_bins="0,2,1"))
    with pytest.raises(SleepspinError, match="annotations: there are none"):
        tables_of(markers="own")


@pytest.mark.parametrize("text", ["0.5", "6,-3,0.5", "-3,6,0.7", "-3,6,0", "-3000,6000,500", "nan,1,1", "0,inf,1"])
def test_wrong_bins_are_refused(text):
    with pytest.raises(UsageError, match="--marker-bins"):
        tables_of(markers=CUES, marker_bins=text)


def test_a_period_has_the_summary_of_its_own_time():
    write("p.csv", "start,end,block\n0,60,stim\n60,120,rest\n120,180,stim\n0,300,night\n")
    options = {"hypnogram": ["N2"] * 5 + ["N3"] * 5, "exclude": [(20, 3), (130, 1)], "coupling": True}
    tables = tables_of(periods="p.csv", **options)
    periods = {
        label: rows.drop(columns="label").reset_index(drop=True) for label, rows in tables["periods"].groupby("label")
    }
    pd.testing.assert_frame_equal(periods["night"], tables["summary"], check_dtype=False)
    columns = ["stage", "event", "count", "minutes", "density_per_min", "amplitude_uv"]
    alone = tables_of(epochs="1-2,5-6", **options)["summary"]
    pd.testing.assert_frame_equal(periods["stim"][columns], alone[columns], check_dtype=False, rtol=0.01)
    assert periods["stim"].query("event == 'spindle'")["count"].tolist() == [3, 2, 5]


def test_a_study_from_a_manifest_to_its_cohort_tables_and_report(cli):
    for name in "abc":
        write_edf(f"{name}.edf", {"C3": EEG})
    MARKERS.replace({"cue": "=1+1", "sham": "007"}).to_csv("a-cues.csv", index=False)
    MARKERS.assign(onset=MARKERS["onset"] - 1).to_csv("b-cues.csv", index=False)
    write("blocks.csv", "start,end,label\n0,150,<b>early</b>\n150,300,late\n")
    write("study.csv", "recording,option:markers,group\na.edf,a-cues.csv,young\nb.edf,b-cues.csv,old\nc.edf,,old\n")
    detect = ("detect", "study.csv", "--periods", "blocks.csv", "--out", "out", "--jobs", 1)
    cli(*detect)
    assert "lacks c.auto" in cli("summarize", "out").err
    assert "'=1+1" in Path("out/cohort-markers.csv").read_text()
    markers = sleepspin.summarize("out", table="markers")
    assert answers(markers) == [["=1+1", 1, 12, 12, 120], ["cue", 2, 12, 12, 120]]
    assert set(zip(markers["label"], markers["group"], strict=True)) >= {("007", "young"), ("sham", "old")}
    assert pd.read_csv("out/cohort-periods.csv").query("event == 'spindle'")["count"].tolist() == [6, 6] * 3

    MARKERS.to_csv("b-cues.csv", index=False)
    cli(*detect)
    assert answers(pd.read_csv("out/b.auto.markers.csv")) == [["cue", 1, 12, 12, 120]]
    cli("report", "out/a.auto.events.csv")
    page = Path("out/a.auto.report.html").read_text()
    assert "Around the markers" in page
    assert "&lt;b&gt;early" in page

    cli("detect", "a.edf", "b.edf", "c.edf", "--out", "out", "--jobs", 1)
    cli("summarize", "out")
    assert not list(Path("out").glob("*.auto.markers.csv"))
    assert pd.read_csv("out/cohort-markers.csv").empty


def remedy_in(text):
    return str(text).partition('--columns "')[2].partition('"')[0]


def test_a_frame_is_read_as_its_file_would_be():
    renamed = MARKERS.rename(columns={"onset": "Onset", "label": "condition"})
    assert answers(tables_of(markers=renamed, time_unit="ms", columns="onset=2")["markers"]) == [
        ["cue", 1, 12, 12, 120]
    ]
    blocks = pd.DataFrame({"onset": [0, 120], "end": [120, 300], "label": ["a", "b"]})
    assert tables_of(periods=blocks)["periods"].groupby("label")["minutes"].max().tolist() == pytest.approx(
        [2, 3], 0.02
    )


def test_conditions_beside_one_type_are_not_pooled_unsaid(tmp_path):
    MARKERS.rename(columns={"label": "condition"}).assign(type="sound").to_csv(tmp_path / "cues.csv", index=False)
    columns = remedy_in(tables_of(markers=tmp_path / "cues.csv")["events"].attrs["warnings"])
    assert answers(tables_of(markers=tmp_path / "cues.csv", columns=columns)["markers"]) == [["cue", 1, 12, 12, 120]]


@pytest.mark.parametrize(("header", "code"), [(["onset", "stim"], 11), (False, 1)])
def test_codes_that_are_not_read_are_named_with_a_remedy_for_this_file_alone(tmp_path, header, code):
    coded = MARKERS.assign(label=MARKERS["label"].map({"cue": code, "sham": code + 1})).sort_values("onset")
    coded.to_csv(tmp_path / "cues.csv", index=False, header=header)
    stages = write(tmp_path / "stages.csv", "onset,duration,stage\n0,300,N2\n")
    given = {"markers": tmp_path / "cues.csv", "hypnogram": stages}
    columns = remedy_in(tables_of(**given)["events"].attrs["warnings"])
    assert answers(tables_of(**given, columns=columns)["markers"]) == [[str(code), 1, 12, 12, 120]]


def test_the_remedy_for_milliseconds_leaves_the_hypnogram_alone(tmp_path):
    MARKERS.assign(onset=MARKERS["onset"] * 1000).to_csv(tmp_path / "cues.csv", index=False)
    stages = write(tmp_path / "stages.csv", "onset,duration,stage\n0,300,N2\n")
    given = {"markers": tmp_path / "cues.csv", "hypnogram": stages}
    with pytest.raises(SleepspinError, match="outside the recording") as refusal:
        tables_of(**given)
    assert answers(tables_of(**given, columns=remedy_in(refusal.value))["markers"]) == [["cue", 1, 12, 12, 120]]


def test_a_time_unit_that_is_meant_for_the_hypnogram_does_not_squeeze_the_markers_unsaid(tmp_path):
    MARKERS.to_csv(tmp_path / "cues.csv", index=False)
    stages = write(tmp_path / "stages.csv", "onset,duration,stage\n0,300000,N2\n")
    given = {"markers": tmp_path / "cues.csv", "hypnogram": stages, "time_unit": "ms"}
    columns = remedy_in(tables_of(**given)["events"].attrs["warnings"])
    assert answers(tables_of(**given, columns=columns)["markers"]) == [["cue", 1, 12, 12, 120]]
