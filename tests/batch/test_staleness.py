"""Results that no longer describe their recordings, and results that someone has edited."""

import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import sleepspin
from sleepspin.io.results.store import Result, sweep
from tests.guards import nonempty
from tests.support import ROOT, contents, eeg, write, write_edf

EVENTS, KEPT = Path("lab/out/a.auto.events.csv"), Path("lab/out/a.auto.events-edited.csv")


@pytest.fixture
def detect(cli):
    Path("lab").mkdir()
    write_edf("lab/a.edf", {"C3": eeg(60)})
    write("lab/a-hyp.txt", "N2\nN2\n")

    def run(*more, status=0):
        return cli("detect", "lab/a.edf", "--hypnogram", "{stem}-hyp.txt", "--out", "lab/out", *more, status=status)

    run()
    return run


def flags(folder="lab/out"):
    return sleepspin.summarize(folder)["flags"][0]


def spindles():
    return sleepspin.summarize("lab/out").query("stage == 'all' and event == 'spindle'")["count"].item()


def delete_a_spindle():
    events = pd.read_csv(EVENTS)
    events.drop(events.index[events["event"] == "spindle"][0]).to_csv(EVENTS, index=False)
    return EVENTS.read_bytes()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda: Path("lab/a.edf").touch(), None),
        (lambda: write_edf("lab/a.edf", {"C3": eeg(60, seed=1)}), "the recording a.edf has changed"),
        (lambda: Path("lab/a.edf").unlink(), "the recording a.edf is gone"),
        (lambda: write("lab/a-hyp.txt", "N2\nN3\n"), "the hypnogram a-hyp.txt has changed"),
        (lambda: Path("lab/a-hyp.txt").unlink(), "the hypnogram a-hyp.txt is gone"),
    ],
)
def test_a_changed_input_makes_a_result_stale(cli, detect, change, reason):
    change()
    assert flags() == (f"stale ({reason})" if reason else "")
    assert spindles() == 6


def test_a_failed_rerun_makes_a_result_stale_until_a_run_succeeds(detect):
    detect("--channels", "F4", "--dry-run")
    assert flags() == ""
    for mend in ((), ("--force",)):
        detect("--channels", "F4", status=1)
        assert flags().startswith("stale (the last rerun failed: ")
        assert "F4" in flags()
        detect(*mend)
        assert flags() == ""


def test_evaluate_and_the_index_say_that_a_result_is_stale(cli, detect):
    index = write("lab/out/index.html", "")
    write("lab/out/a.auto.report.html", "")
    detect("--channels", "F4", status=1)
    assert "stale (the last rerun failed" in index.read_text()
    ran = cli("evaluate", "lab/out", "--gold", write("gold.csv", "onset,duration\n5,1.5\n15,1.5\n"))
    assert "stale (the last rerun failed" in ran.err
    detect()
    assert "stale" not in index.read_text()


def test_results_that_moved_with_their_recordings_are_checked_there(detect):
    shutil.copytree("lab", "copy")
    Path("lab").rename("moved")
    assert flags("moved/out") == flags("copy/out") == ""
    write("copy/a-hyp.txt", "N3\nN3\n")
    assert "has changed" in flags("copy/out")


def test_a_result_of_format_1_is_checked_as_far_as_it_can_be():
    shutil.copytree(ROOT / "tests/stored/format-1", "old")
    assert flags("old") == "stale (the recording night.edf is gone)"
    write("old/night-hyp.txt", "N2\n" * 12)
    assert "the hypnogram night-hyp.txt has changed" in flags("old")
    write("old/night.auto.events.csv", "onset\n")
    assert "edited (events.csv" in flags("old")


@pytest.mark.parametrize("more", [(), ("--force",), ("--sensitivity", 1.1)])
def test_an_edited_result_is_noticed_kept_and_can_be_applied(detect, more):
    edited = delete_a_spindle()
    assert flags().startswith("edited (events.csv")
    corrections = Path("lab/out/a.auto.corrections.csv")
    assert f'--corrections "{corrections}"' in detect(*more).err
    assert (KEPT.read_bytes(), spindles()) == (edited, 6)
    assert "are not applied" in flags()
    detect(*more, "--corrections", corrections)
    assert (flags(), spindles()) == ("", 5)
    detect()
    assert (flags(), spindles()) == ("", 5)
    assert "this one has none" in detect("--corrections", "none").err
    assert (flags(), spindles()) == ("", 6)


def test_every_edit_is_kept_even_of_one_digit_or_without_a_record(detect):
    first = EVENTS.read_bytes().replace(b"N2", b"N3", 1)
    EVENTS.write_bytes(first)
    detect()
    second = delete_a_spindle()
    Path("lab/out/a.auto.run.json").unlink()
    detect()
    detect("--force")
    assert contents("lab/out", "*edited*") == {KEPT.name: first, "a.auto.events-edited-2.csv": second}


def test_the_edited_file_can_be_its_own_corrections(detect):
    edited = delete_a_spindle()
    detect("--corrections", EVENTS)
    assert (flags(), spindles(), KEPT.read_bytes()) == ("", 5, edited)


def test_corrections_come_by_pattern_or_manifest_and_count_by_content(cli, detect):
    write_edf("lab/b.edf", {"C3": eeg(60, seed=1)})

    def statuses(*arguments, status=0):
        ran = cli("detect", *arguments, "--jobs", 1, "--status", "-", status=status)
        return [line["status"] for line in ran.lines]

    both = ("lab/a.edf", "lab/b.edf", "--corrections")
    assert statuses(*both, "{stem}-fix.csv", status=1) == ["failed", "failed"]
    rows = "onset,duration,event,channel,action\n5,1.5,spindle,C3,reject\n"
    write("lab/a-fix.csv", rows)
    statuses(*both, "lab/a-fix.csv", status=2)
    assert statuses(*both, "{stem}-fix.csv") == ["done", "done"]
    manifest = write("lab/all.csv", "recording,corrections\na.edf,other.csv\nb.edf,\n")
    Path("lab/a-fix.csv").rename("lab/other.csv")
    assert statuses(manifest) == ["skipped", "skipped"]
    assert "stale" not in flags("sleepspin-out")
    write("lab/other.csv", rows + "15,1.5,spindle,C3,reject\n")
    assert "the corrections file other.csv has changed" in flags("sleepspin-out")
    assert statuses(manifest) == ["skipped", "done"]
    assert sleepspin.summarize().query("event == 'spindle'")["count"].tolist() == [4, 6]


def failing_on(monkeypatch, fails, error):
    for name in ("rename", "replace"):

        def move(source, target, real=getattr(Path, name)):  # noqa: B008
            if fails(source, Path(target)):
                raise error
            return real(source, target)

        monkeypatch.setattr(Path, name, move)


@pytest.mark.parametrize("kind", ["events.csv", "summary.csv", "run.json"])
def test_a_file_that_is_open_elsewhere_leaves_the_result_whole(detect, monkeypatch, kind):
    delete_a_spindle()
    before = contents("lab/out", "*")
    # Windows neither moves nor replaces an open file.
    failing_on(monkeypatch, lambda *paths: Path(f"lab/out/a.auto.{kind}") in paths, PermissionError(13, "denied"))
    assert f"a.auto.{kind}: it cannot be replaced" in detect("--epochs", 1, status=1).err
    Path("lab/out/a.auto.failed.txt").unlink()
    assert contents("lab/out", "*") == before


class Killed(BaseException):
    pass


@pytest.mark.parametrize("moves", [1, 2, 4, 7, 10, 13, 16, 19, 20])
def test_a_run_that_dies_between_two_moves_is_finished_by_the_next(detect, monkeypatch, moves):
    edited, made = delete_a_spindle(), []
    with monkeypatch.context() as patch, pytest.raises(Killed):
        failing_on(patch, lambda *paths: made.append(paths) or len(made) > moves, Killed)
        detect("--epochs", 1)
    sweep(Path("lab/out"))
    result = Result(Path("lab/out"), "a.auto")
    assert (spindles(), result.edited(result.record()), KEPT.read_bytes()) == (3, [], edited)
    assert not contents("lab/out", ".*")


def test_the_files_that_macos_adds_are_no_results(cli, detect):
    for name in nonempty(os.listdir("lab/out")):  # noqa: PTH208
        write(f"lab/out/._{name}", "\0\5\26\7")
    assert "1 results, 0 flagged" in cli("summarize", "lab/out").out
    assert json.loads(detect("--status", "-").out)["status"] == "skipped"
