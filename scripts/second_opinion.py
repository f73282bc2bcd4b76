#!/usr/bin/env python3
"""Print the figures of docs/sumo.md from a folder that holds `dreams`, `wake` and `sumo`.

    scripts/second_opinion.py DATA_FOLDER

`sumo` has the weights, final.ckpt, and its authors' detections in the N2 of each excerpt, excerptN.csv.
"""

import argparse
import logging
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sleepspin
from accuracy import Excerpt
from tables import print_table

# What `combine` may choose from: its threshold, and the shortest spindle in seconds.
GRID = list(product((0.2, 0.3, 0.45, 0.6, 0.9, 1.2), (0.3, 0.5)))


def spindles(one: Excerpt, method: str, params: dict[str, Any], **options: Any) -> pd.DataFrame:
    events = sleepspin.detect(one.path, method=method, params=params, channels=one.central, jobs=1, **options)
    return events[events["event"] == "spindle"]


def port_table(excerpts: list[Excerpt], weights: Path) -> None:
    rows = []
    for name, params in (("default", {}), ("artifacts kept", {"artifacts": False})):
        scores = []
        for one in excerpts:
            hypnogram = one.folder / f"Hypnogram_excerpt{one.number}.txt"
            ours = spindles(one, "sumo", {"weights": weights, **params}, hypnogram=hypnogram, stages="N2")
            theirs = weights.with_name(f"excerpt{one.number}.csv")
            scores.append(sleepspin.evaluate(ours, theirs, event="spindle")["sample_f1"][0])
        rows.append([name, np.mean(scores), *scores])
    print_table(["F1 by sample against its authors' detections", "mean", *(one.number for one in excerpts)], rows, 3)


def combined_scores(excerpts: list[Excerpt], weights: Path) -> np.ndarray:
    """Each excerpt's F1 by sample and by event, with the settings that are best by sample on the others."""
    shared = {"methods": ["auto", "sumo"], "weights": weights}
    settings = [shared | {"threshold": threshold, "min_duration": shortest} for threshold, shortest in GRID]
    scores = np.array([[one.score(spindles(one, "combine", params)) for params in settings] for one in excerpts])
    chosen = np.argmax(scores[..., 0].sum(axis=0) - scores[..., 0], axis=1)
    print("For each excerpt in turn, the others chose the threshold and shortest spindle", [GRID[n] for n in chosen])
    return scores[np.arange(len(excerpts)), chosen]


def combining_table(excerpts: list[Excerpt], weights: Path) -> None:
    scores = {
        "auto": np.array([one.score(spindles(one, "auto", {})) for one in excerpts]),
        "sumo": np.array([one.score(spindles(one, "sumo", {"weights": weights})) for one in excerpts]),
        "combine": combined_scores(excerpts, weights),
    }
    rows = ([name, *own.mean(axis=0), *(f"{a:.2f}, {b:.2f}" for a, b in own)] for name, own in scores.items())
    print_table(["F1", "by sample", "by event", *(one.number for one in excerpts)], rows, 3)


def wake_table(paths: list[Path], weights: Path) -> None:
    rows = []
    for method, params in (("auto", {}), ("sumo", {"weights": weights})):
        found = (sleepspin.detect(path, method=method, params=params, jobs=1) for path in paths)
        rows.append([method, *(60 * sum(one["event"] == "spindle") / one.attrs["duration_s"] for one in found)])
    print_table(["Spindles a minute in daytime wake", *(path.stem for path in paths)], rows, 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    logging.getLogger("sleepspin").setLevel(logging.ERROR)
    weights = folder / "sumo/final.ckpt"
    excerpts = [one for number in range(1, 9) if (one := Excerpt(number, folder / "dreams")).path.exists()]
    if len(excerpts) < 2 or not weights.exists():
        parser.error(f"{folder} needs sumo/final.ckpt, and two or more of dreams/excerpt1.edf to excerpt8.edf")
    port_table([one for one in excerpts if weights.with_name(f"excerpt{one.number}.csv").exists()], weights)
    combining_table(excerpts, weights)
    wake_table(sorted(folder.glob("wake/*.edf")), weights)


if __name__ == "__main__":
    main()
