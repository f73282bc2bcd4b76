#!/usr/bin/env python3
"""Print how a method's figures move with things that are not the sleeper, as in docs/accuracy.md.

    scripts/robustness.py DATA_FOLDER [--methods auto,a7,yasa] [--config release-0.1] [--only wake,pops]

The folder holds `dreams`, `staged` (a recording and its NAME-hyp.csv) and `wake`. Real EEG is changed in known ways.
"""

import argparse
import logging
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import resample_poly

import planting
import sleepspin
from accuracy import Excerpt, times, yasa_events
from planting import RATE
from sleepspin.core.intervals import Intervals
from sleepspin.core.montage import choose_leads
from sleepspin.evaluation.matching import match
from sleepspin.evaluation.metrics import by_sample
from sleepspin.io.recordings.edf import read_recording
from sleepspin.workers.reading import read_span
from tables import print_table

Rows = Iterator[tuple[str, str]]
# In Hz and µV from peak to peak.
SHAPES = ((11.5, 40), (13, 40), (15.5, 40), (13, 25), (13, 100))
# Where fewer bursts than this share are found, many of the hits are chance.
_LEAST_FOUND = 0.25
# Seconds to drop from the start. The first moves where tasks are cut, and the others where a method's windows fall.
_WHOLE_WINDOWS = 16
_PARTS_OF_A_WINDOW = (0.08, 0.16, 0.24)


def read(path: Path, channel: str = "#1") -> np.ndarray:
    recording = read_recording(path)
    leads, _ = choose_leads(recording, [channel])
    return read_span(recording, leads, 0, recording.duration).values[0].astype(float)


@dataclass
class Data:
    folder: Path

    @cached_property
    def excerpts(self) -> dict[Excerpt, np.ndarray]:
        every = (Excerpt(number, self.folder / "dreams") for number in range(1, 9))
        return {one: read(one.path, one.central) for one in every if one.path.exists()}

    @cached_property
    def wake(self) -> list[np.ndarray]:
        return [read(path) for path in sorted(self.folder.glob("wake/*.edf"))]

    @cached_property
    def staged(self) -> np.ndarray:
        return read(next(self.folder.glob("staged/*.edf")))

    @cached_property
    def stages(self) -> pd.DataFrame:
        return sleepspin.read_hypnogram(next(self.folder.glob("staged/*-hyp.csv")))

    @cached_property
    def backgrounds(self) -> list[np.ndarray]:
        """Each excerpt's N2 that is 0.5 s clear of every mark, where two experts marked all of it."""
        quiet = []
        for one, eeg in self.excerpts.items():
            if len(one.experts) > 1:
                stages = sleepspin.read_hypnogram(one.folder / f"Hypnogram_{one.path.stem}.txt", stage_codes="dreams")
                marks = times(pd.concat(map(sleepspin.read_events, one.experts)))
                quiet.append(planting.joined(eeg, times(stages[stages["stage"] == "N2"]) - marks.widened(0.5)))
        return quiet


@dataclass
class Tried:
    method: str
    config: str | None = None
    params: dict[str, Any] | None = None

    def events(self, eeg: np.ndarray | Path, event: str = "spindle", rate: int = RATE, **options: Any) -> pd.DataFrame:
        if self.method == "yasa":
            return yasa_events(eeg, band=(11, 16))
        options = {"config": self.config, "params": self.params} | options
        events = sleepspin.detect(eeg, None if isinstance(eeg, Path) else rate, method=self.method, jobs=1, **options)
        return events[events["event"] == event].reset_index(drop=True)

    def density(self, eeg: np.ndarray, event: str) -> float:
        if self.method == "yasa":
            return len(self.events(eeg)) / (len(eeg) / RATE / 60)
        options = {"method": self.method, "config": self.config, "params": self.params, "jobs": 1}
        summary = sleepspin.detect(eeg, RATE, tables=True, **options)["summary"]
        return summary.set_index("event")["density_per_min"][event]

    def hits(self, backgrounds: Iterable[np.ndarray], config: str | None = None, **burst: float) -> pd.DataFrame:
        """A row for each planted burst, which is empty if it was missed."""
        rows = []
        for background in backgrounds:
            eeg, planted = planting.with_bursts(background, **burst)
            events = self.events(eeg, config=config or self.config).sort_values(["onset", "duration"])
            pairs = match(times(events), planted, least_iou=0.2)
            found = events[["duration", "frequency_hz", "amplitude_uv"]].iloc[pairs.detected]
            rows.append(found.set_axis(pairs.gold).reindex(range(len(planted))).astype(float))
        return pd.concat(rows)


def span_of(values: Iterable[float], form: str = ".2f") -> str:
    known = [value for value in values if not np.isnan(value)]
    return f"{min(known):{form}} to {max(known):{form}}" if known else ""


def _mean(values: pd.Series) -> float:
    return values.mean() if values.notna().mean() >= _LEAST_FOUND else np.nan


def _per_minute(events: pd.DataFrame, eeg: np.ndarray) -> float:
    analysed = events.attrs.get("analysed", {"": [(0, len(eeg) / RATE)]})
    return 60 * len(events) / Intervals.of(next(iter(analysed.values()))).total


def _f1(one: Intervals, other: Intervals) -> float:
    return by_sample(one, other, scored=one | other, rate=RATE)["f1"]


def wake(data: Data, tried: Tried) -> Rows:
    yield "Spindles a minute in daytime wake", span_of(_per_minute(tried.events(eeg), eeg) for eeg in data.wake)


def rem(data: Data, tried: Tried) -> Rows:
    centres = times(tried.events(data.staged)).centres
    stages = (times(data.stages[data.stages["stage"] == stage]) for stage in ("REM", "N2"))
    densities = (60 * time.contains(centres).sum() / time.total for time in stages)
    yield "Spindles a minute in REM and in N2, with no hypnogram", "{:.2f}, {:.1f}".format(*densities)


def durations(data: Data, tried: Tried) -> Rows:
    means = (_mean(tried.hits(data.backgrounds, hertz=hertz, microvolts=size)["duration"]) for hertz, size in SHAPES)
    yield "Mean duration of 1 s bursts at 11.5-15.5 Hz and 25-100 µV, s", span_of(means)
    means = (_mean(tried.hits(data.backgrounds, hertz=13, microvolts=40, seconds=one)["duration"]) for one in (0.7, 2))
    yield "Mean duration of bursts of 0.7 s and 2 s", "{:.2f}, {:.2f}".format(*means)
    excess = []
    for one, eeg in data.excerpts.items():
        found, marked = times(tried.events(eeg)), times(sleepspin.read_events(one.experts[0]))
        pairs = match(found, marked, least_iou=0.2)
        excess += (found.durations[pairs.detected] - marked.durations[pairs.gold]).tolist()
    yield "Duration less expert 1's, on hits, s", f"{np.mean(excess):+.2f}"


def frequency(data: Data, tried: Tried) -> Rows:
    errors = [
        _mean(tried.hits(data.backgrounds, hertz=hertz, microvolts=size)["frequency_hz"]) - hertz
        for hertz in (10, 10.5, 11, 13, 15, 16)
        for size in (40, 100)
    ]
    yield "Error of the mean frequency of bursts at 10-16 Hz, where found, Hz", span_of(errors, "+.2f")


def gain(data: Data, tried: Tried) -> Rows:
    halves = []
    for eeg in data.excerpts.values():
        later = tried.events(np.r_[eeg, 1.25 * eeg])["onset"] >= len(eeg) / RATE
        halves.append(later.sum() / (~later).sum())
    yield "An excerpt again at 1.25 times the size: its count over the first's", span_of(halves)


def stages(data: Data, tried: Tried) -> Rows:
    if tried.method != "yasa":
        runs = (tried.events(data.staged, hypnogram=data.stages, stages=one) for one in ("N2", "N2,N3", "all"))
        yield "N2's count with `--stages` N2, N2,N3 and all", ", ".join(str(sum(run["stage"] == "N2")) for run in runs)


def slow(data: Data, tried: Tried) -> Rows:
    if tried.method in ("auto", "mcsleep", "detoks"):
        found = (tried.hits(data.backgrounds, "slow-fast", hertz=hertz, microvolts=40) for hertz in (9.5, 10))
        shares = (one["duration"].notna().mean() for one in found)
        yield "`slow-fast`: bursts of 40 µV found at 9.5 and 10 Hz", "{:.0%}, {:.0%}".format(*shares)
        awake = (_per_minute(tried.events(eeg, config="slow-fast"), eeg) for eeg in data.wake)
        yield "`slow-fast`: spindles a minute in daytime wake", span_of(awake)


def kcomplexes(data: Data, tried: Tried) -> Rows:
    if tried.method not in ("auto", "detoks"):
        return
    signals = [*data.excerpts.values(), data.staged]
    clean = [tried.events(eeg, "kcomplex") for eeg in signals]

    def remaining(changed: list[pd.DataFrame]) -> str:
        kept = [len(times(old).touching(times(new))) for old, new in zip(clean, changed, strict=True)]
        return f"{sum(kept) / sum(map(len, clean)):.0%}"

    swayed = [tried.events(planting.with_sway(eeg), "kcomplex") for eeg in signals]
    yield "K-complexes that remain under a sway of ±50 µV at 0.2 Hz", remaining(swayed)
    with tempfile.TemporaryDirectory() as folder:
        narrow = [tried.events(planting.stored_in(Path(folder, "a.edf"), eeg, 125), "kcomplex") for eeg in signals]
    yield "K-complexes that remain when stored in ±125 µV", remaining(narrow)

    before, after, on_pops = [], [], 0
    for eeg, old in zip(signals, clean, strict=True):
        changed, pops = planting.with_pops(eeg)
        events = tried.events(changed, "kcomplex")
        before.append(_per_minute(old, eeg))
        after.append(_per_minute(events, eeg))
        on_pops += len(times(events).touching(Intervals(pops, pops + 0.1)))
    yield "K-complex density among two pops a minute, and pops counted", f"{sum(after) / sum(before):.0%}, {on_pops}"


def stability(data: Data, tried: Tried) -> Rows:
    """Agreement by sample between two runs on the same EEG."""
    if tried.method == "yasa":
        return

    def without_first(eeg: np.ndarray, seconds: float) -> Intervals:
        events = tried.events(eeg[round(seconds * RATE) :])
        return times(events.assign(onset=events["onset"] + seconds))

    by_rate, by_task, by_window, counts, by_gain = [], [], [], [], []
    for eeg in data.excerpts.values():
        plain = times(tried.events(eeg))
        for rate in (128, 200, 250, 256, 500):
            by_rate.append(_f1(plain, times(tried.events(resample_poly(eeg, rate, RATE), rate=rate))))
        by_gain += [_f1(plain, times(tried.events(scale * eeg))) for scale in (0.5, 2)]
        by_task.append(_f1(plain[plain.starts > _WHOLE_WINDOWS], without_first(eeg, _WHOLE_WINDOWS)))
        for seconds in _PARTS_OF_A_WINDOW:
            by_window.append(_f1(plain, moved := without_first(eeg, seconds)))
            counts.append(len(moved) / len(plain))
    yield "Lowest F1 between runs: stored at 128 to 500 Hz", f"{min(by_rate):.2f}"
    yield "Lowest F1 between runs: half or double gain", f"{min(by_gain):.2f}"
    yield f"Lowest F1 between runs: the first {_WHOLE_WINDOWS} s dropped", f"{min(by_task):.2f}"
    yield "Lowest F1 between runs: a fraction of a second dropped", f"{min(by_window):.2f}"
    yield "The count then, over the count before", span_of(counts)


def unavoidable(data: Data, tried: Tried) -> Rows:
    """What no setting removes."""
    shares = [
        tried.hits([scale * one for one in data.backgrounds], hertz=13, microvolts=25)["duration"].notna().mean()
        for scale in (1, 1.25, 1.5)
    ]
    yield "25 µV bursts found on a background 1, 1.25 and 1.5 times as loud", "{:.0%}, {:.0%}, {:.0%}".format(*shares)
    found = (tried.hits(data.backgrounds, hertz=13, microvolts=size) for size in (40, 30, 20, 15))
    shares = [one["duration"].notna().mean() for one in found]
    yield "Bursts of 40, 30, 20 and 15 µV found", ", ".join(f"{share:.0%}" for share in shares)
    amplitude = _mean(tried.hits(data.backgrounds, hertz=13, microvolts=40)["amplitude_uv"])
    yield "Amplitude given for bursts of 40 µV, µV", f"{amplitude:.0f}"


CHECKS = {
    one.__name__: one
    for one in (wake, rem, durations, frequency, gain, stages, slow, kcomplexes, stability, unavoidable)
}


def main(checks: dict[str, Callable[[Data, Tried], Rows]], description: str) -> None:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--methods", default="auto,mcsleep,detoks,a7,yasa")
    parser.add_argument("--config", help="a preset or a config, for our methods")
    parser.add_argument("--only", default=",".join(checks), help="of " + ", ".join(checks))
    arguments = parser.parse_args()
    logging.getLogger("sleepspin").setLevel(logging.ERROR)
    data, methods = Data(arguments.folder), arguments.methods.split(",")
    cells: dict[str, dict[str, str]] = {}
    for name in arguments.only.split(","):
        for method in methods:
            for title, cell in checks[name](data, Tried(method, arguments.config)):
                cells.setdefault(title, {})[method] = cell
    print_table(["", *methods], ([title, *map(own.get, methods)] for title, own in cells.items()))


if __name__ == "__main__":
    main(CHECKS, __doc__)
