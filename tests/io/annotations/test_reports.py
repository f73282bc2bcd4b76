"""Invented files that were once misread, and others of their kinds. Every remedy is tested by following it."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sleepspin
from sleepspin import SleepspinError
from sleepspin.core.intervals import Intervals
from sleepspin.evaluation.gold import Gold
from sleepspin.io.annotations.artifact_lists import read_exclusions
from sleepspin.io.annotations.hypnograms import holds_a_hypnogram, to_hypnogram
from sleepspin.io.annotations.marks import Mark, Marks
from sleepspin.io.annotations.scorings import ScoringOptions, read_scoring
from tests.io.annotations.nights import EPOCHS, KNOWN, RUNS, START, advice, following, lines, stages_in
from tests.support import eeg, write, write_edf

REPORTS = Path(__file__).parent / "reports"
FIVE_EPOCHS = [(360, 420), (720, 750), (1200, 1230), (1530, 1560)]
SPRING, AUTUMN = datetime(2021, 3, 28, 1, 50), datetime(2021, 10, 31, 2, 50)
PAUSED = {"duration": 2100, "gaps": ((600, 900),)}


def report(name):
    return (REPORTS / name).read_text()


def said(read):
    return " ".join(map(str, read))


def left_out(text, name="bad.dat", **options):
    marks, warnings = read_exclusions(write(name, text), replace(KNOWN, **options))
    return list(Intervals.of((mark.onset, mark.end) for mark in marks).merged()), said(warnings)


def gold(text, **options):
    return read_scoring(write("gold.dat", text), replace(KNOWN, **options), ScoringOptions())


def clocked(pattern, start, rows=EPOCHS, jump=0):
    """The clock jumps after ten minutes."""
    return "".join(
        pattern.format(clock=start + timedelta(seconds=at + jump * (at >= 600)), stage=stage, length=end - at) + "\n"
        for at, end, stage in rows
    )


@pytest.fixture
def clean():
    return stages_in(report("clean.csv")).runs()


@pytest.mark.parametrize(("name", "cause"), [("j-utc.csv", "time zone"), ("j-12-hour.csv", "12 hours")])
def test_another_clock_is_named_with_its_offset(name, cause, clean):
    read = following(stages_in, report(name), cause)
    assert (read.runs(), read.warnings) == (clean, ())


@pytest.mark.parametrize(
    ("pattern", "start", "hours"),
    [
        ("{clock:%I:%M:%S},{stage}", datetime(2021, 3, 5, 0, 50), 0),
        ("{clock:%d/%m/%Y %I:%M:%S},{stage}", datetime(2021, 3, 5, 0, 50), 0),
        ("{clock:%I:%M:%S},{stage}", datetime(2021, 3, 4, 21, 50), 0),
        ("{clock:%X},{stage}", START, 5.5),
        ("{clock:%Y-%m-%dT%X},{stage}", START, -8),
    ],
)
def test_other_clocks(pattern, start, hours):
    text = "time,stage\n" + clocked(pattern, start + timedelta(hours=hours))
    assert following(stages_in, text, "--hypnogram-offset", start=start).runs() == RUNS


def test_a_whole_night_on_a_clock_of_12_hours_is_no_elapsed_time():
    start, rows = datetime(2021, 3, 4, 22, 30), [(16 * at, 16 * end, stage) for at, end, stage in RUNS]
    text = "time,stage\n" + clocked("{clock:%I:%M:%S},{stage}", start, rows)
    assert following(stages_in, text, "12 hours", start=start, duration=28800).runs() == rows


@pytest.mark.parametrize(
    "text",
    [
        lines("{stage}"),
        "onset,stage\n" + lines("{start},{stage}"),
        "stage,duration\n" + lines("{stage},{length}", RUNS),
        "time,stage\n" + lines("{clock},{stage}"),
        lines("{stage}\t.\t.\t{clock:%X}\t+30\t."),
    ],
)
@pytest.mark.parametrize("offset", [-900, 45])
def test_the_offset_is_added_to_the_times_of_any_hypnogram(text, offset):
    assert stages_in(text, hypnogram_offset=offset).runs() == [(at + offset, end + offset, s) for at, end, s in RUNS]


def test_the_offset_moves_no_artifact_and_no_gold_mark():
    assert left_out("time,duration\n23:51:00,5\n", hypnogram_offset=3600)[0] == [(60, 65)]
    assert left_out("0\n1\n0\n", hypnogram_offset=3600)[0] == [(30, 60)]
    assert gold("onset,duration\n60,1\n", hypnogram_offset=3600).marks[0].start == 60


def test_a_whole_nights_list_serves_its_second_part(clean):
    read = stages_in(report("i-whole-night.txt"), duration=900, hypnogram_offset=-900)
    assert (read.runs(), read.warnings) == ([(at - 900, end - 900, stage) for at, end, stage in clean], ())
    assert "--epoch-length" not in said(stages_in(report("i-whole-night.txt"), duration=900).warnings)


@pytest.mark.parametrize("first", [1, 15])
def test_epochs_counted_from_1_or_by_their_middles(first):
    text = "onset,duration,stage\n" + "".join(f"{at + first},30,{stage}\n" for at, _, stage in EPOCHS)
    assert stages_in(text, **advice(said(stages_in(text).warnings))).runs() == RUNS


def test_times_in_utc_that_still_overlap_the_night_draw_a_warning():
    assert "UTC" in left_out("time,duration\n2021-03-04T23:55:00Z,5\n")[1]


def test_stages_that_skip_a_pause_are_laid_over_the_recorded_time(clean):
    right = stages_in(report("clean-paused.csv"), **PAUSED)
    assert not right.warnings
    for name in ("b-joined-clock.csv", "clean.csv", "i-whole-night.txt"):
        read = stages_in(report(name), **PAUSED)
        assert (read.runs(), [each.code for each in read.warnings]) == (right.runs(), ["gaps-stepped-over"])
    twice = stages_in(report("clean.csv"), duration=1917, gaps=((100, 145), (1000, 1072)))
    assert (twice.runs()[1:3], twice.runs()[-1]) == ([(60, 100, "N1"), (145, 165, "N1")], (1797, 1917, "REM"))


def test_stages_that_count_a_pause_stay_where_they_are():
    text = "onset,duration,stage\n0,600,N2\n900,900,N3\n"
    assert stages_in(text, **PAUSED).runs() == [(0, 600, "N2"), (900, 1800, "N3")]


def test_the_hour_that_spring_skips(clean):
    read = stages_in(report("c-spring.csv"), start=SPRING)
    assert (read.runs(), [each.code for each in read.warnings]) == (clean, ["daylight-saving"])


@pytest.mark.parametrize(("start", "jump"), [(SPRING, 3600), (AUTUMN, -3600)])
@pytest.mark.parametrize(
    ("header", "pattern", "rows"),
    [
        ("time,stage\n", "{clock:%X},{stage}", EPOCHS),
        ("time,duration,stage\n", "{clock},{length},{stage}", RUNS),
        ("Signal ID: a\nRate: 30 s\n", "{clock:%X},000; {stage}", EPOCHS),
    ],
)
def test_daylight_saving_is_undone(header, pattern, rows, start, jump):
    assert stages_in(header + clocked(pattern, start, rows, jump), start=start).runs() == RUNS


def test_stated_zones_and_true_pauses_at_a_change_of_the_clocks():
    zoned = re.sub(r"(T03:\d\d:\d\d)\+01", r"\1+02", clocked("{clock:%Y-%m-%dT%X}+01:00,{stage}", SPRING, RUNS, 3600))
    assert stages_in("time,stage\n" + zoned, start=SPRING).runs() == RUNS
    paused = stages_in(report("c-spring.csv"), start=SPRING, duration=5400, gaps=((600, 4200),), time_unit="clock")
    assert (paused.length, paused.warnings) == (5400, ())


@pytest.mark.parametrize(("start", "jump"), [(SPRING, 3600), (AUTUMN, -3600)])
def test_changes_of_stage_across_a_change_of_the_clocks_name_it(start, jump):
    with pytest.raises(SleepspinError, match="daylight saving"):
        stages_in("time,stage\n" + clocked("{clock:%X},{stage}", start, RUNS, jump), start=start)


@pytest.mark.parametrize(
    "text",
    [
        report("j-parts-restart.csv"),
        "onset,stage\n0,W\n180,N1\n300,N2\n0,N3\n310,N2\n480,REM\n",
        "epoch,stage\n" + "".join(f"{at // 30 % 30 + 1},{stage}\n" for at, _, stage in EPOCHS),
    ],
)
def test_times_that_start_again(text):
    with pytest.raises(SleepspinError, match=r"start again.*two parts"):
        stages_in(text)


@pytest.mark.parametrize(
    "title",
    [
        "Lights off: 23:52:00",
        "Lights out,23:52",
        "# Scoring start = 11:52:00 PM",
        "Start time: 23:50:00\nLights off 04.03.2021 23:52:00, on 00:20:00",
    ],
)
def test_epochs_that_count_from_lights_off(title, clean):
    text = report("h-lights-off.csv").replace("Lights off: 23:52:00", title)
    assert stages_in(text).runs() == clean[2:]
    assert stages_in(text.replace("\n1,W", "\n1,?")).runs() == clean[3:]
    short = text.rpartition("50,")[0]
    assert stages_in(short, **advice(said(stages_in(short).warnings))).runs()[:-1] == clean[2:-2]
    whole = stages_in(f"{title}\nepoch,stage\n" + lines("{epoch},{stage}"))
    assert (whole.runs(), whole.warnings) == (RUNS, ())


@pytest.mark.parametrize("unscored", ["6", "7", "8", "9"])
def test_snoozs_codes(unscored):
    text = "group\tname\tstart_sec\tduration_sec\tchannels\n" + lines("stage\t{code}\t{start}\t30\t[]")
    read = stages_in(text.replace("stage\t0\t0\t", f"stage\t{unscored}\t0\t"))
    assert read.runs() == [(30, 180, "W"), *RUNS[1:]]


@pytest.mark.parametrize(("above", "below"), [(4, 0), (1, 0), (4, 3)])
def test_blank_lines_at_the_ends_of_a_list(above, below):
    text = "\n" * above + lines("{stage}", EPOCHS[above : 60 - below]) + "\n" * below
    assert stages_in(text).runs() == [(30 * above, 180, "W"), *RUNS[1:-1], (1680, 1800 - 30 * below, "W")]
    assert stages_in("\n" * above + lines("{stage}") + "\n" * below).runs() == RUNS


def test_wonambis_export_for_remlogic():
    names = {"W": "SLEEP-S0", "N1": "SLEEP-S1", "N2": "SLEEP-S2", "N3": "SLEEP-S4", "REM": "SLEEP-RE"}
    text = "RemLogic Event Export\nPatient:\tx\n\nEvents Included:\nSLEEP-RE\nSLEEP-S0\n\n"
    text += "Time [hh:mm:ss]\tEvent\tDuration[s]\n" + lines("{clock:%Y-%m-%dT%X}.000000\t{stage}\t30", **names)
    assert stages_in(text).runs() == RUNS


@pytest.mark.parametrize("scorer", ["expert", "rater", "Technician", "night", "lead", "Scorer 1"])
@pytest.mark.parametrize(("index", "cell"), [("Epoch", "{epoch}"), ("Time", "{clock}")])
def test_stages_under_their_scorers_name(scorer, index, cell):
    assert stages_in(f"{index},{scorer}\n" + lines(cell + ",{stage}", W="WAKE")).runs() == RUNS


@pytest.mark.parametrize(
    ("labels", "step", "length", "staged"),
    [
        (["S  1", "S  2"] * 40, 7.3, None, False),
        (["S1", "S1", "S1", "S2", "R"] * 20, 2.0, 0.1, False),
        (["S  1", "S  2"] * 10, 30, None, False),
        (["S2"] * 5, 4.1, 0.5, False),
        (["S1"] * 9 + ["S2"] * 9, 30, None, True),
        (["N2"] * 9 + ["N3"] * 9, 5, 5, True),
        (["N2"], 0, 600, True),
    ],
)
def test_triggers_are_no_stages(labels, step, length, staged):
    rows = [Mark(at * step, length, label) for at, label in enumerate(labels)]
    assert holds_a_hypnogram(Marks("EEGLAB", rows)) == staged


def test_a_mixed_table_loses_only_its_artifacts_and_says_so():
    time, warnings = left_out(report("a-mixed-events.csv"))
    assert time == [(340, 355), (705, 730), (1260, 1280)]
    assert "used: Artifact; passed over: Supine, Tone block; --exclude-labels" in warnings
    time, warnings = left_out(report("a-mixed-events.csv"), exclude_labels=("tone*",))
    assert time == [(1000, 1180), (1400, 1520)]
    assert "used: Tone block; passed over: Artifact, Supine" in warnings


def test_labels_that_may_or_may_not_be_artifacts_are_refused():
    text = "onset,duration,label\n10,5,artifact\n15,85,clean\n100,200,Block A\n"
    assert following(left_out, text, "Block A, artifact")[0] == [(10, 15), (100, 300)]
    for plain in (text.replace("Block A", "sweat"), text.replace("label", "reason")):
        assert left_out(plain)[0] == [(10, 15), (100, 300)]


def test_snoozs_artifacts():
    assert left_out(report("e-snooz-art.tsv"))[0] == [(360, 390), (615, 627), (1080, 1125), (1500, 1509)]


def test_apnoeas_and_arousals_are_chosen_by_label_and_hold_for_all_channels():
    time, warnings = left_out(report("f-apnoeas-nsrr.xml"))
    assert time == []
    assert re.search("passed over: Arousal, Hypopnea, Obstructive apnea.*--exclude-labels", warnings)
    marks, _ = read_exclusions(REPORTS / "f-apnoeas-nsrr.xml", replace(KNOWN, exclude_labels=("*PNEA", "arousal")))
    assert (len(marks), {mark.channel for mark in marks}) == (8, {""})


def test_chosen_labels_leave_a_list_without_labels_whole():
    assert left_out("start,end\n5,9\n", exclude_labels=("arousal",))[0] == [(5, 9)]
    assert left_out("2\n", exclude_labels=("arousal",))[0] == [(30, 60)]


@pytest.mark.parametrize(
    "text",
    [
        report("g-arousal-column.csv"),
        report("g-with-stage.csv"),
        re.sub(r",0\n", ",no\n", report("g-arousal-column.csv")).replace(",1\n", ",yes\n"),
        re.sub(r",\w+,", ",", report("g-with-stage.csv")),
        re.sub(r",(\d)\n", r",N2,\1\n", report("g-arousal-column.csv")).replace("arousal", "stage,arousal"),
    ],
)
def test_a_column_of_flags_is_named_and_can_be_chosen(text):
    assert following(left_out, text, "the column arousal")[0] == FIVE_EPOCHS
    good = Intervals(0, 1800) - Intervals.of(FIVE_EPOCHS)
    assert left_out(text, columns="exclude:accepted=arousal")[0] == list(good)


def test_lunas_mask():
    assert left_out("Bad epochs\n\n" + report("j-luna-mask.txt").lower())[0] == FIVE_EPOCHS
    assert left_out(report("j-luna-mask.txt"))[0] == FIVE_EPOCHS
    assert left_out(report("j-luna-mask.txt") + "other\t1\t1\n")[0] == FIVE_EPOCHS


def test_an_end_beside_a_duration():
    assert left_out(report("n-end-stamped.csv"), columns="end=time")[0] == FIVE_EPOCHS


@pytest.mark.parametrize("scope", ["exclude", "BAD*.dat"])
def test_columns_can_serve_one_file(scope):
    columns = f"hypnogram:onset=2,stage=1,{scope}:end=1,duration_ms=2"
    assert left_out("9,4000\n", columns=columns) == ([(5, 9)], "")
    assert stages_in(lines("{stage},{start}"), columns=columns).runs() == RUNS
    assert gold("9,1\n", columns=columns).marks[0][:2] == (9, 10)


def test_a_mistyped_prefix_is_refused():
    with pytest.raises(SleepspinError, match="did you mean 'exclude'"):
        left_out("5,9\n", columns="exlude:end=2")


@pytest.mark.parametrize("header", ["onset,duration\n", ""])
def test_durations_in_another_unit_than_the_onsets(header):
    text = report("j-duration-ms.csv").replace("onset,duration\n", header)
    options = {} if header else {"columns": "onset=1,duration=2"}
    for unit in (None, "ms"):
        with pytest.raises(SleepspinError, match="duration_ms") as refusal:
            gold(text, time_unit=unit, **options)
        marks = gold(text, time_unit=unit, **advice(refusal.value)).marks
        assert (len(marks), marks[0][:2]) == (30, pytest.approx((192.02, 192.92)))


def test_artifacts_whose_lengths_are_no_seconds():
    text = "onset,duration\n100,5000\n700,12000\n"
    with pytest.raises(SleepspinError, match="exclude:onset=1,duration_ms=2"):
        left_out(text)
    assert left_out(text, columns="exclude:onset=1,duration_ms=2")[0] == [(100, 105), (700, 712)]


@pytest.mark.parametrize("names", [("_E1", "_E2"), (" (AB)", " (CD)"), (" scorer 1", " scorer 2")])
def test_two_experts_in_the_labels(names):
    text = report("d-two-scorers.csv")
    experts = gold(text.replace("_E1", names[0]).replace("_E2", names[1])).by_scorer()
    assert [len(expert.marks) for expert in experts] == [text.count("_E1"), text.count("_E2")]


@pytest.mark.parametrize("names", [("", ""), ("_C3", "_C4"), ("_slow", "_fast")])
def test_marks_that_overlap_and_name_no_expert_are_said(names):
    read = gold(report("d-two-scorers.csv").replace("_E1", names[0]).replace("_E2", names[1]))
    assert (len(read.by_scorer()), [each.code for each in read.warnings]) == (1, ["marks-overlap"])


def test_lunas_peaks_are_no_spindles():
    rows = ("\t.\tC3\t{0}\t{1}", "_neg_pk\t.\tC3\t{0}.4\t{0}.4", "_pos_pk\t.\tC3\t{0}.5\t{0}.5")
    read = gold("".join(f"spindles{row.format(at, at + 1)}\t.\n" for at in (10, 20) for row in rows))
    assert ([mark[:2] for mark in read.marks], read.warnings) == ([(10, 11), (20, 21)], ())


@pytest.mark.parametrize("label", ["bad blink", "badEEG", "Bad segment", "BAD_ecg", "bad no signal"])
def test_in_mnes_own_files_every_bad_label_is_bad(label):
    raw = mne.io.RawArray(eeg()[None] * 1e-6, mne.create_info(["C3"], 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([0, 60], [30, 30], [label, "task"])).save("a_raw.fif", verbose="error")
    assert sleepspin.detect("a_raw.fif", jobs=1).attrs["analysed"]["C3"] == [(30, 120)]
    raw.annotations.save("marks.txt")
    assert left_out(Path("marks.txt").read_text())[0] == [(0, 30)]


def test_in_other_files_a_bad_note_is_said_and_can_be_chosen():
    path = write_edf("a.edf", {"C3": eeg()}, notes=[(0, 30, "bad blink"), (60, 5, "Jane Doe phoned")])
    (warning,) = (text for text in sleepspin.detect(path, jobs=1).attrs["warnings"] if "'bad'" in text)
    events = sleepspin.detect(path, jobs=1, **advice(warning))
    assert events.attrs["analysed"]["C3"] == [(30, 120)]
    assert "used: bad blink; passed over: (free text)" in said(events.attrs["warnings"])


def test_the_options_reach_the_files_from_python():
    path = write_edf("a.edf", {"C3": eeg(), "Flow": eeg()})
    stages, events = write("a.txt", "N2\nN2\nW\n"), write("a.csv", "onset,duration,type,channel\n40,5,Apnea,Flow\n")
    found = sleepspin.detect(path, hypnogram=stages, hypnogram_offset=30, exclude=events, exclude_labels="apn*", jobs=1)
    assert found.attrs["analysed"]["C3"] == [(30, 40), (45, 90)]
    assert sleepspin.read_hypnogram(stages, hypnogram_offset=30)["onset"].tolist() == [30, 90]


def test_waves_that_follow_one_another_are_not_piled_up():
    assert len(gold("onset,duration\n" + "".join(f"{at},1\n" for at in range(30))).marks) == 30


def test_a_consensus_needs_experts_that_can_be_told_apart():
    text = report("d-two-scorers.csv")
    assert len(Gold(gold(text).by_scorer(), "intersection").times("spindle", "")) == 20
    unnamed = re.sub(r"_E\d", "", text) + "900,1,KC\n"
    with pytest.raises(SleepspinError, match="add a column 'scorer'"):
        Gold(gold(unnamed).by_scorer(), "intersection").times("spindle", "")
    mended = text.replace("_E", ",").replace("label", "label,scorer")
    assert len(Gold(gold(mended).by_scorer(), "intersection").times("spindle", "")) == 20


@settings(max_examples=60)
@given(pauses=st.dictionaries(st.integers(1, 900), st.integers(30, 200), min_size=1, max_size=3))
def test_every_sample_keeps_its_stage_whatever_the_pauses(pauses):
    def true_time(stored):
        return stored + sum(length for at, length in pauses.items() if at < stored)

    gaps = tuple((true_time(at), true_time(at) + length) for at, length in sorted(pauses.items()))
    rows = [Mark(start, end - start, stage) for start, end, stage in RUNS]
    read = to_hypnogram(Marks("table", rows), replace(KNOWN, duration=true_time(1800), gaps=gaps))
    stored = np.arange(0.5, 1800)
    expected = [stage for start, end, stage in RUNS for _ in range(start, end)]
    assert [*read.stage_at(np.array([*map(true_time, stored)]))] == expected
