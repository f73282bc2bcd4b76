#!/usr/bin/env python3
"""Print how the figures hold for sleepers who are no typical adults, as in docs/accuracy.md.

    scripts/sleepers.py DATA_FOLDER [--methods auto,yasa] [--config release-0.2] [--only playback,exclusions]

Real EEG is played slower or faster, cut by exclusions, or given synthetic spikes.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.signal import resample_poly

import planting
import robustness
import sleepspin
from planting import RATE
from robustness import Data, Rows, Tried, span_of

SPEEDS = (0.8, 1.0, 1.1)
# How many a minute, and how long each is in seconds.
EXCLUSIONS = ((3, 4.0), (6, 1.0), (15, 0.75))


def played(eeg: np.ndarray, speed: float) -> np.ndarray:
    return resample_poly(eeg, 20, round(20 * speed))


def playback_scores(data: Data, tried: Tried, speed: float) -> tuple[float, np.ndarray]:
    """The mean F1 by event, and each excerpt's count."""
    scores, counts = [], []
    for excerpt, eeg in data.excerpts.items():
        events = tried.events(played(eeg, speed))
        scores.append(excerpt.score(speed * pd.DataFrame(events[["onset", "duration"]].to_dict("list")))[1])
        counts.append(len(events))
    return float(np.mean(scores)), np.array(counts)


def playback(data: Data, tried: Tried) -> Rows:
    scores, (slower, plain, faster) = zip(*(playback_scores(data, tried, speed) for speed in SPEEDS), strict=True)
    yield "F1 by event at 0.8, 1 and 1.1 times the speed", "{:.2f}, {:.2f}, {:.2f}".format(*scores)
    yield "The count at 0.8 times the speed, over that at 1", span_of(slower / plain)
    yield "The count at 1.1 times the speed, over that at 1", span_of(faster / plain)


def random_exclusions(seconds: float, per_minute: float, length: float, seed: int) -> list[tuple[float, float]]:
    onsets = np.random.default_rng(seed).uniform(0, seconds - length, round(per_minute * seconds / 60))
    return [(onset, length) for onset in np.sort(onsets).tolist()]


def density_ratios(
    signals: Sequence[np.ndarray], tried: Tried, per_minute: float, length: float, seeds: int
) -> pd.Series:
    """Each kind of event's mean density under random exclusions, over that with none."""

    def densities(eeg: np.ndarray, exclude: list[tuple[float, float]]) -> pd.Series:
        options = {"method": tried.method, "config": tried.config, "coupling": True, "jobs": 1, "tables": True}
        summary = sleepspin.detect(eeg, RATE, exclude=exclude, **options)["summary"]
        return summary.set_index("event")["density_per_min"]

    cut = [
        densities(eeg, random_exclusions(len(eeg) / RATE, per_minute, length, seed * len(signals) + index))
        for seed in range(seeds)
        for index, eeg in enumerate(signals)
    ]
    return sum(cut) / seeds / sum(densities(eeg, []) for eeg in signals)


def exclusions(data: Data, tried: Tried) -> Rows:
    if tried.method != "yasa":
        ratios = [density_ratios([*data.excerpts.values(), data.staged], tried, *each, seeds=6) for each in EXCLUSIONS]
        for event in ratios[0].index:
            title = f"`{event}` density with 3, 6 and 15 exclusions a minute, over that with none"
            yield title, ", ".join(f"{ratio[event]:.2f}" for ratio in ratios)


def spikes(data: Data, tried: Tried) -> Rows:
    signals = [*data.excerpts.values(), data.staged]
    spiked = [planting.with_spikes(eeg)[0] for eeg in signals]
    for event in ("spindle", "kcomplex") if tried.method in ("auto", "detoks") else ("spindle",):
        before, after = (sum(tried.density(eeg, event) for eeg in each) for each in (signals, spiked))
        yield f"`{event}` density with 20 spikes a minute, over that with none", f"{after / before:.2f}"


if __name__ == "__main__":
    robustness.main({check.__name__: check for check in (playback, exclusions, spikes)}, __doc__)
