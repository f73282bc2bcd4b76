from datetime import datetime

import openpyxl
import pytest
from numpy.testing import assert_allclose

import sleepspin
from sleepspin.io.recordings.edf_writer import annotation_file
from tests.support import eeg, write, write_edf

# The recording starts at 23:59:00 and lasts 120 s.
RUNS = [[0, 30, "W"], [30, 60, "N2"], [90, 30, "REM"]]
EVENTS = [[12.5, 0.8], [70.25, 1.5]]


def nsrr(*events):
    body = "<ScoredEvent><EventConcept>{}</EventConcept><Start>{}</Start><Duration>{}</Duration></ScoredEvent>"
    return f"<PSGAnnotation><ScoredEvents>{''.join(body.format(*one) for one in events)}</ScoredEvents></PSGAnnotation>"


DOMINO = "Signal ID: profil\nStart Time: 01.02.2020 23:59:00\nRate: 30 s\n\n"
REMLOGIC = "RemLogic Event Export\nPatient:\tX\n\nSleep Stage\tTime [hh:mm:ss]\tEvent\tDuration[s]\n"
HYPNOGRAMS = {
    "words.txt": "Wake\nN2\nN2\nR\n",
    "luna.eannot": "wake\nNREM2\nNREM2\nREM\n",
    "per-second.txt": "W\n" * 30 + "N2\n" * 60 + "REM\n" * 30,
    "legend.txt": "# 0: Wake, 1: N1, 2: N2, 3: N3, 4: REM\n0\n2\n2\n4\n",
    "dreams.txt": "[Hypnogram]\n" + "5\n" * 6 + "2\n" * 12 + "4\n" * 6,
    "numbered.csv": "Epoch;Stage\n1;W\n2;N2\n3;N2\n4;REM\n",
    "yasa.csv": "onset,label,duration\n0,WAKE,30\n30,N2,60\n90,REM,30\n",
    "events.tsv": "onset\tduration\ttrial_type\n0\t30\tW\n12\t1\tspindle\n30\t60\tN2\n90\t30\tREM\n",
    "luna.annot": "W\t.\t.\te:1\t.\t.\nN2\t.\t.\t23:59:30\t+60\t.\nR\t.\t.\t00:00:30\t...\t.\n",
    "nsrr.xml": nsrr(
        ("Recording Start Time", 0, 120), ("Wake|0", 0, 30), ("Stage 2 sleep|2", 30, 60), ("REM sleep|5", 90, 30)
    ),
    "profusion.xml": "<CMPStudyConfig><EpochLength>30</EpochLength><SleepStages>"
    + "".join(f"<SleepStage>{code}</SleepStage>" for code in "0225")
    + "</SleepStages></CMPStudyConfig>",
    "changes.csv": "onset,stage\n0,W\n30,Stage II\n90,REM\n",
    "ranges.csv": "Start epoch,End epoch,Stage\n1,1,W\n2,3,N2\n4,4,REM\n",
    "later.txt": "Start time: 23:59:00\nEpoch length: 15 s\nW\nW\nN2\nN2\nN2\nN2\nR\nR\n",
    "spaced.txt": "W\nN2\n\nN2\nR\n",
    "domino.txt": DOMINO + "23:59:00,000; Wake\n23:59:30,000; N2\n00:00:00,000; N2\n00:00:30,000; Rem\n",
    "remlogic.txt": REMLOGIC + "W\t23:59:00\tSLEEP-S0\t30\nS2\t23:59:30\tSLEEP-S2\t60\nR\t00:00:30\tSLEEP-REM\t30\n",
}
SCORINGS = {
    "plain.csv": "onset,duration\n12.5,0.8\n70.25,1.5\n",
    "kinds.csv": "Event,Kind,Start,Duration\n1,Spindle,12.5,0.8\n2,Arousal,30,5\n3,Spindle,70.25,1.5\n",
    "flags.csv": "Start,End,Spindle\n12.5,13.3,1\n20,21,0\n70.25,71.75,1\n",
    "study.csv": "subject,onset,duration\nnight,12.5,0.8\nother,20,1\nnight.edf,70.25,1.5\n",
    "in-epoch.csv": "Epoch,Start,Duration\n1,12.5,0.8\n3,10.25,1.5\n",
    "units.csv": 'No,onset,duration,note\n,s,ms,\n#1,12.5,800,"two\nlines"\n#2,70.25,1500,\n',
    "bare.csv": "12.5,0.8\n70.25,1.5\n",
    "ends.txt": "12.5 13.3\n70.25 71.75\n",
    "german.csv": "Spindeln der Nacht\r\n\r\nDauer;Beginn\r\n0,8;12,5\r\n;\r\n1,5;70,25\r\n",
    "ms.csv": "Start (ms),End (ms)\n12500,13300\n70250,71750\n",
    "samples.csv": "start_sample,end_sample\n1250,1330\n7025,7175\n",
    "clock.csv": "time,duration\n23:59:12.5,0.8\n00:00:10.25,1.5\n",
    "dreams.txt": "[vis1_Spindles/C3-A1]\n   12.5000\t    0.8000\n   70.2500\t    1.5000\n",
    "yasa.csv": "Start,Peak,End,Duration,Stage,Channel\n12.5,13,13.3,0.8,2,C3\n70.25,71,71.75,1.5,2,C3\n",
    "moda.txt": "startSec\tdurationSec\teventName\t\n0\t115\tsegmentViewed\t\n"
    "12.5\t0.8\tspindle\t\n70.25\t1.5\tspindle\t\n",
    "mne.txt": "# MNE-Annotations\n# orig_time : 2020-02-01 23:59:10.000000\n# onset, duration, description\n"
    "2.5,0.8,spindle\n60.25,1.5,spindle\n",
    "edfbrowser.txt": "Onset,Duration,Annotation\n+12.5000000,0.8,Spindle\n+40.0,,Lights off\n+70.25,1.5,Spindle\n",
    "luna.annot": "# spindle\nspindle\t.\tC3\t12.5\t13.3\t.\nspindle\t.\tC3\t00:00:10.25\t+1.5\t.\n",
    "domino.txt": DOMINO + "23:59:12,500-23:59:13,300; 800;Spindle\n00:00:10,250-00:00:11,750; 1500;Spindle\n",
    "nsrr.xml": nsrr(("Spindle", 12.5, 0.8), ("Arousal|Arousal ()", 30, 5), ("Spindle", 70.25, 1.5)),
}


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return write_edf(tmp_path_factory.mktemp("recording") / "night.edf", {"C3": eeg()})


def spans(path, **options):
    return sleepspin.read_events(path, **options)[["onset", "duration"]].to_numpy()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", HYPNOGRAMS)
def test_hypnograms(name, encoding, recording):
    hypnogram = sleepspin.read_hypnogram(write(name, HYPNOGRAMS[name], encoding), recording=recording)
    assert hypnogram.to_numpy().tolist() == RUNS


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", SCORINGS)
def test_scorings(name, encoding, recording):
    assert_allclose(spans(write(name, SCORINGS[name], encoding), recording=recording), EVENTS)


def test_a_workbook():
    book = openpyxl.Workbook()
    for row in (["Spindles"], [], ["Start", "End"], [12.5, 13.3], [70.25, 71.75]):
        book.active.append(row)
    book.save("gold.xlsx")
    assert_allclose(spans("gold.xlsx"), EVENTS)


def test_an_edf_beside_the_recording_is_aligned_by_start_time(recording, tmp_path):
    notes = [(60 + onset, length, f"Sleep stage {stage}") for onset, length, stage in RUNS]
    (tmp_path / "hyp.edf").write_bytes(annotation_file(notes, datetime(2020, 2, 1, 23, 58)))
    assert sleepspin.read_hypnogram("hyp.edf", recording=recording).to_numpy().tolist() == RUNS


def test_stages_inside_the_recording_are_used_unless_refused():
    path = write_edf(
        "a.edf", {"C3": eeg()}, notes=[(onset, length, f"Sleep stage {stage}") for onset, length, stage in RUNS]
    )
    assert sleepspin.detect(path)["stage"].tolist() == ["N2"] * 6
    assert len(sleepspin.detect(path, hypnogram="none")) == 12


def test_bare_integers_need_a_scheme():
    path = write("hyp.txt", "0\n2\n4\n")
    with pytest.raises(sleepspin.SleepspinError, match=r"hyp\.txt.*--stage-codes"):
        sleepspin.read_hypnogram(path)
    deepest = [
        sleepspin.read_hypnogram(path, stage_codes=one)["stage"].iloc[-1] for one in ("yasa", "nsrr", "0=W,2=N2,4=N1")
    ]
    assert deepest == ["REM", "N3", "N1"]


def test_a_short_hypnogram_is_reported_with_both_lengths_and_the_rest_is_unscored(recording):
    events = sleepspin.detect(recording, hypnogram=write("hyp.txt", "N2\nN2\nN2\n"))
    assert len(events) == 9
    assert "90 s and the recording 120 s" in events.attrs["warnings"][0]


def test_single_time_points_need_a_duration():
    path = write("gold.csv", "onset\n13\n71\n")
    with pytest.raises(sleepspin.SleepspinError, match="--gold-duration"):
        spans(path)
    assert_allclose(spans(path, gold_duration=1), [[12.5, 1], [70.5, 1]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("onset,duration\n12500,800\n70250,1500\n", "--time-unit"),
        ("onset,duration\n12,5,0,8\n", "decimal commas"),
        ("onset,duration\n12.5,0.8\nsoon,1\n", "line 3"),
        ("start,end\n12.5,11\n", "end comes before"),
        ("time,duration\n00:00:12,0.8\n", "clock times or elapsed"),
        ("onset,duration,type\n12.5,0.8,wiggle\n", "--gold-label"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><PSGAnnotation>&b;</PSGAnnotation>', "entities"),
        ("onset,duration\n#VALUE!,0.8\n40,1\n", "line 2"),
        ("Spindle start,Spindle end,KC start,KC end\n1,2,3,4\n", "two columns"),
        ("time,duration\n22:30,0.8\n01:15,1\n", "hh:mm or mm:ss"),
        ("subject,onset,duration\na,1,1\nb,2,1\n", "several recordings"),
        ("", "empty"),
    ],
)
def test_what_is_ambiguous_or_broken_is_explained(text, cause):
    with pytest.raises(sleepspin.SleepspinError, match=rf"gold\.csv: .*{cause}"):
        spans(write("gold.csv", text))


def test_a_header_can_name_the_event_and_the_clock(recording):
    events = sleepspin.read_events(write("a.csv", "KC start (hh:mm),duration\n23:59,1\n"), recording=recording)
    assert events.loc[0, ["onset", "event"]].tolist() == [0, "kcomplex"]


@pytest.mark.parametrize(
    ("text", "runs"),
    [
        ("W\n\nN2\nR\n", [[0, 30, "W"], [60, 30, "N2"], [90, 30, "REM"]]),
        ("-\n-\nN2\nN2\n", [[60, 60, "N2"]]),
        ("2 W\n3 N2\n4 N2\n", [[30, 30, "W"], [60, 60, "N2"]]),
        ("0\t0\n30\t2\n60\t2\n90\t5\n", RUNS),
        (",0\n0,0\n1,2\n2,2\n3,5\n", RUNS),
        ("onset,stage\n0,W\n30,2\n90,R\n", RUNS),
        ("onset,stage\n0,N2\n90,S3\n100,S4\n110,W\n", [[0, 90, "N2"], [90, 20, "N3"], [110, 10, "W"]]),
        ("Start time: 23:59:30\nN2\nN2\nN2\n", [[30, 90, "N2"]]),
    ],
)
def test_no_stage_is_shifted_or_lost(text, runs, recording):
    assert (
        sleepspin.read_hypnogram(write("a.txt", text), recording=recording, stage_codes="nsrr").to_numpy().tolist()
        == runs
    )


@pytest.mark.parametrize(
    "text",
    [
        "start,end\n30,50\n",
        "start,end,label\n0,30,clean\n30,50,artifact\n50,120,clean\n",
        "start,end,artifact\n0,30,0\n30,50,1\n",
        "start,end,label\n0,120,N3\n30,50,Artifact temporal\n",
        "start,end,channel\n30,50,C3\n60,90,O1\n90,120,SpO2\n",
    ],
)
def test_only_artifacts_are_excluded(text):
    path = write_edf("a.edf", {"C3": eeg(), "O1": eeg()})
    assert len(sleepspin.detect(path, channels="C3", exclude=write("bad.csv", text))) == 10


def test_a_night_without_sleep_is_an_empty_result_and_a_stray_note_is_no_hypnogram():
    path = write_edf("a.edf", {"C3": eeg()}, notes=[(3, 10, "Awake")])
    assert len(sleepspin.detect(path)) == 12
    for method in ("auto", "dda"):
        assert sleepspin.detect(path, method=method, hypnogram=write("a.txt", "W\n" * 4), out="out").empty


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(sleepspin.SleepspinError, match="100 MB"):
        spans("huge.csv")


def test_sleep_edf_hypnogram(data):
    runs = sleepspin.read_hypnogram(data / "edf/edfio__SC4001EC-Hypnogram.edf")
    assert runs.iloc[0].tolist() == [0, 30630, "W"]
    assert runs["duration"].sum() == 86400 - 6900


@pytest.mark.parametrize("rem", [1, -5])
@pytest.mark.parametrize("timed", [False, True])
def test_sleep_that_is_counted_downwards_needs_its_codes_and_is_then_read(rem, timed):
    codes = [0] * 4 + [-1] * 2 + [-2] * 20 + [-3] * 8 + [rem] * 6
    rows = [f"{30 * at},{code}" for at, code in enumerate(codes)] if timed else map(str, codes)
    path = write("depth.csv", "onset,stage\n" * timed + "\n".join(rows))
    with pytest.raises(sleepspin.SleepspinError, match="ambiguous; give --stage-codes"):
        sleepspin.read_hypnogram(path)
    runs = sleepspin.read_hypnogram(path, stage_codes=f"0=W,-1=N1,-2=N2,-3=N3,{rem}=REM")
    assert dict(zip(runs["stage"], runs["duration"], strict=True)) == {
        "W": 120,
        "N1": 60,
        "N2": 600,
        "N3": 240,
        "REM": 180,
    }
