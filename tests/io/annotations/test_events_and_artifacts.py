from dataclasses import replace

import pytest

import sleepspin
from sleepspin import SleepspinError
from sleepspin.core.intervals import Intervals
from sleepspin.io.annotations.artifact_lists import read_exclusions
from sleepspin.io.annotations.scorings import ScoringOptions, read_scoring
from tests.io.annotations.nights import CASES, KNOWN, lines
from tests.support import eeg, write, write_edf

MASS = '<Event channel="EEG C3-CLE" groupName="SpindleE1" name="expert" scoringType="expert"/>'
OURS = "onset,duration,event,channel,stage,peak_s,channels,strength,clipped,correction\n"


def scoring(text, **options):
    return read_scoring(write("gold.dat", text), replace(KNOWN, **options), ScoringOptions())


def left_out(text, **options):
    marks, _ = read_exclusions(write("bad.dat", text), replace(KNOWN, **options))
    return sorted((mark.onset, mark.end) for mark in marks)


@pytest.mark.parametrize(
    ("text", "channel"),
    [
        ((CASES / "polyman.txt").read_text().replace("23.50.05, 5,", "23.55.05, 305,")[:120], "EEG C3-CLE"),
        ((CASES / "snooz.tsv").read_text(), "C3-M2"),
        ("Onset,Duration,Annotation\n+305,1,Spindle@@EEG C3-M2\n", "EEG C3-M2"),
        (
            "<annotationlist><annotation><onset>2021-03-04T23:55:05</onset><duration>1</duration>"
            "<description>Spindle@@EEG C3-M2</description></annotation></annotationlist>",
            "EEG C3-M2",
        ),
        ("# MNE-Annotations\n# onset, duration, description, ch_names\n305,1,spindle,C3{COLON}A2:C4\n", "C3:A2;C4"),
        (f"onset\tduration\tdescription\n305\t1\t{MASS}\n", "EEG C3-CLE"),
        ("onset,duration,event,where\n305,1,spindle,C3-M2\n", "C3-M2"),
        (
            "Wonambi v7.11\nIndex,Start time,End time,Stitches,Stage,Cycle,Event type,Channel\nMean,9,9\n"
            "1,305,306,0,NREM2,1,spindle,C3 (eeg)\n",
            "C3",
        ),
        (
            '<annotations><rater name="a"><events><event_type type="spindle"><event><event_start>305</event_start>'
            "<event_end>306</event_end><event_chan>C3 (eeg)</event_chan></event></event_type></events></rater>"
            "</annotations>",
            "C3",
        ),
        (OURS + "305,1,spindle,C3,N2,305.5,C3;C4,1.2,0,added\n", "C3"),
        ((OURS + "305,1,spindle,C3,N2,305.5,C4,1.2,1,accepted\n").replace(",", ";"), "C3"),
    ],
)
def test_an_event_keeps_its_channel(text, channel):
    mark = scoring(text.rpartition("\n")[0] or text).marks[0]
    assert (mark.start, mark.end, mark.event, mark.channel) == (305, 306, "spindle", channel)


def test_a_mass_annotation_keeps_its_channel_and_expert():
    path = write_edf("mass.edf", {"C3": eeg(10)}, notes=[(5, 1, MASS)])
    assert sleepspin.read_events(path).iloc[0].tolist() == [5, 1, "spindle", "EEG C3-CLE", "E1"]


@pytest.mark.parametrize(
    "column",
    [
        ("action", "accept", "reject", "add"),
        ("Accepted", "yes", "no", "Yes"),
        ("rejected", "0", "1", "0"),
        ("rejected", "", "x", ""),
        ("keep", "TRUE", "FALSE", "TRUE"),
        ("keep", "x", "", "x"),
        ("is_valid", "1", "0", "1"),
        ("Status", "confirmed", "rejected", "confirmed"),
        ("Anna", "keep", "discard", "keep"),
    ],
)
@pytest.mark.parametrize("event", [("", ""), ("event,", "spindle,")])
def test_rejected_events_do_not_count(column, event):
    rows = "".join(f"{onset},1,{event[1]}{cell}\n" for onset, cell in zip((10, 20, 30), column[1:], strict=True))
    assert [mark.start for mark in scoring(f"onset,duration,{event[0]}{column[0]}\n{rows}").marks] == [10, 30]


@pytest.mark.parametrize(
    "column", [("action", "accept", "maybe"), ("action", "1", "0"), ("status", "1", "0"), ("keep", "1", "2")]
)
def test_an_unclear_verdict_is_refused_unless_it_is_ignored(column):
    text = "onset,duration,{}\n10,1,{}\n20,1,{}\n".format(*column)
    with pytest.raises(SleepspinError, match=f"ignore={column[0]}"):
        scoring(text)
    assert len(scoring(text, columns=f"ignore={column[0]}").marks) == 2


@pytest.mark.parametrize("marks", ["", "40,1,spindle,C3\n"])
def test_viewed_epochs_count_even_without_marks(marks):
    read = scoring(f"onset,duration,event,channel\n30,30,segmentViewed,C3\n90,30,segmentViewed,C3\n{marks}")
    assert (list(read.viewed), len(read.marks), read.channels) == ([(30, 60), (90, 120)], bool(marks), ["C3"])
    assert not read.warnings


@pytest.mark.parametrize("slip", ["70,-1", "70,9000", "1e12,1", "#VALUE!,1", "70,long"])
def test_one_absurd_event_costs_a_warning(slip):
    read = scoring("onset,duration\n" + "".join(f"{onset},1\n" for onset in range(10, 70, 10)) + slip)
    assert (len(read.marks), len(read.warnings)) == (6, 1)


FLAGS = ["1" if epoch in (3, 10, 11) else "0" for epoch in range(1, 61)]


@pytest.mark.parametrize(
    "text",
    [
        "3\n10\n11\n",
        "3, 10, 11\n",
        "3 10-11\n",
        "[3, 10, 11]",
        "3.000e+00\n1.000e+01\n1.100e+01\n",
        "".join(f"{int(flag):.18e}\n" for flag in FLAGS),
        "Bad epochs\n3\n10-11\n",
        "epoch,reason\n3,sweat\n10,pop\n11,pop\n",
        "\n".join(FLAGS),
        "keep\n" + "\n".join(str(1 - int(flag)) for flag in FLAGS),
        "epoch,artifact\n" + "".join(f"{epoch},{flag}\n" for epoch, flag in enumerate(FLAGS, 1)),
        "epoch,clean\n" + "".join(f"{epoch},{1 - int(flag)}\n" for epoch, flag in enumerate(FLAGS)),
        "".join(f"{code}\t{flag}\n" for code, flag in zip(lines("{code}").split(), FLAGS, strict=True)),
        "".join("ART\n" if flag == "1" else "N2\n" for flag in FLAGS),
        "start,end,reject\n0,60,no\n60,90,yes\n270,330,yes\n",
        "start,end,valid\n0,60,1\n60,90,0\n270,330,0\n",
        "start,end,label,accepted\n0,60,artifact,no\n60,90,artifact,yes\n270,330,artifact,yes\n",
        "start,end,label\n60,90,Signal_artifact\n270,330,pop\n0,9,Body_temperature_artifact\n0,9,Proximal_pH_artifact\n",
    ],
)
def test_lists_of_bad_epochs(text):
    assert list(Intervals.of(left_out(text)).merged()) == [(60, 90), (270, 330)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("300\n900\n1200\n", "if they are seconds"),
        (lines("{code}"), "stage codes"),
        ("epoch,x\n1,0\n2,1\n", "may flag"),
    ],
)
def test_what_may_be_no_list_of_epochs_is_refused(text, cause):
    with pytest.raises(SleepspinError, match=cause):
        left_out(text)


def test_the_hypnograms_options_leave_an_artifact_list_alone():
    assert left_out("start,end\n5,9\n", columns="stage=1,onset=2") == [(5, 9)]
    assert left_out("start,end\n5,9\n", label_column="stage_hum") == [(5, 9)]


def test_epochs_on_the_command_line_and_the_recordings_own_bad_marks_are_left_out():
    path = write_edf("a.edf", {"C3": eeg()}, notes=[(0, 20, "BAD_movement"), (20, 10, "bad dream")])
    events = sleepspin.detect(path, exclude="2,4")
    assert (events["onset"] // 10).tolist() == [2, 6, 7, 8]
    assert any("20 s" in warning and "BAD" in warning for warning in events.attrs["warnings"])


@pytest.mark.parametrize(("first", "row"), [("onset,duration\n", "1,1\n"), ("[", "[1,1],")])
def test_a_table_of_too_many_rows_is_refused_before_it_is_split(first, row):
    with pytest.raises(SleepspinError, match="500,000 rows"):
        scoring(first + row * 500_001)
