import os
import shutil
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import sleepspin
from sleepspin.io.recordings.edf_writer import annotation_file
from sleepspin.io.recordings.formats import open_recording
from sleepspin.methods.auto import Auto
from tests.guards import needs_posix
from tests.support import cohort, contents, eeg, run, write, write_edf


@pytest.fixture
def statuses(cli):
    def detect(*arguments, status=0):
        lines = cli("detect", *arguments, "--jobs", 1, "--status", "-", status=status).lines
        return {os.path.relpath(line["recording"]): line["status"] for line in lines}

    return detect


def aged(path):
    os.utime(path, (time.time() - 3600,) * 2)
    return path


def test_a_folder_yields_its_recordings_and_a_bad_one_stops_nothing(statuses):
    Path("in/sub é").mkdir(parents=True)
    for name in ("in/a.EDF", "in/sub é/b c.rec"):
        aged(write_edf(name, {"C3": eeg(30)}))
    aged(write("in/bad.edf", "junk"))
    write("in/._a.edf", "a resource fork")
    Path("in/hypnogram.edf").write_bytes(
        annotation_file([(0, 30, "Sleep stage W")], None).replace(b"sleepspin", b"elsewhere")
    )
    command = ("in", "--out", "in/out", "--save-components")
    assert statuses(*command, status=1) == {"in/a.EDF": "done", "in/bad.edf": "failed", "in/sub é/b c.rec": "done"}
    assert statuses(*command, status=1) == {
        "in/a.EDF": "skipped",
        "in/bad.edf": "failed",
        "in/sub é/b c.rec": "skipped",
    }


@pytest.mark.parametrize("together", [True, False])
def test_recordings_of_one_name_never_overwrite_each_other(statuses, together):
    paths = [*cohort("a/x", 1), *cohort("b/x", 1, seconds=90), *cohort("c", 1, seconds=120)]
    for group in [paths] if together else [[path] for path in paths]:
        statuses(*group)
    assert set(statuses(*paths[::-1]).values()) == {"skipped"}
    assert sleepspin.summarize().groupby("recording")["minutes"].first().nunique() == 3


def test_any_change_redoes_a_result_and_nothing_else_does(statuses, monkeypatch):
    path, stages = write_edf("a.edf", {"C3": eeg(60)}), write("hyp.txt", "N2\nN2\n")

    def outcome(*more):
        return statuses(path, "--hypnogram", stages, *more)[str(path)]

    assert [outcome(), outcome(), outcome("--force")] == ["done", "skipped", "done"]
    path.touch()
    path = path.rename(Path("a.EDF"))
    assert outcome() == "skipped"
    before = path.stat()
    write_edf(path, {"C3": eeg(60, seed=1)})
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert outcome() == "done"
    write(stages, "N2\nN3\n")
    assert outcome() == "done"
    Path("sleepspin-out/a.auto.summary.csv").unlink()
    assert outcome() == "done"
    monkeypatch.setattr(Auto, "version", Auto.version + 1)
    assert [outcome(), outcome("--set", "threshold=1"), outcome("--invert")] == ["done"] * 3


def test_a_file_in_the_making_is_left_for_next_time(statuses):
    Path("in").mkdir()
    unfinished, growing = write_edf("in/a.edf", {"C3": eeg(60)}, records=-1), write_edf("b.edf", {"C3": eeg(60)})
    stop = threading.Event()

    def record():
        while not stop.wait(0.02):
            with growing.open("ab") as file:
                file.write(bytes(200))

    recorder = threading.Thread(target=record)
    recorder.start()
    time.sleep(0.1)
    try:
        assert set(statuses("in", growing).values()) == {"skipped"}
    finally:
        stop.set()
        recorder.join()
    assert not contents("sleepspin-out", "*")
    assert set(statuses(aged(unfinished).parent, aged(growing)).values()) == {"done"}


def test_patterns_and_manifests(cli, statuses):
    for path in cohort("in", 3, seconds=300, channels=2):
        aged(path)
    Path("in/n2-hyp.txt").unlink()
    assert statuses("in", "--hypnogram", "{stem}-hyp.txt", status=1) == {
        "in/n0.edf": "done",
        "in/n1.edf": "done",
        "in/n2.edf": "failed",
    }
    assert "pattern" in cli("detect", "in", "--hypnogram", "in/n0-hyp.txt", status=2).err
    rows = "Recording,Hypnogram file,channel_names,Gold1\n"
    rows += 'n0.edf,n0-hyp.txt,C4,n0-truth.csv\nn2.edf,,"C3,C4",n2-truth.csv\n'
    statuses(manifest := write("in/manifest.csv", rows, "utf-8-sig"), "--out", "listed")
    results = cli("evaluate", manifest, "--out", "listed", "--event", "spindle", "--json").json["results"]
    seen = [(one["recording"], one["channel"][4:6], one["stage_source"]) for one in results]
    assert seen == [("n0", "C4", "scored"), ("n2", "C3", "none"), ("n2", "C4", "none")]


def test_one_file_never_serves_two_recordings(cli):
    paths = [*cohort("a", 1), *cohort("b", 1, seconds=90)]
    pattern = str(Path("a/{stem}").absolute())
    assert cli("detect", *paths, "--hypnogram", f"{pattern}-hyp.txt", status=1).err.count("fits several") == 2
    cli("detect", *paths, "--jobs", 1)
    assert cli("evaluate", "--gold", f"{pattern}-truth.csv", status=1).err.count("fits several") == 2


def test_a_moved_cohort_is_not_redone_and_is_found_at_its_new_place(cli, statuses):
    statuses(aged(*cohort("old", 1, seconds=300)).parent)
    assert statuses(Path("old").rename("new")) == {"new/n0.edf": "skipped"}
    assert cli("evaluate", "--gold", "{stem}-truth.csv", "--json").json["results"]


def test_a_dry_run_writes_nothing_and_shards_split_the_cohort(statuses):
    paths = cohort("in", 12, seconds=30)
    shards = [statuses("in", "--dry-run", "--shard", f"{part}/3") for part in (1, 2, 3)]
    assert sorted(name for shard in shards for name in shard) == sorted(map(str, paths))
    assert not Path("sleepspin-out").exists()
    paths[0].unlink()
    assert statuses("in", "--dry-run", "--shard", "2/3").keys() == shards[1].keys() - {str(paths[0])}


def test_cron_gets_silence_and_a_log_with_no_home_or_locale():
    needs_posix("programs that start with a bare environment")
    path = write_edf("nuit é 1.edf", {"C3": eeg(30)})
    done = run(
        "detect", path, "--quiet", "--report", "--log-file", "logs/a.log", env={"LC_ALL": "C", "HOME": "/dev/null/x"}
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert "nuit é 1.edf: auto found 3 spindle" in Path("logs/a.log").read_text("utf-8")


def test_jobs_do_not_change_the_files(night):
    for jobs in (1, 2):
        done = run(
            "detect",
            night,
            "--method",
            "mcsleep",
            "--method",
            "samc",
            "--method",
            "auto",
            "-q",
            "--jobs",
            jobs,
            "--out",
            jobs,
        )
        assert (done.returncode, done.stderr) == (0, "")
    assert len(contents("1", "*.events.csv")) == 3
    assert contents("1", "*.csv") == contents("2", "*.csv")


def test_summarize_flags_the_nights_that_deserve_a_look(cli):
    for seed in range(5):
        write_edf(f"usual{seed}.edf", {"C3": eeg(300, every=20, seed=seed)})
    write_edf("dense.edf", {"C3": eeg(300, every=4)})
    write_edf("dead.edf", {"C3": eeg(300, every=20, seed=7), "C4": np.zeros(30_000)})
    write_edf("short.edf", {"C3": eeg(60, every=20)})
    shutil.copy("usual0.edf", "copy.edf")
    cli("detect", *sorted(Path().glob("*.edf")), "--jobs", 1)
    assert "9 results, 5 flagged" in cli("summarize").out
    flags = sleepspin.summarize().groupby("recording")["flags"].first()
    expected = {
        "dense": "outlying",
        "dead": "dead or bad channel C4",
        "short": "little usable",
        "copy": "the same file",
    }
    assert all(flags[name].startswith(text) for name, text in expected.items())
    assert Path("sleepspin-out/cohort.csv").read_text().startswith("recording,method,channel,stage,event,count")


def test_a_wildcard_does_not_take_another_subjects_file(cli):
    cohort(".", 2)
    Path("n1-hyp.txt").rename("n10-hyp.txt")
    cli("detect", "n0.edf", "--hypnogram", "{stem}*hyp.txt")
    assert "matches no file" in cli("detect", "n1.edf", "--hypnogram", "{stem}*hyp.txt", status=1).err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_log_is_said_once_and_the_run_goes_on(cli):
    said = cli("detect", write_edf("a.edf", {"C3": eeg(30)}), "--quiet", "--log-file", "/dev/full").err
    assert said == "error: /dev/full: no space left on device; the run goes on without this log\n"
    assert contents("sleepspin-out")


@pytest.mark.parametrize("late", [0.03125, 0.75])
def test_components_start_when_the_recording_does(cli, late):
    path = write_edf("a.edf", {"C3": eeg(30)}, starts=late + np.arange(30))
    cli("detect", path, "--save-components")
    assert open_recording(Path("sleepspin-out/a.auto.components.edf"))[0].start.microsecond == late * 1e6
