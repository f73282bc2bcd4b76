#!/usr/bin/env python3
"""Time whole processes side by side, and print the tables of docs/performance.md.

    scripts/benchmark.py [NIGHT.edf] [--repeats 3] [--only auto,dda] [--scaling] [--cohort]

Without a recording it simulates one: 8 h, six channels, 256 Hz.
"""

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from statistics import median
from typing import NamedTuple

from tables import print_table

SLEEPSPIN = [sys.executable, "-m", "sleepspin"]
YASA = """
import sys, mne, yasa
yasa.spindles_detect(mne.io.read_raw_edf(sys.argv[1], preload=True).resample(100)).summary()
"""
CASES = ["auto", "detoks", "mcsleep", "dda", "samc", "martin", "mcsleep --config paper", "martin --preprocess dual-bpd"]
ACTIVITIES = (
    "start-up",
    "reading",
    "resampling",
    "survey",
    "solver",
    "measuring",
    "deciding",
    "features",
    "summaries",
    "writing",
)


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


def usual(timings: list[Timing]) -> Timing:
    seconds, peaks, busy = zip(*timings, strict=True)
    return Timing(median(seconds), max(peaks), median(busy))


class Bench:
    def __init__(self, folder: Path, repeats: int) -> None:
        self.folder, self.repeats = folder, repeats

    def simulated(self, name: str, *options: object) -> Path:
        timed([*SLEEPSPIN, "simulate", self.folder / f"{name}.edf", *options])
        return self.folder / f"{name}.edf"

    def detect(self, recording: Path, case: str, *more: object, status: int = 0, **environment: str) -> Timing:
        shutil.rmtree(self.folder / "out", ignore_errors=True)
        command = [*SLEEPSPIN, "detect", recording, "--method", *case.split(), "--out", self.folder / "out", *more]
        return timed(command, status, **environment)

    def methods(self, night: Path, cases: list[str]) -> None:
        short = self.simulated("warm-up", "--minutes", 1)
        for case in cases:
            self.detect(short, case)
        timings: dict[str, list[Timing]] = {name: [] for name in ("YASA", *cases)}
        spent = {}
        # Taking turns spreads a busy moment of the machine over all of them.
        for _ in range(self.repeats):
            timings["YASA"].append(timed([sys.executable, "-c", YASA, night]))
            for case in cases:
                timings[case].append(last := self.detect(night, case))
                own = json.loads(next(self.folder.glob("out/*.run.json")).read_text())["seconds_spent"]
                spent[case] = own | {"start-up": own.get("start-up", 0) + max(last.busy - sum(own.values()), 0)}
        medians = {name: usual(own) for name, own in timings.items()}
        print_table(
            ["", "seconds", "times faster than YASA", "peak MiB"],
            (
                [name, one.seconds, medians["YASA"].seconds / one.seconds, round(one.mebibytes)]
                for name, one in medians.items()
            ),
        )
        rows = ([case, *(own.get(name, 0.0) for name in ACTIVITIES)] for case, own in spent.items())
        print_table(["processor seconds", *ACTIVITIES], rows)

    def scaling(self, night: Path, long: Path | None, wide: Path | None) -> None:
        long = long or self.simulated("long", "--hours", 80)
        wide = wide or self.simulated("wide", "--channels", 19)
        (folder := self.folder / "ten").mkdir()
        for number in range(10):
            os.utime(shutil.copy(night, folder / f"{number}.edf"), (0, 0))
        rows = []
        for title, recording, case, environment in (
            ("ten times the length", long, "auto", {}),
            ("ten times the length", long, "samc", {}),
            ("19 channels", wide, "mcsleep", {}),
            ("a folder of ten nights", folder, "auto", {}),
            ("a folder of ten nights", folder, "martin", {}),
            ("first run, compiling", night, "auto", {"NUMBA_CACHE_DIR": str(self.folder / "cold")}),
        ):
            alone = usual([self.detect(night, case) for _ in range(self.repeats)]).seconds
            one = self.detect(recording, case, **environment)
            rows.append([title, case, one.seconds, alone, one.seconds / alone, round(one.mebibytes)])
        print_table(["", "method", "seconds", "one night", "ratio", "peak MiB"], rows)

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("night", nargs="?", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", type=lambda text: text.split(","), default=CASES, help="these methods only")
    parser.add_argument("--scaling", action="store_true", help="instead: long, wide, many and cold")
    parser.add_argument("--long", type=Path, help="for --scaling, ten times the night; else simulated")
    parser.add_argument("--wide", type=Path, help="for --scaling, the night with 19 channels; else simulated")
    parser.add_argument("--cohort", action="store_true", help="instead: 200 short recordings, five of them bad")
    arguments = parser.parse_args()
    print(f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.repeats)
        if arguments.cohort:
            bench.cohort()
        elif arguments.scaling:
            bench.scaling(arguments.night or bench.simulated("night"), arguments.long, arguments.wide)
        else:
            bench.methods(arguments.night or bench.simulated("night"), arguments.only)


if __name__ == "__main__":
    main()
