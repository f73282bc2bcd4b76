#!/usr/bin/env python3
"""Print the tables of docs/evaluation.md from a folder with the DREAMS Sleep Spindles database.

    scripts/validation.py DREAMS_FOLDER [--out FOLDER]

The default method runs on the central channel with no hypnogram. Only the time that both experts scored counts.
"""

import argparse
import logging
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import sleepspin
from accuracy import Excerpt, times
from planting import RATE, with_bursts
from sleepspin.analysis.features import passband
from sleepspin.core.events import SIGMA, SPINDLE
from sleepspin.core.intervals import Intervals
from sleepspin.core.montage import choose_leads
from sleepspin.core.table import Row
from sleepspin.dsp.trace import Signal
from sleepspin.evaluation.matching import match
from sleepspin.evaluation.subject_agreement import with_interval
from sleepspin.evaluation.validation import CONSENSUS
from sleepspin.io.recordings.edf import read_recording
from sleepspin.workers.reading import read_span
from tables import print_table

# Expert 1 marked only the first 1000 s, which hold 33 whole epochs.
SCORED_SECONDS = 990
EXPERTS = {f"Visual_scoring{number}_{{stem}}.txt": f"expert {number}" for number in (1, 2)}
# The papers leave it out, since the two experts hardly agree on it.
DISPUTED = "excerpt4"
PLANTED_SECONDS = (0.8, 1.0, 1.2, 1.4, 1.6)
PLANTED_MICROVOLTS = (30, 50)


def validation_of(excerpts: list[Excerpt], out: Path) -> dict[str, list[Row]]:
    for excerpt in excerpts:
        sleepspin.detect(excerpt.path, channels=excerpt.central, out=out, jobs=1)
    gold, span = "Visual_scoring?_{stem}.txt", (0, SCORED_SECONDS)
    scores = sleepspin.evaluate(out, gold, span=span, validate=True, out=out, jobs=1)
    return scores.attrs["validation"]


def agreement_table(agreement: list[Row]) -> None:
    rows = []
    for row in (row for row in agreement if row["against"] == CONSENSUS):
        limits = f"{row['lower_limit']:.2f} to {row['upper_limit']:.2f}"
        rows.append([row["figure"], *(with_interval(row, name) for name in ("r", "icc", "bias")), limits])
    print_table(["Against the union", "r", "ICC", "Bias", "Limits"], rows)


def eeg_of(excerpt: Excerpt) -> np.ndarray:
    recording = read_recording(excerpt.path)
    return read_span(recording, choose_leads(recording, [excerpt.central])[0], 0, SCORED_SECONDS).values[0]


def burst_length(excerpt: Excerpt) -> float:
    """With no detector: the mean time for which the spindle band stays above half its peak in expert 1's marks."""
    band = Signal(eeg_of(excerpt)[None], RATE, 0).analytic(passband(SPINDLE, SIGMA), RATE)
    envelope, lengths = band.holding(np.abs(band.values[0])), []
    for start, end in times(sleepspin.read_events(excerpt.experts[0])):
        if end < SCORED_SECONDS:
            marked = envelope.between(start, end)
            peak = marked.start + marked.values.argmax() / RATE
            runs = envelope.between(start - 2, end + 2).above(marked.values.max() / 2)
            lengths.append(runs.touching(Intervals(peak, peak + 1 / RATE)).total)
    return float(np.mean(lengths))


def duration_table(subjects: list[Row], excerpts: list[Excerpt]) -> None:
    means = pd.DataFrame(subjects).pivot(index="recording", columns="rater", values="duration_s")
    means["bursts in expert 1's marks"] = [burst_length(excerpt) for excerpt in excerpts]
    means = means.drop(columns=CONSENSUS).rename(columns=EXPERTS)
    print_table(["Mean duration, s", *means.index], ([name, *values] for name, values in means.items()), 2)
    for title, kept in (("all excerpts", means), (f"without {DISPUTED}", means.drop(DISPUTED, errors="ignore"))):
        print_table([f"r, {title}", *kept], ([name, *values] for name, values in kept.corr().items()), 2)


def planted_table(excerpts: list[Excerpt]) -> None:
    """Synthetic bursts in the real EEG: the mean duration of those that are found."""
    eegs, rows = [eeg_of(excerpt) for excerpt in excerpts], []
    for microvolts in PLANTED_MICROVOLTS:
        row: list[object] = [f"{microvolts} µV"]
        for seconds in PLANTED_SECONDS:
            durations = []
            for eeg in eegs:
                changed, planted = with_bursts(eeg, hertz=13.5, microvolts=microvolts, seconds=seconds)
                found = times(sleepspin.detect(changed, RATE, jobs=1).query("event == 'spindle'"))
                durations += [*found.durations[match(found, planted, 0.2).detected]]
            row.append(float(np.mean(durations)))
        rows.append(row)
    print_table(["Planted, s", *PLANTED_SECONDS], rows, 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path, help="keep the results and validation.html in this new folder")
    arguments = parser.parse_args()
    logging.getLogger("sleepspin").setLevel(logging.ERROR)
    excerpts = [Excerpt(number, arguments.folder) for number in range(1, 9)]
    if not (excerpts := [excerpt for excerpt in excerpts if excerpt.path.exists() and excerpt.experts]):
        parser.error(f"{arguments.folder} holds no scored excerpts of DREAMS")
    with TemporaryDirectory() as scratch:
        validation = validation_of(excerpts, arguments.out or Path(scratch))
    agreement_table(validation["agreement"])
    duration_table(validation["subjects"], excerpts)
    planted_table(excerpts)


if __name__ == "__main__":
    main()
