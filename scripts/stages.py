#!/usr/bin/env python3
"""Print the table of docs/stages.md: how often right and wrong hypnograms are flagged, and what the check costs.

    scripts/stages.py DATA_FOLDER [--cost RECORDING HYPNOGRAM]

The folder holds `dreams`, `staged`, `wake`, `edf` and `yasa`. A cause counts as right if following the advice gives
back the true stages in nine epochs of ten.
"""

import argparse
import logging
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

import faults
import sleepspin
from quality import RATE, read
from sleepspin.analysis.synthetic import SyntheticNight
from sleepspin.core.hypnogram import UNSCORED
from sleepspin.core.notices import Notice
from sleepspin.core.recording import EPOCH, Recording, from_array
from sleepspin.io.annotations.hypnograms import read_hypnogram
from sleepspin.io.annotations.marks import ReadOptions
from sleepspin.io.annotations.vocabulary import SCHEMES
from sleepspin.night.checking import check_stages
from sleepspin.night.opening import Night, night_of, open_night
from sleepspin.settings.options import Options
from sleepspin.stages.agreement import middles
from tables import print_table

_HYPNOGRAMS = (
    "edf/edfio__SC4001EC-Hypnogram.edf",
    "edf/wfdb__test_edfann.edf",
    "yasa/data_full_6hrs_100Hz_hypno_30s.txt",
)
_PARTS, _SHORTEST_PART_EPOCHS, _WHOLE_NIGHT_EPOCHS = 12, 20, 400


class Staged(NamedTuple):
    """`eeg` has a row of samples for each epoch."""

    eeg: np.ndarray
    stages: np.ndarray

    def part(self, first: int, last: int) -> "Staged":
        return Staged(self.eeg[first:last], self.stages[first:last])


class Trial(NamedTuple):
    """`lines` are the hypnogram's file."""

    kind: str
    night: Staged
    lines: np.ndarray
    options: Mapping[str, Any] = MappingProxyType({})


def stages_in(path: Path, count: int | None = None) -> np.ndarray:
    hypnogram = read_hypnogram(path, ReadOptions())
    return hypnogram.stage_at(middles(count or int(hypnogram.length // EPOCH)))


def epochs_of(eeg: np.ndarray) -> np.ndarray:
    return eeg[: len(eeg) // (EPOCH * RATE) * EPOCH * RATE].reshape(-1, EPOCH * RATE).astype(np.float32)


def real_recordings(data: Path) -> list[Staged]:
    """Without DREAMS excerpt 7, whose published hypnogram does not fit."""
    pairs = [(f"dreams/excerpt{number}.edf", f"dreams/Hypnogram_excerpt{number}.txt") for number in (1, 2, 3, 4)]
    pairs.append(("staged/dynamo.edf", "staged/dynamo-hyp.csv"))
    eegs = [epochs_of(read(data / recording)) for recording, _ in pairs]
    return [Staged(eeg, stages_in(data / stages, len(eeg))) for eeg, (_, stages) in zip(eegs, pairs, strict=True)]


def whole_nights(data: Path, real: list[Staged]) -> list[Staged]:
    """Three real hypnograms filled with real epochs of their stages, the real recordings joined, and `simulate`."""
    wake, sleep = epochs_of(read(data / "wake" / "SC4002.edf")), real[-1]
    nights = []
    for name in _HYPNOGRAMS:
        stages = stages_in(data / name)[:2000]
        eeg = np.zeros((len(stages), wake.shape[1]), np.float32)
        for stage in set(stages):
            pool = wake if stage in ("W", UNSCORED) else sleep.eeg[sleep.stages == stage]
            eeg[stages == stage] = pool[np.arange(np.sum(stages == stage)) % len(pool)]
        nights.append(Staged(eeg, stages))
    parts = [Staged(wake[:120], np.full(120, "W", object)), *real, Staged(wake[120:180], np.full(60, "W", object))]
    nights.append(Staged(*(np.concatenate(each) for each in zip(*parts, strict=True))))
    simulated = SyntheticNight(8 * 3600, channels=1, rate=RATE)
    nights.append(Staged(epochs_of(np.hstack(list(simulated.blocks()))[0]), np.array(simulated.stages, object)))
    return nights


def spoilt(night: Staged, random: np.random.Generator) -> Iterator[Staged]:
    """Flat, loose or pink noise for a third of the time; high-passed; stored at 50 Hz; and full of movements."""
    eeg, third = night.eeg.ravel(), night.eeg.size // 3
    yield night._replace(eeg=epochs_of(np.concatenate([np.zeros(third), eeg[third:]])))
    yield night._replace(eeg=epochs_of(faults.loose(eeg, RATE, end=third / RATE)))
    pink = np.fft.irfft(
        np.fft.rfft(random.normal(0, 15, third)) / np.sqrt(np.fft.rfftfreq(third, 1 / RATE) + 0.1), third
    )
    yield night._replace(eeg=epochs_of(np.concatenate([pink, eeg[third:]])))
    yield night._replace(eeg=epochs_of(faults.high_passed(eeg, RATE, 1)))
    yield night._replace(eeg=signal.resample_poly(eeg, 50, RATE).reshape(len(night.eeg), -1))
    moving = night.eeg.copy()
    for epoch in np.flatnonzero(random.random(len(moving)) < 0.2):
        burst = random.normal(0, 1, 6 * RATE)
        moving[epoch, : 6 * RATE] += 10 * burst.cumsum() + 40 * burst * random.integers(2)
    yield night._replace(eeg=moving)


def coded(stages: np.ndarray, scheme: str) -> np.ndarray:
    codes = {stage: code for code, stage in reversed(list(SCHEMES[scheme].items()))}
    return np.array([codes.get(stage, codes["W"]) for stage in stages])


def trials(night: Staged, random: np.random.Generator) -> Iterator[Trial]:
    stages, count = night.stages, len(night.stages)
    is_whole = count > _WHOLE_NIGHT_EPOCHS
    for scheme in ("yasa", "nsrr", "dreams", "ucddb"):
        yield Trial("Right", night, coded(stages, scheme), {"stage_codes": scheme})
    for each in spoilt(night, random):
        yield Trial("Right, with faulty EEG", each, stages)
    for _ in range(_PARTS):
        length = random.integers(_SHORTEST_PART_EPOCHS, count * 2 // 3)
        first = random.integers(count - length)
        part = night.part(first, first + length)
        yield Trial("Right, for a part or a nap", night, np.r_[[UNSCORED] * first, part.stages])
        yield Trial("Right, for a part or a nap", part, part.stages)
    for epochs in (10, 14, 20, *((60, 120, 240) if is_whole else ())):
        yield Trial("Shifted by 5 min to 2 h", night, stages[epochs:])
        yield Trial("Shifted by 5 min to 2 h", night, np.r_[[UNSCORED] * epochs, stages])
    for epochs in (10, 120) if is_whole else (10,):
        for at in (count // 3, count // 2):
            yield Trial("Shifted from midway", night, np.r_[stages[:at], stages[at + epochs :]])
            yield Trial("Shifted from midway", night, np.r_[stages[:at], [UNSCORED] * epochs, stages[at:]])
    yield Trial("Wrong epoch length", night, stages[((np.arange(int(count * 1.4)) + 0.5) * 20 // EPOCH).astype(int)])
    for seconds in (20, 128 * EPOCH) if not is_whole else (20, 60):
        yield Trial("Wrong epoch length", night, stages, {"epoch_length": seconds})
    for scheme, highest in (("yasa", 4), ("nsrr", 5), ("dreams", 5)):
        yield Trial("Codes reversed", night, highest - coded(stages, scheme), {"stage_codes": scheme})
    yield Trial("Codes one stage too deep", night, coded(stages, "ucddb"), {"stage_codes": "nsrr"})


def opened(recording: Recording, lines: np.ndarray, options: Mapping[str, Any], folder: Path) -> Night:
    path = folder / "stages.txt"
    path.write_text("".join(f"{line}\n" for line in lines))
    return night_of(recording, Options(hypnogram=str(path), **options))


def followed(trial: Trial, advice: Notice) -> Iterator[Trial]:
    """The trial as each remedy in the advice leaves it."""
    figures = advice.figures
    if "offset_s" in figures:
        yield trial._replace(options=trial.options | {"hypnogram_offset": figures["offset_s"]})
    elif "from_s" in figures:
        at, epochs, lines = int(figures["from_s"] // EPOCH), figures["shift_s"] // EPOCH, trial.lines
        before = np.r_[lines[:at], [UNSCORED] * epochs] if figures["direction"] == "later" else lines[: at - epochs]
        yield trial._replace(lines=np.r_[before, lines[at:]])
    elif "option" in figures:
        value = figures["value"]
        for each in value.split(" or ") if isinstance(value, str) else [value]:
            yield trial._replace(options=trial.options | {figures["option"].replace("-", "_"): each})
    elif "order" in figures and "stage_codes" in trial.options:
        yield trial._replace(lines=trial.night.stages, options={})


def outcomes(trial: Trial, folder: Path) -> list[str]:
    recording = from_array(trial.night.eeg.ravel(), trial.night.eeg.shape[1] / EPOCH, ["C3"])
    verdict = check_stages(opened(recording, trial.lines, trial.options, folder))
    if verdict.fits is not False:
        return ["tried"]
    if "cause" not in verdict.warnings[0].figures:
        return ["tried", "flagged"]
    for mended in followed(trial, verdict.warnings[0]):
        hypnogram = opened(recording, mended.lines, mended.options, folder).hypnogram
        stages = hypnogram.stage_at(middles(len(trial.night.stages))) if hypnogram else np.array([])
        if np.mean((stages == trial.night.stages)[stages != UNSCORED]) >= 0.9:
            return ["tried", "flagged", "right"]
    return ["tried", "flagged", "wrong"]


def print_trials(data: Path) -> None:
    real, random = real_recordings(data), np.random.default_rng(0)
    counts: dict[str, list[Counter[str]]] = defaultdict(lambda: [Counter(), Counter()])
    with tempfile.TemporaryDirectory() as folder:
        for column, nights in enumerate((real, whole_nights(data, real))):
            for night in nights:
                for trial in trials(night, random):
                    counts[trial.kind][column].update(outcomes(trial, Path(folder)))
    rows = (
        [
            kind,
            *(f"{each['flagged']} of {each['tried']}" for each in pair),
            *(sum(each[name] for each in pair) for name in ("right", "wrong")),
        ]
        for kind, pair in counts.items()
    )
    print_table(["hypnogram", "flagged, recordings", "flagged, whole nights", "right cause", "wrong cause"], rows)


def print_cost(recording: Path, hypnogram: Path) -> None:
    """In processor seconds of one process, each the least of three."""
    night = open_night(recording, Options(hypnogram=str(hypnogram)))
    seconds = defaultdict(list)
    for _ in range(3):
        for name, work in (
            ("check", lambda: check_stages(night)),
            ("detect", lambda: sleepspin.detect(recording, hypnogram=hypnogram, jobs=1)),
        ):
            start = time.process_time()
            work()
            seconds[name].append(time.process_time() - start)
    check, detect = (min(each) for each in seconds.values())
    print_table(["check, s", "detect, s", "share"], [[check, detect, f"{check / detect:.1%}"]], decimals=3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cost", nargs=2, type=Path, metavar=("RECORDING", "HYPNOGRAM"))
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    if arguments.cost:
        print_cost(*arguments.cost)
    else:
        print_trials(arguments.data)


if __name__ == "__main__":
    main()
