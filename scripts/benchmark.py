#!/usr/bin/env python3
"""Time whole processes side by side, and print the tables of docs/performance.md.

    scripts/benchmark.py [NIGHT.edf] [--repeats 3] [--only auto,dda] [--weights final.ckpt]
    scripts/benchmark.py [NIGHT.edf] --scaling [--long TEN_NIGHTS.edf] [--wide 19_CHANNELS.edf]
    scripts/benchmark.py [NIGHT.edf] --staged
    scripts/benchmark.py --dense 64_CHANNELS.edf 256_CHANNELS.edf
    scripts/benchmark.py --cohort

A recording that is not given is simulated. The night has 8 h of six channels at 256 Hz.
"""

import argparse
import json
import os
import platform
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

from tables import print_table

SLEEPSPIN = [sys.executable, "-m", "sleepspin"]
YASA = """
import sys, mne, yasa
yasa.spindles_detect(mne.io.read_raw_edf(sys.argv[1], preload=True).resample(100)).summary()
"""
YASA_STAGED = """
import multiprocessing, pathlib, sys, mne, numpy, yasa

def night(path):
    raw = mne.io.read_raw_edf(path, preload=True).resample(100)
    stages = numpy.repeat(numpy.loadtxt(path.with_suffix(".txt"), int), 3000)[: raw.n_times]
    yasa.spindles_detect(raw, hypno=stages, include=(2, 3)).summary().to_csv(path.with_suffix(".yasa"))

with multiprocessing.get_context("fork").Pool() as pool:
    pool.map(night, sorted(pathlib.Path(sys.argv[1]).glob("*.edf")), chunksize=1)
"""
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
CASES = ["auto", "detoks", "mcsleep", "dda", "samc", "martin", "a7", "mcsleep --config paper"]
CASES += ["auto --coupling", "auto --report"]
ACTIVITIES = ("start-up", "reading", "resampling", "survey", "solver", "measuring", "deciding", "features")
ACTIVITIES += ("summaries", "writing")
# A run is stopped when these shares of its time have passed.
STOP_MOMENTS = (0.2, 0.6)


class Timing(NamedTuple):
    """`mebibytes` is the peak of the largest process, and `busy` the processor seconds of all of them."""

    seconds: float
    mebibytes: float
    busy: float


def timed(command: Iterable[object], status: int = 0, **environment: str) -> Timing:
    began = time.perf_counter()
    with tempfile.TemporaryFile() as said:
        process = subprocess.Popen([*map(str, command)], stdout=said, stderr=said, env=os.environ | environment)
        _, ended, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(ended)
        if process.returncode != status:
            said.seek(0)
            sys.exit(said.read().decode())
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Timing(time.perf_counter() - began, peak, usage.ru_utime + usage.ru_stime)


def seconds_to_stop(command: Iterable[object], after: float, number: signal.Signals) -> float:
    """Workers hold the pipe too, so it closes only when the last of them has gone."""
    process = subprocess.Popen([*map(str, command)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    time.sleep(after)
    sent = time.perf_counter()
    process.send_signal(number)
    process.communicate()
    if process.returncode == 0:
        sys.exit(f"the run ended by itself, and not by {number.name}")
    return time.perf_counter() - sent


class Bench:
    def __init__(self, folder: Path, repeats: int) -> None:
        self.folder, self.repeats = folder, repeats

    def simulated(self, name: str, *options: object) -> Path:
        timed([*SLEEPSPIN, "simulate", self.folder / f"{name}.edf", *options])
        return self.folder / f"{name}.edf"

    def results_of(self, case: str) -> Path:
        return self.folder / "out" / "".join(filter(str.isalnum, case))

    def fresh_command(self, recording: Path, case: str) -> list[object]:
        shutil.rmtree(self.results_of(case), ignore_errors=True)
        return [*SLEEPSPIN, "detect", recording, "--method", *case.split(), "--out", self.results_of(case)]

    def detect(self, recording: Path, case: str, **environment: str) -> Timing:
        return timed(self.fresh_command(recording, case), **environment)

    def fastest(self, runs: dict[str, Callable[[], Timing]]) -> dict[str, Timing]:
        """Each one's fastest run, with its highest peak. Taking turns spreads a busy moment over all of them."""
        rounds = [[run() for run in runs.values()] for _ in range(self.repeats)]
        return {
            name: min(own)._replace(mebibytes=max(one.mebibytes for one in own))
            for name, own in zip(runs, zip(*rounds, strict=True), strict=True)
        }

    def methods(self, night: Path, cases: dict[str, str]) -> None:
        runs = {"YASA": partial(timed, [sys.executable, "-c", YASA, night])}
        best = self.fastest(runs | {name: partial(self.detect, night, case) for name, case in cases.items()})
        _print_beside_yasa(best)
        records = {name: next(self.results_of(case).glob("*.run.json")) for name, case in cases.items()}
        spent = {name: json.loads(path.read_text())["seconds_spent"] for name, path in records.items()}
        rows = ([name, *(own.get(activity, 0.0) for activity in ACTIVITIES)] for name, own in spent.items())
        print_table(["processor seconds", *ACTIVITIES], rows)

    def ten_nights(self, night: Path) -> Path:
        (folder := self.folder / "ten").mkdir()
        for number in range(10):
            os.utime(shutil.copy(night, folder / f"{number}.edf"), (0, 0))
        return folder

    def staged(self, night: Path) -> None:
        """Both programs analyse the N2 and N3 of the same stages, which are automatic, with a process on each core."""
        import numpy as np

        import sleepspin

        timed([*SLEEPSPIN, "detect", night, "--method", "martin", "--hypnogram", "auto", "--out", self.folder])
        runs = sleepspin.read_hypnogram(self.folder / f"{night.stem}.martin.hypnogram.csv")
        codes = np.repeat(runs["stage"].map(["W", "N1", "N2", "N3", "REM"].index), (runs["duration"] / 30).round())
        print(f"{codes.isin((2, 3)).mean():.0%} of the night is N2 or N3.\n")
        folder = self.ten_nights(night)
        for number in range(10):
            np.savetxt(folder / f"{number}.txt", codes, "%d")
        cases = {"YASA": partial(timed, [sys.executable, "-c", YASA_STAGED, folder], **ONE_THREAD)}
        for method in ("auto", "mcsleep"):
            cases[method] = partial(self.detect, folder, f"{method} --hypnogram {{stem}}.txt --stage-codes yasa")
        _print_beside_yasa(self.fastest(cases))

    def scaling(self, night: Path, long: Path | None, wide: Path | None) -> None:
        long = long or self.simulated("long", "--hours", 80)
        wide = wide or self.simulated("wide", "--channels", 19)
        rows = []
        for title, case, run in (
            ("ten times the length", "auto", partial(self.detect, long)),
            ("ten times the length", "samc", partial(self.detect, long)),
            ("19 channels", "mcsleep", partial(self.detect, wide)),
            ("first run, compiling", "auto", partial(self.compiling, night)),
        ):
            alone, one = self.fastest({"night": partial(self.detect, night, case), title: partial(run, case)}).values()
            rows.append([title, case, one.seconds, one.busy, one.seconds / alone.seconds, round(one.mebibytes)])
        print_table(["", "method", "seconds", "processor seconds", "times one night", "peak MiB"], rows)

    def compiling(self, night: Path, case: str) -> Timing:
        return self.detect(night, case, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=self.folder))

    def dense(self, nets: list[Path]) -> None:
        """The last of the nets is also stopped on the way."""
        rows = []
        for net in nets:
            best = self.fastest({name: partial(self.detect, net, name) for name in ("auto", "mcsleep")})
            rows += [
                [net.stem, name, one.seconds, one.busy, one.seconds / best["auto"].seconds, round(one.mebibytes)]
                for name, one in best.items()
            ]
        print_table(["net", "method", "seconds", "processor seconds", "times auto", "peak MiB"], rows)
        rows = []
        for case in ("auto", "mcsleep", "mcsleep --jobs 1", "mcsleep --jobs 1 --config paper"):
            waits = (
                seconds_to_stop(self.fresh_command(nets[-1], case), share * best["auto"].seconds, number)
                for share, number in product(STOP_MOMENTS, (signal.SIGINT, signal.SIGTERM))
            )
            rows.append([case, max(waits)])
        print_table(["", "longest wait after Ctrl-C or SIGTERM, seconds"], rows)

    def cohort(self) -> None:
        """Ten-minute recordings, of which one in forty is no EDF."""
        from sleepspin.analysis.synthetic import SyntheticNight
        from sleepspin.io.simulated_night import write_night

        rows = []
        for count in (40, 200):
            folder, log = self.folder / f"cohort{count}", self.folder / "status.jsonl"
            for seed in range(count):
                path = write_night(folder / f"{seed}.edf", SyntheticNight(600, seed=seed))[0]
                if seed % 40 == 7:
                    path.write_bytes(path.read_bytes()[:seed])
                os.utime(path, (0, 0))
            command = [
                *SLEEPSPIN,
                "detect",
                folder,
                "--hypnogram",
                "{stem}-hyp.txt",
                "--out",
                folder / "out",
                "--status",
                log,
            ]
            for title in ("first run", "rerun"):
                log.unlink(missing_ok=True)
                one = timed(command, status=1)
                statuses = [json.loads(line)["status"] for line in log.read_text().splitlines()]
                rows.append(
                    [
                        title,
                        count,
                        *map(statuses.count, ("done", "skipped", "failed")),
                        one.seconds,
                        round(one.mebibytes),
                    ]
                )
        print_table(["", "recordings", "done", "skipped", "failed", "seconds", "peak MiB"], rows)


def _print_beside_yasa(best: dict[str, Timing]) -> None:
    rows = (
        [name, run.seconds, run.busy, best["YASA"].seconds / run.seconds, round(run.mebibytes)]
        for name, run in best.items()
    )
    print_table(["", "seconds", "processor seconds", "times faster than YASA", "peak MiB"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("night", nargs="?", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", type=lambda text: text.split(","), default=CASES, help="these methods only")
    parser.add_argument("--weights", type=Path, help="SUMOv2's checkpoint, without which sumo has no row")
    parser.add_argument("--dense", nargs="+", type=Path, help="instead: these dense nets, and how soon a run stops")
    parser.add_argument("--scaling", action="store_true", help="instead: long, wide, many and cold")
    parser.add_argument("--long", type=Path, help="for --scaling, ten times the night; else simulated")
    parser.add_argument("--wide", type=Path, help="for --scaling, the night with 19 channels; else simulated")
    parser.add_argument("--staged", action="store_true", help="instead: ten nights with hypnograms, beside YASA")
    parser.add_argument("--cohort", action="store_true", help="instead: 200 short recordings, five of them bad")
    arguments = parser.parse_args()
    print(f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.repeats)
        if arguments.cohort:
            bench.cohort()
        elif arguments.dense:
            bench.dense(arguments.dense)
        elif arguments.staged:
            bench.staged(arguments.night or bench.simulated("night"))
        elif arguments.scaling:
            bench.scaling(arguments.night or bench.simulated("night"), arguments.long, arguments.wide)
        else:
            cases = {case: case for case in arguments.only}
            if arguments.weights:
                cases["sumo"] = f"sumo --set weights={shutil.copy(arguments.weights, folder)}"
            bench.methods(arguments.night or bench.simulated("night"), cases)


if __name__ == "__main__":
    main()
