#!/usr/bin/env python3
"""Print the tables of docs/accuracy.md from a folder with the DREAMS Sleep Spindles database.

    scripts/accuracy.py DREAMS_FOLDER [--only auto,martin] [--weights final.ckpt]

The protocol is the papers': the central channel, no hypnogram, the union of both experts, the whole 1800 s.
"""

import argparse
import importlib.util
import logging
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
import pandas as pd

import sleepspin
from sleepspin.core.electrodes import most_central
from sleepspin.core.intervals import Intervals
from sleepspin.core.montage import choose_leads
from sleepspin.evaluation.matching import match
from sleepspin.io.recordings.edf import read_recording
from sleepspin.methods.registry import METHODS
from tables import print_table

_EXPERT_1_SECONDS = 1000
# F1 by sample on excerpts 1, 2 and 3, from the McSleep, DETOKS and dual-BPD papers.
PUBLISHED = {
    "mcsleep": (0.66, 0.68, 0.63),
    "mcsleep --config paper": (0.66, 0.68, 0.63),
    "detoks": (0.70, 0.67, 0.692),
    "detoks --config paper": (0.70, 0.67, 0.692),
    "wendt": (0.529, 0.402, 0.406),
    "martin": (0.426, 0.565, 0.395),
    "wamsley": (0.294, 0.0, 0.007),
    "bodizs": (0.367, 0.214, None),
    "moelle": (0.497, 0.529, 0.0),
    "wendt --preprocess dual-bpd": (0.592, 0.542, 0.509),
    "martin --preprocess dual-bpd": (0.475, 0.591, 0.532),
    "wamsley --preprocess dual-bpd": (0.325, 0.0, 0.021),
    "bodizs --preprocess dual-bpd": (0.373, 0.225, None),
    "moelle --preprocess dual-bpd": (0.575, 0.474, 0.0),
    "Devuyst's detector": (0.647, 0.585, 0.620),
}
CLASSIC = [name for name, method in METHODS.items() if ".classic." in method.__module__]
WITH_PRESET = ("mcsleep", "detoks", "dda", "samc")


@dataclass(frozen=True)
class Excerpt:
    number: int
    folder: Path

    @property
    def path(self) -> Path:
        return self.folder / f"excerpt{self.number}.edf"

    @property
    def experts(self) -> list[Path]:
        return sorted(self.folder.glob(f"Visual_scoring?_excerpt{self.number}.txt"))

    @property
    def central(self) -> str:
        labels = [lead.label for lead in choose_leads(read_recording(self.path))[0]]
        return labels[most_central(labels)]

    @property
    def scored_seconds(self) -> float:
        return 1800 if len(self.experts) > 1 else _EXPERT_1_SECONDS

    def score(self, events: pd.DataFrame | Path, gold: list[Path] | None = None, **options: str) -> tuple[float, float]:
        """Expert 1 marked the first 1000 s only, so that is all that can be scored where there is no other."""
        recording = read_recording(self.path)
        (lead,), _ = choose_leads(recording, [self.central])
        known = {"duration": recording.duration, "rate": float(lead.rate)}
        span = (0, _EXPERT_1_SECONDS) if len(gold or self.experts) == 1 else None
        row = sleepspin.evaluate(events, gold or self.experts, event="spindle", span=span, **known, **options).iloc[0]
        return row["sample_f1"], row["event_f1"]


Scorer = Callable[[Excerpt], tuple[float, float] | None]


def times(events: pd.DataFrame) -> Intervals:
    return Intervals(events["onset"], events["onset"] + events["duration"])


def ours(method: str, **options: object) -> Scorer:
    return lambda one: one.score(sleepspin.detect(one.path, method=method, channels=one.central, jobs=1, **options))


def all_channels(one: Excerpt, across: bool) -> tuple[float, float] | None:
    events = sleepspin.detect(one.path, method="mcsleep", jobs=1)
    if "global" not in events.attrs["channels"]:
        return None
    return one.score(events, channel="global" if across else one.central)


def yasa_events(eeg: np.ndarray, band: tuple[float, float]) -> pd.DataFrame:
    """YASA's spindles in µV at 100 Hz, under our column names."""
    import yasa

    names = {"Start": "onset", "Duration": "duration", "Frequency": "frequency_hz", "Amplitude": "amplitude_uv"}
    with warnings.catch_warnings(action="ignore"):
        found = yasa.spindles_detect(eeg, 100, freq_sp=band, verbose="critical")
    return (found.summary()[list(names)] if found else pd.DataFrame(columns=list(names), dtype=float)).rename(
        columns=names
    )


def yasa_scores(one: Excerpt, band: tuple[float, float]) -> tuple[float, float]:
    import mne

    with warnings.catch_warnings(action="ignore"):
        raw = mne.io.read_raw_edf(one.path, include=[one.central], preload=True, verbose="error")
        raw.resample(100, verbose="error")
    # MNE does not know the spelling UV, and leaves such a channel in microvolts.
    data = raw.get_data()[0]
    return one.score(yasa_events(data * (1e6 if data.std() < 1e-2 else 1), band))


def devuyst(one: Excerpt) -> tuple[float, float] | None:
    path = one.folder / f"Automatic_detection_excerpt{one.number}.txt"
    return one.score(path) if path.exists() else None


def experts(one: Excerpt) -> tuple[float, float] | None:
    return one.score(one.experts[1], one.experts[:1]) if len(one.experts) > 1 else None


def scorers(only: list[str], weights: Path | None) -> dict[str, Scorer]:
    names = [name for name in METHODS if not only or name in only]
    rows = {name: ours(name) for name in names if name != "sumo"}
    if weights and "sumo" in names:
        rows["sumo, not chosen on these data"] = ours("sumo", params={"weights": weights})
    if "mcsleep" in names:
        rows["mcsleep, three channels, global"] = partial(all_channels, across=True)
        rows["mcsleep, three channels, central"] = partial(all_channels, across=False)
    rows |= {f"{name} --config paper": ours(name, config="paper") for name in WITH_PRESET if name in names}
    rows |= {f"{name} --preprocess dual-bpd": ours(name, preprocess="dual-bpd") for name in CLASSIC if name in names}
    if not only:
        if importlib.util.find_spec("yasa"):
            rows["YASA at its default 12-15 Hz"] = partial(yasa_scores, band=(12, 15))
            rows["YASA at 11-16 Hz"] = partial(yasa_scores, band=(11, 16))
        rows |= {"Devuyst's detector": devuyst, "expert 2 against expert 1, 0-1000 s": experts}
    return rows


def spindle_tables(excerpts: list[Excerpt], only: list[str], weights: Path | None) -> None:
    rows, classic = [], {"": [], " --preprocess dual-bpd": []}
    for name, scorer in scorers(only, weights).items():
        scores = [scorer(one) for one in excerpts]
        means = np.mean(scores, axis=0).tolist() if all(scores) else [None, None]
        published = " / ".join("?" if value is None else f"{value:.2f}" for value in PUBLISHED.get(name, ()))
        rows.append([name, *means, *(pair and "{:.2f}, {:.2f}".format(*pair) for pair in scores), published])
        for how, own in classic.items():
            if name.removesuffix(how) in CLASSIC and name.endswith(how):
                own.append(means[0])
    print_table(["F1", "by sample", "by event", *(one.number for one in excerpts), "published, 1 / 2 / 3"], rows, 3)
    if classic[""]:
        plain, cleaned = map(fmean, classic.values())
        print(f"The classic detectors' mean by sample is {plain:.3f}, and with dual-BPD {cleaned:.3f}.\n")


def strength_table(excerpts: list[Excerpt]) -> None:
    """The share of a method's spindles that an expert marked, for each quarter of an excerpt's spindles by strength."""
    rows = []
    for method in ("auto", "mcsleep", "detoks", "a7"):
        parts = []
        for one in excerpts:
            events = sleepspin.detect(one.path, method=method, channels=one.central, jobs=1)
            events = events[(events["event"] == "spindle") & (events["onset"] < one.scored_seconds)]
            marks = times(pd.concat(map(sleepspin.read_events, one.experts))).merged()
            hits = np.isin(np.arange(len(events)), match(times(events), marks, least_iou=0.2).detected)
            parts.append(pd.Series(hits, pd.qcut(events["strength"].rank(method="first"), 4, labels=False)))
        rows.append([method, *pd.concat(parts).groupby(level=0).mean()])
    print_table(["Share that an expert marked", "weakest quarter", "second", "third", "strongest quarter"], rows, 2)


def kcomplex_table(folder: Path) -> None:
    """For epochs saved as NAME.edf, with the expert's marks in NAME.csv."""
    rows = []
    for name, options in {"auto": {}, "detoks": {}, "detoks --config paper": {"config": "paper"}}.items():
        scores = pd.concat(
            sleepspin.evaluate(
                sleepspin.detect(path, method=name.split()[0], **options), path.with_suffix(".csv"), event="kcomplex"
            )
            for path in sorted(folder.glob("*.edf"))
        )
        rows.append([name, *(scores[column].sum() for column in ("gold", "event_tp", "event_fp"))])
    print_table(["K-complexes", "marked", "found", "false"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", type=lambda text: text.split(","), default=[], help="these methods only")
    parser.add_argument("--weights", type=Path, help="SUMOv2's checkpoint, without which sumo has no row")
    arguments = parser.parse_args()
    logging.getLogger("sleepspin").setLevel(logging.ERROR)
    excerpts = [one for number in range(1, 9) if (one := Excerpt(number, arguments.folder)).path.exists()]
    if not excerpts:
        parser.error(f"{arguments.folder} holds no excerpt1.edf to excerpt8.edf")
    spindle_tables(excerpts, arguments.only, arguments.weights)
    strength_table(excerpts)
    if (arguments.folder / "kcomplexes").is_dir():
        kcomplex_table(arguments.folder / "kcomplexes")


if __name__ == "__main__":
    main()
