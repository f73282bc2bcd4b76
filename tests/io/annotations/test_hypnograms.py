import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sleepspin
from sleepspin import SleepspinError
from sleepspin.commands.inspection import inspect
from sleepspin.io.annotations.hypnograms import to_hypnogram
from sleepspin.io.annotations.marks import Mark, Marks
from sleepspin.io.annotations.scorings import ScoringOptions
from sleepspin.settings.options import Options
from tests.io.annotations.nights import CASES, EPOCHS, KNOWN, RUNS, following, lines, stages_in, with_line
from tests.support import write

NSRR = {"stage_codes": "nsrr"}
SAMPLES = {
    **{name: {} for name in ("movement-note.csv", "visbrain.txt", "runs.csv", "noxturnal-french.csv", "alice.rml")},
    **{name: {} for name in ("awake-note.tsv", "wonambi.csv", "wonambi.xml", "scoringhero.json", "wfdb-listing.txt")},
    **dict.fromkeys(("spisop.txt", "snooz.tsv", "seconds-and-code.txt"), NSRR),
    "staging-column.tsv": {"stage_codes": "deltamed"},
    "offset-column.tsv": {"stage_codes": "yasa", "label_column": "stage_hum"},
    "list.json": {"stage_codes": "yasa"},
}
TIMED = "onset,duration,event\n" + lines("{start},{length},{stage}")
CHANGES = "onset,event\n" + lines("{start},{stage}", RUNS)
TIMED_RUNS = "onset,duration,event\n" + lines("{start},{length},{stage}", RUNS)
UNTIMED = "onset,duration,event\n" + lines("{start},0,{stage}", RUNS)
NUMBERED = "epoch,stage\n" + lines("{epoch},{stage}")
LIST = lines("{stage}")
ONTOLOGY = {"W": "SDO:WakeState", "N1": "SRO:Stage1Sleep", "N2": "SDO:NonRapidEyeMovementSleep-N2"}
ONTOLOGY |= {"N3": "SRO:Stage34Sleep", "REM": "SDO:RapidEyeMovementSleep"}
NSRR_EVENT = "<ScoredEvent><EventConcept>{stage}</EventConcept><Start>{start}</Start><Duration>{length}</Duration>"
ELAPSED = [(f"{start // 60}:{start % 60:02}.000", stage) for start, _, stage in EPOCHS]

QUIET = {
    "lengths by hand": ("stage,held\n" + lines("{stage},{length}", RUNS), {"columns": "duration=held"}),
    "counts by hand": ("stage,n\n" + lines("{stage},{epochs}", RUNS), {"columns": "duration_epochs=n"}),
    "ends": ("stage,end\n" + lines("{stage},{end}", RUNS), {}),
    "minutes": ("Stage;Duration (min)\n" + lines("{stage};{minutes}", RUNS), {}),
    "counts": ("stage,n_epochs\n" + lines("{stage},{epochs}", RUNS), {}),
    "a unit alone": ("stage,seconds\n" + lines("{stage},{length}", RUNS), {}),
    "coded runs": ("duration,stage\n" + lines("{length},{code}", RUNS), NSRR),
    "runs from epochs": ("epoch,stage,duration\n" + lines("{epoch},{stage},{length}", RUNS), {}),
    "epochs with lengths": ("epoch,stage,duration\n" + lines("{epoch},{stage},30"), {}),
    "a date column": (lines("{clock:%d/%m/%Y},{clock:%H:%M:%S},{stage}"), {}),
    "a title": ("Hypnogram\n" + lines("{start},{stage}"), {}),
    "an unknown name": ("onset,duration,expert_a\n" + lines("{start},30,{code}"), NSRR),
    "a value column": ("onset\tduration\ttrial_type\tvalue\n" + lines("{start}\t30\tsleep_stage\t{code}"), NSRR),
    "FieldTrip as CSV": ("onset,duration,offset,stage\n" + lines("{start},30,0,{stage}"), {}),
    "YASA's times": ("Time,YASA\n" + lines("{clock},{stage}", W="WAKE"), {}),
    "YASA's epochs": ("Epoch,YASA\n" + "".join(f"{n},{row[2]}\n" for n, row in enumerate(EPOCHS)), {}),
    "ontologies": (f"<PSGAnnotation>{lines(NSRR_EVENT + '</ScoredEvent>', RUNS, **ONTOLOGY)}</PSGAnnotation>", {}),
    "German Noxturnal": (
        "Anfangszeit;Endzeit;Vorfall;Länge\n[];[];[];[s]\n"
        + lines("{clock:%d.%m.%Y %X};{until:%d.%m.%Y %X};{stage};30", W="Wach"),
        {},
    ),
    "Spanish": ("Hora de inicio,Fase\n" + lines("{clock:%X},{stage}", W="Vigilia", N2="Fase 2"), {}),
    "own words": (lines("{stage}", N2="Light"), {"stage_codes": "light=N2"}),
    "MIT-BIH": (
        "".join(f'  {at}  1  "  0  0  0\t{stage[0] if stage == "REM" else stage} LA\n' for at, stage in ELAPSED),
        {},
    ),
    "CAP": (lines('[{clock:%X}.000 {clock:%d/%m/%Y}] 9  "  0  0  0\tSLEEP-{stage} 30 {stage} C4-A1', W="S0"), {}),
    "JSON records": ("[" + lines('{{"onset": {start}, "stage": "{stage}"}},', RUNS)[:-2] + "]", {}),
    "JSON words": ('{"hypnogram": [' + lines('"{stage}",')[:-2] + "]}", {}),
    "Luna's open ends": (with_line(lines("{stage}\t.\t.\t{start}\t-\t.", RUNS), 3, "arousal\t.\t.\t345\t349\t."), {}),
    "named by hand": ("a,b,c\n" + lines("{stage},{end},{start}"), {"columns": "onset=c,end=b,stage=a"}),
    "numbered by hand": (lines("{code},9,{end}", RUNS), {"columns": "stage=1,end=#3", **NSRR}),
    "one of two scorers": (lines("0 {code}").replace("0 ", "2 "), {"columns": "stage=2", **NSRR}),
    "minutes by hand": ("time,stage\n" + lines("{minute},{stage}", RUNS), {"time_unit": "min"}),
    "comments beside stages": (
        "onset,stage,event\n" + lines("{start},{stage},").replace("330,N2,", "330,N2,Movement"),
        {},
    ),
    "a movement": (with_line(CHANGES, 4, "345,Movement"), {}),
    "an event": (with_line(TIMED, 13, "345,4,Artifact"), {}),
    "a note with a comma": (with_line(TIMED, 13, "345,0,turned, then coughed"), {}),
    "a trigger": (with_line(TIMED, 13, "345,0,12"), {}),
    "inclusive ends": (
        "start,end,stage\n" + "".join(f"{at},{end - 1},{one}\n" for at, end, one in EPOCHS[:-1]) + "1770,1800,W",
        {},
    ),
    "exclusive epochs": (
        "first epoch,last epoch,stage\n" + "".join(f"{at // 30},{end // 30},{one}\n" for at, end, one in RUNS),
        {},
    ),
    "an offset alone": ("offset,duration,stage\n" + lines("{start},30,{stage}"), {}),
    "letters and digits": (lines("{start},30,{stage}", N1="1", N2="2", N3="3", REM="R"), {}),
    "epochs before clocks": (lines("{epoch},{clock:%X}.00,Stage - {stage}", RUNS), {}),
    "SpiSOP from MATLAB": (lines("   {code}.0000000e+00   0.0000000e+00"), NSRR),
    "epochs from NumPy": ("epoch,stage\n" + lines("{epoch:.18e},{code:.18e}"), NSRR),
    "exponents from Excel": (lines("{code:.0E}\t0E+00"), NSRR),
    "thousands after commas": ("onset;stage\n" + lines("{start:,};{stage}", RUNS), {}),
    "thousands after points": ("start;end;stage\n" + lines("{start:,};{end:,};{stage}").replace(",", "."), {}),
    "MATLAB's dates": ("time,stage\n" + lines("{clock:%d-%b-%Y %X},{stage}"), {}),
    "full-width typing": (CHANGES.replace("180,N1", "\uff11\uff18\uff10,\uff2e\uff11"), {}),
    "a code fence": (f"```json\n{json.dumps(LIST.split())}\n```\n", {}),
    "Noxturnal with its end first": ("End Time,Start Time,Event\n[],[],[]\n" + lines("{until},{clock},{stage}"), {}),
    "a row for each second": (
        "onset,duration,stage\n" + "".join(f"{at},1,{one}\n" for start, end, one in RUNS for at in range(start, end)),
        {},
    ),
    "a remark in a list": (with_line(LIST, 11, "N2 (arousal)", 1), {}),
    "a note in an epoch": (with_line(NUMBERED, 14, "13,awake"), {}),
    "JSON by epoch": (json.dumps({"stage": {number: row[2] for number, row in enumerate(EPOCHS)}}), {}),
    "JSON with facts": (json.dumps({"subject": 7, "stages": LIST.split()}), {}),
    "Analyzer's markers": (
        "Sampling rate: 500Hz, SamplingInterval: 2ms\nType, Description, Position, Length, Channel\n"
        + "".join(f"SleepStage, {stage}, {at * 500 + 1}, 15000, All\n" for at, _, stage in EPOCHS),
        {},
    ),
}
WARNED = {
    "BrainVision's markers": (
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\nMk1=New Segment,,1,1,0,2021\n"
        + "".join(f"Mk{at + 2}=Comment,{stage},{at * 128 + 1},1,0\n" for at, _, stage in RUNS),
        {},
        "read at 128 Hz.*vhdr",
    ),
    "flags": ("epoch,stage,artifact\n" + lines("{epoch},{stage},0").replace("12,N2,0", "12,N2,1"), {}, "--exclude"),
    "a note": (with_line(TIMED, 13, "345,0,REM"), {}, "'REM' at 345 s"),
    "a note of an epoch": (with_line(TIMED, 13, "330,30,Awake"), {}, "'Awake' at 330 s"),
    "a note among changes": (with_line(CHANGES, 4, "345,awake"), {}, "'awake' at 345 s"),
    "a note among epochs": (with_line(lines("{start},{stage}"), 12, "345,W"), {}, "'W' at 345 s"),
    "a movement at an epoch": (with_line(CHANGES, 4, "360,Movement"), {}, "taken as notes"),
    "a note in a list": (with_line(LIST, 20, "Start"), {}, "notes between"),
    "a movement in a list": (with_line(LIST, 20, "Movement"), {}, "notes between"),
    "a note without a time": (with_line(TIMED, 13, ",,electrode fixed"), {}, "line 14"),
    "a month's duration": (with_line(TIMED, 12, "330,2592000,N2", 1), {}, "2.592e"),
    "a negative duration": (with_line(TIMED, 12, "330,-30,N2", 1), {}, "-30 s"),
    "a long duration": (with_line(TIMED, 12, "330,3000,N2", 1), {}, "runs on"),
    "an absurd onset": (with_line(TIMED, 12, "1e9,30,N2"), {}, "skipped"),
    "an absurd clock": (with_line(lines("{clock:%X},30,{stage}"), 12, "11:56:00,-1,note"), {}, "-1 s"),
    "an absurd date": (with_line(lines("{clock},30,{stage}"), 12, "1970-01-01 00:00:00,0,note"), {}, "skipped"),
    "movement time among changes": (with_line(CHANGES, 4, "360,MT"), {}, "taken as notes"),
    "a query among changes": (with_line(CHANGES, 4, "345,?"), {}, "taken as notes"),
    "another spelling among changes": (with_line(CHANGES, 4, "360,Awake"), {}, "'Awake' at 360 s"),
    "the same spelling within an epoch": (with_line(CHANGES, 4, "345,REM"), {}, "'REM' at 345 s"),
    "a note with a length among changes": (with_line(UNTIMED, 4, "360,30,W"), {}, "'W' at 360 s"),
    "more events than stages": (TIMED_RUNS + "".join(f"{400 + 7 * n},1,SWS\n" for n in range(30)), {}, "30 in all"),
    "more notes than changes": (
        lines("{start},Sleep stage {stage}", RUNS) + "".join(f"{400 + 7 * n},REM\n" for n in range(30)),
        {},
        "30 in all",
    ),
    "a cycle over the epochs": (TIMED + "180,1200,NREM\n", {}, "'NREM' at 180 s"),
    "a month for every stage": ("onset,duration,event\n" + lines("{start},2592000,{stage}", RUNS), {}, "ignored"),
    "awake in a list": (with_line(LIST, 20, "awake"), {}, "notes between"),
    "a count above a list": ("60\n" + lines("{code}"), NSRR, "title"),
    "pandas's header above words": ("0\n" + LIST, {}, "title"),
    "an absurd epoch": (with_line(NUMBERED, 14, "99999,N2"), {}, "line 15.*skipped"),
    "half an epoch": (with_line(NUMBERED, 14, "13.5,arousal"), {}, "line 15.*skipped"),
    "a row that is too wide": (with_line(TIMED, 5, "100,1,5,note"), {}, "line 6.*skipped"),
    "a slip in Luna's file": (
        with_line(lines("{stage}\t.\t.\t{start}\t{end}\t."), 5, "fixed C3"),
        {},
        "line 6.*skipped",
    ),
    "a slip in Domino's file": (
        "Signal ID: a\nRate: 30 s\n" + with_line(lines("{clock:%X},000; {stage}"), 5, "25:61; N2"),
        {},
        "line 8.*skipped",
    ),
    "a slip in a listing": (with_line((CASES / "wfdb-listing.txt").read_text(), 3, "x"), {}, "line 4.*skipped"),
    "a slip in XML": (
        f"<PSGAnnotation>{lines(NSRR_EVENT + '</ScoredEvent>', RUNS)}<ScoredEvent/></PSGAnnotation>",
        {},
        "no <Start>.*skipped",
    ),
}
PARTLY_UNSCORED = {
    "an unknown word": (TIMED.replace("N1", "Drowsy"), {}, (180, 300), "Drowsy.*120 s.*--stage-codes"),
    "an unknown change": (CHANGES.replace("event", "stage").replace("N1", "Drowsy"), {}, (180, 300), "Drowsy"),
    "unknown first lines": (LIST.replace("W", "Vaaken", 6), {}, (0, 180), "Vaaken"),
    "a slip in a list": (with_line(LIST, 11, "N22", 1), {}, (330, 360), "N22"),
    "a stray code": (with_line(lines("{code}"), 11, "77", 1), NSRR, (330, 360), "77"),
    "a missing row": (TIMED.replace("330,30,N2\n", ""), {}, (330, 360), "do not follow on.*330 s"),
    "a missing epoch": (
        "epoch,stage\n" + lines("{epoch},{stage}").replace("12,N2\n", ""),
        {},
        (330, 360),
        "from epoch 12",
    ),
    "an epoch twice": (with_line(TIMED, 13, "330,30,W"), {}, (330, 360), "two stages at 330"),
    "an interruption": (with_line(CHANGES, 4, "330,Movement\n360,N2"), {}, (330, 360), "^$"),
    "unscored time": (CHANGES.replace("180,N1", "180,?"), {}, (180, 300), "^$"),
    "a number twice": (with_line(NUMBERED, 13, "12,W"), {}, (330, 360), "epoch 12 has two stages"),
    "an empty cell": (with_line(NUMBERED, 12, "12,", 1), {}, (330, 360), "empty from epoch 12"),
    "a stage that is spelled like an event": (TIMED.replace("REM", "SP"), {}, (1380, 1680), "SP.*--stage-codes"),
}
REFUSED = {
    "runs without lengths": (lines("{stage}", RUNS), {}, "210 s and the recording 1800 s.*runs"),
    "runs with unnamed lengths": ("stage,held\n" + lines("{stage},{length}", RUNS), {}, "--columns duration=NAME"),
    "runs with unnamed counts": ("stage,n\n" + lines("{stage},{epochs}", RUNS), {}, "--columns duration=NAME"),
    "ends or starts": (lines("{stage}\t{end}", RUNS), {}, "end=2"),
    "ends or starts of epochs": ("time,stage\n" + lines("{end},{stage}"), {}, "end=time"),
    "lengths or starts": ("W 300\nN1 600\nN2 900\n", {}, "duration=2"),
    "runs in epochs": ("stage,duration\n" + lines("{stage},{epochs}", RUNS), {}, "--time-unit epochs"),
    "runs in minutes": ("stage,duration\n" + lines("{stage},{minutes}", RUNS), {}, "--time-unit min"),
    "changes in minutes": ("time,stage\n" + lines("{minute},{stage}", RUNS), {}, "--time-unit min"),
    "changes in epochs": (lines("{epoch} {stage}", RUNS), {}, "--time-unit epochs"),
    "durations in epochs": ("onset,duration,stage\n" + lines("{start},1,{stage}"), {}, "ignore="),
    "two scorers": (lines("{code} {code}"), NSRR, "--columns"),
    "two columns": ("onset,stage_a,stage_b\n" + lines("{start},{stage},N2"), {}, "stage_a, stage_b.*--label-column"),
    "two scorings": (TIMED + lines("{start},30,N2"), {}, "two stages"),
    "another scheme": (lines("{code}"), {"stage_codes": "yasa"}, "codes 5"),
    "another vocabulary": (lines("{stage}", N2="Light"), {}, "Light.*--stage-codes"),
    "no codes": ("onset,duration\n" + lines("{start},0"), NSRR, "no sleep stages"),
    "a wrong name": (TIMED, {"columns": "onset=onset,stage=stag"}, "no column stag"),
    "clock times that may be ends": ("stage,time\n" + lines("{stage},{until:%X}", RUNS), {}, "end=time"),
    "durations in samples": ("onset,duration,stage\n" + lines("{start},3840,{stage}"), {}, "3840 s and start 30 s"),
    "seconds since midnight": (
        "time,stage\n" + "".join(f"{85800 + at},{one}\n" for at, _, one in EPOCHS),
        {},
        "from its start",
    ),
    "thousands or decimals": ("stage;duration\nW;300\nN2;1,200\nREM;300\n", {}, "'1,200' may have"),
    "a slip that may be epoch 0": (with_line(NUMBERED, 1, "O,W"), {}, "line 2: the epoch"),
    "JSON under a comment": ("// night 1\n" + json.dumps(LIST.split()), {}, "JSON is damaged"),
    "codes and two flags": (lines("{code}\t0\t0"), NSRR, "stage=1"),
    "an event among lengths": (
        with_line("stage,duration\n" + lines("{stage},{length}", RUNS), 4, "Movement,12"),
        {},
        "line 5 is no stage.*remove it",
    ),
    "other JSON": ('{"epoch_s": 20, "stages": ["W", "N2"]}', {}, "this JSON is not"),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_programs_are_known_whatever_the_ending(name):
    hypnogram = stages_in((CASES / name).read_text("utf-8"), **SAMPLES[name])
    assert hypnogram.runs() == RUNS
    assert len(hypnogram.warnings) == (name in ("awake-note.tsv", "spisop.txt"))


def test_an_undocumented_code_of_ucddb_is_unscored():
    hypnogram = stages_in((CASES / "ucddb.txt").read_text(), stage_codes="ucddb")
    assert hypnogram.runs() == [(0, 90, "W"), (120, 180, "W"), *RUNS[1:]]


@pytest.mark.parametrize("name", QUIET)
def test_layouts(name):
    text, options = QUIET[name]
    hypnogram = stages_in(text, **options)
    assert (hypnogram.runs(), hypnogram.warnings) == (RUNS, ())


@pytest.mark.parametrize("name", WARNED)
def test_a_guess_or_a_slip_costs_a_warning_and_no_stage(name):
    text, options, cause = WARNED[name]
    hypnogram = stages_in(text, **options)
    assert hypnogram.runs() == RUNS
    assert re.search(cause, " ".join(map(str, hypnogram.warnings)))


@pytest.mark.parametrize("name", PARTLY_UNSCORED)
def test_what_is_not_understood_is_unscored_and_shifts_nothing(name):
    text, options, (first, last), cause = PARTLY_UNSCORED[name]
    hypnogram = stages_in(text, **options)
    middles = np.array([start + 15 for start, _, _ in EPOCHS])
    assert [*hypnogram.stage_at(middles)] == ["unscored" if first <= at < last else stage for at, _, stage in EPOCHS]
    assert re.search(cause, " ".join(map(str, hypnogram.warnings)))


@pytest.mark.parametrize("name", REFUSED)
def test_two_readings_or_none_are_refused_with_the_remedy(name):
    text, options, remedy = REFUSED[name]
    with pytest.raises(SleepspinError, match=remedy):
        stages_in(text, **options)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines("{stage}\t{length}", RUNS), "do not rise"),
        ("epoch,stage\n" + lines("{epoch},{stage}", RUNS), "lasts until the next"),
        (TIMED_RUNS + "180,1200,NREM\n", "two stages at 180 s"),
        (TIMED_RUNS + "900,600,R\n", "two stages at 900 s"),
    ],
    ids=["bare runs", "changes by epoch", "a cycle", "a position"],
)
def test_a_rare_layout_is_read_with_the_option_that_its_refusal_names(text, cause):
    hypnogram = following(stages_in, text, cause)
    assert (hypnogram.runs(), hypnogram.warnings) == (RUNS, ())


def test_the_remedy_for_changes_by_epoch_keeps_the_titles_epoch_length():
    text = "Epoch length: 20 s\nepoch,stage\n" + "".join(f"{at // 20 + 1},{stage}\n" for at, _, stage in RUNS)
    assert following(stages_in, text, "--epoch-length 20", epoch_length=20).runs() == RUNS


@pytest.mark.parametrize(("cell", "unit"), [("minutes", "min"), ("epochs", "epochs")])
def test_the_unit_that_a_refusal_offers_reads_the_file(cell, unit):
    text = "stage,duration\n" + lines(f"{{stage}},{{{cell}}}", RUNS)
    assert stages_in(text, time_unit=unit).runs() == RUNS


def test_an_early_last_change_of_stage_is_no_wrong_unit():
    assert stages_in("onset,stage\n0,W\n5,N2\n").runs() == [(0, 5, "W"), (5, 1800, "N2")]


def test_times_in_samples_draw_a_warning_and_the_eeg_names_their_unit(cli):
    cli("simulate", "night.edf", "--minutes", "30")
    stages = Path("night-hyp.txt").read_text().split()
    text = "onset,stage\n" + "".join(f"{epoch * 30 * 256},{stage}\n" for epoch, stage in enumerate(stages))
    assert [each.code for each in stages_in(text).warnings] == ["hypnogram-length"]
    with pytest.raises(SleepspinError, match=r"do not fit.*--time-unit samples"):
        sleepspin.detect("night.edf", hypnogram="stages.dat", jobs=1)
    assert stages_in(text, time_unit="samples", rate=256).runs() == stages_in("\n".join(stages)).runs()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_line(lines("{start},30,{stage}"), 6, "onset,duration,stage"), "line 1, 2.*above the header"),
        ("time,stage\n" + "".join(f"{at + 15},{stage}\n" for at, _, stage in EPOCHS), "middles.*offset -15"),
        ("onset,duration,stage\n" + "".join(f"{at + 1},30,{stage}\n" for at, _, stage in EPOCHS), "seconds from 1"),
        ("stage,time\n" + lines("{stage},{end}", RUNS[:-1]), "first 180 s have no stage.*end=time"),
        ("epoch,stage\n" + lines("{epoch},"), "none of its epochs has a sleep stage"),
        (LIST.replace("W", "Vaaken", 1), "taken for a title"),
        ("# 0: W, 2: N2, 1: N1, 3: N3, 5: REM\n0\n" + lines("{code}"), "taken for an epoch"),
        (lines("{stage}\t.\t.\te:{epoch}:30\t.\t."), "other way round"),
    ],
)
def test_a_doubtful_reading_is_said(text, cause):
    assert re.search(cause, " ".join(map(str, stages_in(text).warnings)))


def test_a_list_that_leaves_out_the_gaps_is_laid_over_the_recorded_time():
    hypnogram = stages_in("W\nN1\nN2\nN3\nN3\n", duration=450, gaps=((60, 360),))
    assert hypnogram.runs() == [(0, 30, "W"), (30, 60, "N1"), (360, 390, "N2"), (390, 450, "N3")]


@pytest.mark.parametrize("name", [*QUIET, *WARNED])
def test_inspect_shows_the_stages_that_detect_uses(name):
    text, options, *_ = (QUIET | WARNED)[name]
    seen = inspect(write("stages.dat", text), Options(), replace(KNOWN, **options), ScoringOptions())
    assert (seen["kind"], seen["stages"]["runs"]) == ("hypnogram", RUNS)
    assert {*map(str, seen["warnings"])} >= {*map(str, stages_in(text, **options).warnings)}


def test_a_short_awakening_within_an_epoch_stays_a_stage():
    assert (345, 390, "W") in stages_in(with_line(CHANGES, 4, "345,W\n390,N2")).runs()


@settings(max_examples=150)
@given(
    rows=st.sampled_from([RUNS, EPOCHS]),
    timed=st.booleans(),
    notes=st.lists(
        st.tuples(
            st.integers(0, 1799),
            st.sampled_from([None, 0, 4, 30]),
            st.sampled_from(["Movement", "Awake", "wake", "REM", "Artifact", "Lights on", "Arousal", "3"]),
        ),
        max_size=3,
    ),
)
def test_notes_never_change_the_stages(rows, timed, notes):
    stages = [Mark(start, end - start if timed else None, f"Sleep stage {stage}") for start, end, stage in rows]
    marks = Marks("EDF+C", stages + [Mark(*note) for note in notes])
    assert to_hypnogram(marks, replace(KNOWN, start=None)).runs() == RUNS
