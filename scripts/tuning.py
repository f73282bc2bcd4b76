#!/usr/bin/env python3
"""Print the tables of docs/tuning.md from a folder with the DREAMS Sleep Spindles database.

    scripts/tuning.py DREAMS_FOLDER [--draws 400] [--training]

Each expert alone stands for a lab. Epochs are drawn from the time that the expert scored, `tune`'s own rule chooses
the settings from them, and those are scored on all the other epochs. Each candidate detects only once.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sleepspin.batch.finding import Input
from sleepspin.batch.gold_files import GoldFiles
from sleepspin.core.intervals import Intervals
from sleepspin.evaluation.bootstrap import score_intervals
from sleepspin.evaluation.epoch_counts import LEVELS, f1_of
from sleepspin.fitting import candidates
from sleepspin.fitting.choosing import choose, folds_for, marks_in
from sleepspin.fitting.dda_training import train_dda
from sleepspin.fitting.scored_nights import FEWEST_MARKS, ScoredNight, open_scored_nights
from sleepspin.methods.detector import Detector
from sleepspin.settings.configuring import choose_detectors
from sleepspin.settings.options import Options
from sleepspin.workers.local import Workers
from tables import print_table

# Expert 1 marked only the first 1000 s, which hold 33 whole epochs.
SCORED_SECONDS = {1: 990, 2: 1800}
STARTS = {
    "auto": choose_detectors(["auto"]),
    "auto --sensitivity 0.6": choose_detectors(["auto"], overrides={"sensitivity": 0.6}),
    "auto --sensitivity 1.6": choose_detectors(["auto"], overrides={"sensitivity": 1.6}),
    "mcsleep --config paper": choose_detectors(["mcsleep"], "paper"),
    "wamsley": choose_detectors(["wamsley"]),
}
# The last is enough for the grid to be tried.
LAB_SIZES = (10, 20, 40, 120)
RECORDING_SIZES = (10, 20, 40)


@dataclass(frozen=True)
class Pool:
    """Epochs to draw from, with the counts of the sensitivities and of the grid. `start` is among the first."""

    ladder: np.ndarray
    grid: np.ndarray
    start: int
    recordings: np.ndarray

    def taken(self, epochs: np.ndarray) -> "Pool":
        return Pool(self.ladder[epochs], self.grid[epochs], self.start, self.recordings[epochs])

    def by_recording(self) -> list["Pool"]:
        return [self.taken(self.recordings == one) for one in np.unique(self.recordings)]

    def f1(self) -> np.ndarray:
        """Shaped (candidates, levels)."""
        return f1_of(np.concatenate([self.ladder.sum(axis=0), self.grid.sum(axis=0)]))

    def splits(self, size: int, draws: int) -> Iterator[tuple["Pool", "Pool"]]:
        """The drawn epochs and the rest; none if there would be no rest."""
        random = np.random.default_rng(0)
        for _ in range(draws if size < len(self.ladder) else 0):
            order = random.permutation(len(self.ladder))
            yield self.taken(order[:size]), self.taken(order[size:])

    def tuned(self, level: str) -> int:
        if marks_in(self.ladder) < FEWEST_MARKS:
            return self.start
        return choose(self.ladder, self.start, self.grid, folds_for(self.recordings), level).chosen


def scored_nights(folder: Path, expert: int, start: Detector) -> list[ScoredNight]:
    """On the channel that the expert marked, with no hypnogram, as the papers have it."""
    inputs = [
        Input(folder / f"excerpt{number}.edf", gold=(str(marks),))
        for number in range(1, 9)
        if (marks := folder / f"Visual_scoring{expert}_excerpt{number}.txt").exists()
    ]
    gold, spans = GoldFiles(()), (Intervals(0, SCORED_SECONDS[expert]), None)
    everything = open_scored_nights(inputs, Options(), gold, start.method, spans, None, [])
    inputs = [
        replace(given, manifest=given.path, cells={"channels": case.night.labels[case.row]})
        for given, case in zip(inputs, everything, strict=True)
    ]
    return open_scored_nights(inputs, Options(), gold, start.method, spans, None, [])


def pool_of(folder: Path, expert: int, start: Detector) -> Pool:
    ladder = candidates.sensitivities(start.method)
    tried, methods = ladder + candidates.grid(start.method), candidates.flat(ladder)
    counts = candidates.count(scored_nights(folder, expert, start), start, tried, Workers())
    rungs, grid = np.split(counts.tuning, [len(methods)], axis=1)
    return Pool(rungs, grid, methods.index(start.method), counts.recordings)


def gain(pools: list[Pool], size: int, draws: int, level: str) -> str | None:
    """The mean gain in F1 on the epochs that were not drawn, and how often the settings were changed."""
    gains, changed = [], []
    for pool in pools:
        for drawn, rest in pool.splits(size, draws // len(pools)):
            chosen, f1 = drawn.tuned(level), rest.f1()[:, LEVELS.index(level)]
            gains.append(f1[chosen] - f1[pool.start])
            changed.append(chosen != pool.start)
    return f"{np.mean(gains):+.3f} ({np.mean(changed):.0%})" if gains else None


def gain_tables(labs: dict[tuple[str, int], Pool], draws: int) -> None:
    for level in LEVELS:
        for title, sizes in (("all excerpts", LAB_SIZES), ("one excerpt", RECORDING_SIZES)):
            rows = []
            for (name, expert), lab in labs.items():
                pools = [lab] if sizes == LAB_SIZES else lab.by_recording()
                before = np.mean([pool.f1()[pool.start, LEVELS.index(level)] for pool in pools])
                rows.append([name, expert, before, *(gain(pools, size, draws, level) for size in sizes)])
            print_table([f"By {level}, {title}", "expert", "F1 before", *(f"{n} epochs" for n in sizes)], rows, 2)


def interval_table(labs: dict[tuple[str, int], Pool], draws: int) -> None:
    """How wide evaluate's intervals are, and how often they hold the score of all the lab's epochs."""
    rows = []
    for expert in SCORED_SECONDS:
        lab = labs["auto", expert]
        whole, cells = lab.f1()[lab.start, LEVELS.index("event")], []
        for size in RECORDING_SIZES:
            each = (score_intervals(drawn.ladder[:, lab.start]) for drawn, _ in lab.splits(size, draws))
            low, high = np.array([one["by_event"]["f1"] or (0, 1) for one in each]).T
            cells.append(f"{np.mean(high - low):.2f} ({np.mean((low <= whole) & (whole <= high)):.0%})")
        rows.append([f"expert {expert}", *cells])
    print_table(["Width of the interval", *(f"{size} epochs" for size in RECORDING_SIZES)], rows)


def training_table(folder: Path) -> None:
    (paper,), rows = choose_detectors(["dda"]), []
    for expert in SCORED_SECONDS:
        tuned, _ = train_dda(scored_nights(folder, expert, paper), Workers())
        pairs = zip(tuned.before, tuned.after, strict=True)
        rows.append([f"expert {expert}", *(f"{before:.2f} to {after:.2f}" for before, after in pairs)])
    print_table(["train-dda", *(f"F1 by {level}" for level in LEVELS)], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--draws", type=int, default=400, help="for each figure")
    parser.add_argument("--training", action="store_true", help="instead: what train-dda gains")
    arguments = parser.parse_args()
    if not any(arguments.folder.glob("Visual_scoring?_excerpt?.txt")):
        parser.error(f"{arguments.folder} holds no scorings of DREAMS")
    if arguments.training:
        training_table(arguments.folder)
        return
    labs = {
        (name, expert): pool_of(arguments.folder, expert, start)
        for name, (start,) in STARTS.items()
        for expert in SCORED_SECONDS
    }
    gain_tables(labs, arguments.draws)
    interval_table(labs, arguments.draws)


if __name__ == "__main__":
    main()
