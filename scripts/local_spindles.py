#!/usr/bin/env python3
"""Print how a channel's spindle count moves with the channels beside it, as in docs/accuracy.md.

    scripts/local_spindles.py DATA_FOLDER [--methods auto,mcsleep,yasa] [--config release-0.2]

The folder is the one that robustness.py takes. The montages are put together from real EEG of several people.
"""

import argparse
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from planting import RATE
from robustness import Data, Tried
from tables import print_table


def beside_wake(data: Data, eeg: np.ndarray) -> np.ndarray:
    return np.array([eeg, *(wake[: len(eeg)] for wake in data.wake[:3])])


def among_copies(data: Data, eeg: np.ndarray) -> np.ndarray:
    return np.array([eeg] * 6)


def count(tried: Tried, channels: np.ndarray) -> int:
    """The spindles of the first channel."""
    if tried.method != "yasa":
        return int((tried.events(channels)["channel"] == "EEG 1").sum())
    import yasa

    with warnings.catch_warnings(action="ignore"):
        found = yasa.spindles_detect(channels, RATE, freq_sp=(11, 16), verbose="critical")
    return int((found.summary()["IdxChannel"] == 0).sum()) if found else 0


def awake(data: Data, tried: Tried) -> dict[str, float]:
    """Spindles a minute on each channel, and `global`, with the wake recordings as the channels of one."""
    events = tried.events(np.array(data.wake))
    counts = events["channel"].value_counts()
    return {label: 60 * counts.get(label, 0) / np.diff(time).sum() for label, time in events.attrs["analysed"].items()}


def rows(data: Data, tried: Tried) -> Iterator[tuple[str, str]]:
    alone = [count(tried, eeg[None]) for eeg in data.excerpts.values()]
    for title, montage in {"beside three of wake": beside_wake, "among six copies of it": among_copies}.items():
        ratios = np.divide([count(tried, montage(data, eeg)) for eeg in data.excerpts.values()], alone)
        yield f"A channel's count {title}, over its count alone", f"{ratios.min():.2f} to {ratios.max():.2f}"
    if tried.method != "yasa":
        yield "Most spindles a minute on four channels of wake, or `global`", f"{max(awake(data, tried).values()):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--methods", default="auto,mcsleep,detoks,a7,yasa")
    parser.add_argument("--config", help="a preset or a config, for our methods")
    arguments = parser.parse_args()
    logging.getLogger("sleepspin").setLevel(logging.ERROR)
    data, methods = Data(arguments.folder), arguments.methods.split(",")
    columns = [dict(rows(data, Tried(method, arguments.config))) for method in methods]
    titles = dict.fromkeys(title for column in columns for title in column)
    print_table(["", *methods], ([title, *(column.get(title) for column in columns)] for title in titles))


if __name__ == "__main__":
    main()
