import multiprocessing
import signal
import sys

import psutil
import pytest

import sleepspin
from sleepspin import kernels
from tests.support import ROOT, eeg, start, wait_for, write_edf

# A call that Python cannot interrupt, and that frees its lock as the kernels do.
BUSY = """
import hashlib, os, signal, sys
from sleepspin.workers.pool import ProcessPool
from sleepspin.workers.process import command_line_process

def work(item):
    os.write(1, b"busy\\n")  # One write, so that two workers' lines cannot mix.
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)

signal.signal(signal.SIGTERM, signal.default_int_handler)
"""


def started(script):
    return start("-c", BUSY + script, program=[sys.executable], cwd=ROOT, stderr=None)


def test_a_signal_ends_the_process_in_the_middle_of_a_long_call():
    with started("with command_line_process(lambda by: print(by.name, flush=True)): work(0)") as process:
        assert process.stdout.readline() == "busy\n"
        spent = psutil.Process(process.pid).cpu_times().user
        wait_for(lambda: psutil.Process(process.pid).cpu_times().user > spent + 0.05)
        process.terminate()
        assert process.communicate(timeout=60)[0] == "SIGTERM\n"
    assert process.returncode == 128 + signal.SIGTERM


def test_kernels_free_the_lock_so_that_they_can_be_stopped():
    assert kernels.resample.targetoptions["nogil"]


@pytest.mark.parametrize("setting", ["with command_line_process(print):", "if True:"], ids=["copies", "fresh"])
def test_busy_workers_end_with_their_killed_parent(setting):
    with started(f"{setting} list(ProcessPool(2).map(work, range(2), ''))") as process:
        assert [process.stdout.readline() for _ in range(2)] == ["busy\n"] * 2
        process.kill()
        # The output ends when all who could write to it have gone.
        assert process.communicate(timeout=30)[0] == ""


def test_detect_works_in_someone_elses_pool():
    path = write_edf("a.edf", {"C3": eeg(1200)})
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        found = pool.apply(sleepspin.detect, (path,), {"jobs": 2})
    assert (found["event"] == "spindle").sum() == 120


def test_a_signal_during_a_kernel_call_stops_the_run_and_is_no_failure():
    path = write_edf("a.edf", dict.fromkeys(("C3", "C4", "F3", "F4", "O1", "O2"), eeg(480)))
    sleepspin.detect(path, jobs=1)
    with start("detect", path, "--set", "iterations=10000", "--jobs", 1, "--quiet") as process:
        # Start-up takes less than this, and the solver much more.
        wait_for(lambda: psutil.Process(process.pid).cpu_times().user > 1.5)
        process.terminate()
        said = process.communicate(timeout=60)[1]
    assert (process.returncode, said.split(";")[0].strip()) == (128 + signal.SIGTERM, "error: stopped by SIGTERM")
