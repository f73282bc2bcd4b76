from pathlib import Path

import pandas as pd
import pytest

from tests.support import cohort, eeg, write, write_edf


@pytest.fixture
def describe(cli):
    """Ten minutes with a spindle at 5 s, 15 s and so on, which is twice as large on C3 as on F3."""
    signals = {"F3-M2": eeg(600, seed=1, microvolts=20), "C3-M2": eeg(600, microvolts=40)}
    signals["C3-M2"][40_000:42_000] = 0
    write_edf("n.edf", signals)

    def run(rows, *more, header="onset,duration", status=0):
        write("marks.csv", "\n".join([header, *rows]))
        said = cli("describe", "n.edf", "--events", "marks.csv", "--jobs", 1, "--out", ".", *more, status=status).err
        return said, None if status else pd.read_csv("n.marks.summary.csv").query("stage == 'all'")

    return run


def marks(first, last, rest=""):
    return [f"{onset},1.5{rest}" for onset in range(first + 5, last, 10)]


def test_our_own_events_get_the_same_figures_again(cli, night):
    settings = "--hypnogram", night.with_name("night-hyp.txt"), "--channels", "C3,F3", "--coupling", "--jobs", 1
    cli("detect", night, *settings)
    cli("describe", night, "--events", "sleepspin-out/night.auto.events.csv", "--name", "copy", *settings)
    ours, theirs = (pd.read_csv(f"sleepspin-out/night.{name}.summary.csv") for name in ("auto", "marks-copy"))
    columns = ["channel", "stage", "event", "count", "minutes", "duration_s", "amplitude_uv", "coupled_count"]
    pd.testing.assert_frame_equal(ours[columns], theirs[columns], rtol=0.005)
    cli("summarize")
    assert set(pd.read_csv("sleepspin-out/cohort.csv")["method"]) == {"auto", "marks-copy"}


def test_marks_in_other_stages_and_in_artifacts_are_named_and_not_counted(describe):
    write("hyp.csv", "onset,duration,stage\n0,120,REM\n120,480,N2\n")
    said, summary = describe(marks(0, 600), "--hypnogram", "hyp.csv")
    assert "12 of 60 marks are not counted: they lie outside the stages" in said
    assert "2 of 60 marks are not counted: they lie in time that is left out" in said
    assert summary["count"].item() == 46
    assert summary["density_per_min"].item() == pytest.approx(6, abs=0.05)


@pytest.mark.parametrize(
    ("rows", "more", "minutes"),
    [
        (marks(0, 180, ",spindle"), [], 3),
        (marks(450, 600, ",spindle"), ["--hypnogram", "hyp.csv"], 2.5),
        (marks(180, 360, ",spindle"), [], 6),
        (marks(0, 180, ",spindle"), ["--span", "0:360"], 6),
        ([*marks(0, 180, ",spindle"), "30,30,segmentViewed", "300,60,segmentViewed"], [], 1.5),
    ],
)
def test_densities_are_over_the_time_scored(describe, rows, more, minutes):
    write("hyp.csv", "onset,duration,stage\n0,600,N2\n")
    assert describe(rows, *more, header="onset,duration,event")[1]["minutes"].item() == minutes


def test_only_the_channels_that_were_scored_get_a_density(describe):
    said, central = describe(marks(0, 180))
    assert "name no channel, and are measured on C3-M2" in said
    said, frontal = describe(marks(0, 180, ",F3"), "--channels", "F3,C3", header="onset,duration,channel")
    assert "no marks on C3-M2" in said
    assert (central["channel"].item(), frontal["channel"].item()) == ("C3-M2", "F3-M2")
    assert central["amplitude_uv"].item() == pytest.approx(2 * frontal["amplitude_uv"].item(), rel=0.1)
    assert "say with --channels" in describe(marks(0, 180, ",Pz"), header="onset,duration,channel", status=1)[0]


def test_k_complexes_alone_claim_nothing_about_spindles(cli, describe):
    _, summary = describe(marks(0, 180), "--event", "kcomplex", "--report")
    assert summary["event"].tolist() == ["kcomplex"]
    assert "The K-complexes were not detected" in Path("n.marks.report.html").read_text()
    cli("summarize", ".")
    assert pd.read_csv("cohort.csv")["count"].tolist() == [18]


def test_changed_marks_and_corrections_are_followed(describe):
    assert describe(marks(0, 180))[1]["count"].item() == 18
    assert describe(marks(0, 150))[1]["count"].item() == 15
    write("fix.csv", "onset,duration,event,channel,action\n5,1,spindle,C3,reject\n")
    assert describe(marks(0, 150), "--corrections", "fix.csv")[1]["count"].item() == 14


def test_each_of_several_recordings_needs_its_own_marks(cli):
    first, second = cohort("nights", 2, seconds=120)
    assert "give a pattern" in cli("describe", first, second, "--events", "nights/n0-truth.csv", status=2).err
    Path("nights/n0-truth.csv").unlink()
    assert "n0.edf" in cli("describe", first, second, "--events", "{stem}-truth.csv", "--jobs", 1, status=1).err
    assert [path.name for path in Path("sleepspin-out").glob("*.events.csv")] == ["n1.marks.events.csv"]
