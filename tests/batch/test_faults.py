"""Real processes, really stopped."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest

import sleepspin
from sleepspin.workers.pool import ProcessPool
from tests.guards import needs_posix, nonempty
from tests.support import ROOT, cohort, contents, run, start, wait_for, write

COUNT = 8
# Slow enough that a run is still at work when the test steps in.
SLOW = ("--set", "iterations=150")


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nights")
    for path in cohort(folder, COUNT, seconds=600):
        os.utime(path, (0, 0))
    return folder


@pytest.fixture(scope="module")
def expected(nights, tmp_path_factory):
    out = tmp_path_factory.mktemp("expected")
    for path in nonempty(nights.glob("*.edf")):
        sleepspin.detect(path, params={"iterations": 150}, out=out, jobs=1)
    return contents(out)


def command(nights, *more):
    return "detect", nights, *SLOW, "--jobs", 2, "--out", "out", "--quiet", *more


def under_way():
    return contents("out", "*.run.json") and list(Path("out").glob(".*lock"))


def alive(processes):
    def running(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return [process for process in processes if running(process)]


def holding_a_lock(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if any(file.path.endswith("sleepspin-lock") for file in process.open_files()):
                return process
    return None


def assert_finished(expected):
    assert contents("out") == expected
    records = contents("out", "*.run.json").values()
    assert len(list(Path("out").iterdir())) == sum(1 + len(json.loads(text)["files"]) for text in records)


@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT", "SIGTERM"])
def test_a_stopped_run_leaves_only_whole_results_and_the_next_finishes(nights, expected, name):
    needs_posix("signals")
    number = signal.Signals[name]
    # Tests that run as a shell's background job would pass on an ignored Ctrl-C.
    with start(*command(nights), preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        wait_for(under_way)
        children = psutil.Process(process.pid).children(recursive=True)
        # Ctrl-C reaches the whole group.
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        _, said = process.communicate(timeout=60)
        wait_for(lambda: not alive(children), 20)
    finished = [name.replace("run.json", "events.csv") for name in contents("out", "*.run.json")]
    assert 0 < len(finished) < COUNT
    assert all(contents("out")[name] == expected[name] for name in finished)
    if number != signal.SIGKILL:
        assert (process.returncode, len(said.strip().splitlines())) == (128 + number, 1), said
        assert not list(Path("out").glob(".*"))
    assert run(*command(nights)).returncode == 0
    assert_finished(expected)


def test_a_dead_worker_costs_nothing(nights, expected):
    with start(*command(nights)) as process:
        wait_for(under_way)
        wait_for(lambda: holding_a_lock(psutil.Process(process.pid).children())).kill()
        assert process.communicate(timeout=120) == ("", "")
    assert process.returncode == 0
    assert_finished(expected)


def test_an_item_that_always_kills_its_worker_fails_alone():
    def work(item):
        return os._exit(1) if item == 2 else item

    with ProcessPool(2) as pool:
        assert list(pool.map(work, range(6), "", lambda item, cause: "fatal")) == [0, 1, "fatal", 3, 4, 5]


def test_overlapping_runs_share_the_work(nights, expected):
    with start(*command(nights, "--status", "-")) as first, start(*command(nights, "--status", "-")) as second:
        lines = [json.loads(line) for one in (first, second) for line in one.communicate(timeout=120)[0].splitlines()]
    assert (first.returncode, second.returncode) == (0, 0)
    assert sorted(line["recording"] for line in lines if line["status"] == "done") == sorted(
        map(str, nights.glob("*.edf"))
    )
    assert_finished(expected)


def test_a_write_that_fails_destroys_nothing(nights):
    needs_posix("a limit on the size of files")
    import resource

    arguments = ("detect", nights / "n0.edf", "--out", "out", "--jobs", 1)
    assert run(*arguments).returncode == 0
    before = contents("out", "*")
    # To the program, a limit on the size of files is a full disk.
    full = run(*arguments, "--epochs", "1-15", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (900, 900)))
    assert (full.returncode, len(full.stderr.splitlines())) == (1, 1)
    assert "out: file too large" in full.stderr
    assert contents("out", "*") == before | {"n0.auto.failed.txt": b"out: file too large\n"}
    unwritable = run(*arguments, "--out", write("a-file", "") / "out")
    assert (unwritable.returncode, len(unwritable.stderr.splitlines())) == (1, 1)


def test_a_cluster_that_loses_a_worker_gives_the_local_files(nights, expected, tmp_path):
    pytest.importorskip("distributed")
    with ExitStack() as stack:

        def dask(*arguments):
            shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = start(*arguments, *shared, program=[sys.executable, "-m", "dask"], cwd=ROOT, **quiet)
            return psutil.Process(stack.enter_context(process).pid)

        file = tmp_path / "scheduler.json"
        dask("scheduler", "--port", 0, "--scheduler-file", file)
        options = ("--scheduler-file", file, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path)
        workers = [dask("worker", *options) for _ in range(2)]
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        with start(*command(nights, "--scheduler", json.loads(file.read_text())["address"])) as process:
            wait_for(under_way)
            wait_for(lambda: holding_a_lock(workers)).kill()
            assert process.communicate(timeout=120) == ("", "")
    assert process.returncode == 0
    assert_finished(expected)
