#!/usr/bin/env python3
"""Print the tables of docs/quality.md: real EEG as it is, and spoilt in known ways.

    scripts/quality.py DATA_FOLDER [--only untouched,spoilt,heartbeats]

The folder holds `dreams`, `staged` and `wake`. Only the central channel is used, and no hypnogram.
"""

import argparse
import logging
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

import faults
import sleepspin
from sleepspin.core.electrodes import most_central
from sleepspin.core.montage import choose_leads
from sleepspin.io.recordings.edf import read_recording
from sleepspin.io.recordings.edf_writer import write_signals
from tables import print_table

RATE = 200
_RANGE_MICROVOLTS = 2000
_ECG_SOURCE = "excerpt3"
Fault = Callable[[np.ndarray, int], np.ndarray]
# Each fault, with the flag that it should draw and the measure behind that.
CASES: dict[str, tuple[Fault, str, str]] = {
    "Noise and hum throughout": (faults.loose, "not EEG", "not_eeg_share"),
    "Noise alone throughout": (partial(faults.loose, hum=0), "not EEG", "not_eeg_share"),
    "Inverted": (lambda eeg, _: -eeg, "upside down", "upright_score"),
    "Filtered to 11-16 Hz": (faults.band_passed, "band-limited", "below_sigma_db"),
    "Filtered to 0.3-15 Hz": (partial(faults.band_passed, low=0.3, high=15), "band-limited", "above_sigma_db"),
    "High-pass at 0.3 Hz": (partial(faults.high_passed, hertz=0.3), "high-pass", "low_end_db"),
    "High-pass at 0.5 Hz": (partial(faults.high_passed, hertz=0.5), "high-pass", "low_end_db"),
    "High-pass at 1 Hz": (partial(faults.high_passed, hertz=1), "high-pass", "low_end_db"),
    "High-pass at 1 Hz, first order": (partial(faults.high_passed, hertz=1, order=1), "high-pass", "low_end_db"),
    "Cut off at ±60 µV": (lambda eeg, _: eeg.clip(-60, 60), "clipped", "clipped_share"),
    "Sway of 100 µV for 30 % of the time": (faults.with_sweat, "sweat", "sweat_share"),
    "Hum of 21 µV RMS": (faults.with_hum, "mains", "mains_uv"),
}


def read(path: Path, channel: str | None = None) -> np.ndarray:
    """At RATE and unfiltered, since the slowest waves matter here."""
    recording = read_recording(path)
    leads, _ = choose_leads(recording)
    if channel:
        index, scale = [one.label for one in recording.channels].index(channel), 1.0
    else:
        ((index, scale),) = leads[most_central([lead.label for lead in leads])].terms
    rate = round(recording.channels[index].rate)
    values = recording.samples.read({index: range(round(recording.duration) * rate)})[index] * scale
    return signal.resample_poly(values - values.mean(), RATE, rate)


def sleepers(folder: Path) -> list[Path]:
    return [*sorted(folder.glob("dreams/excerpt?.edf")), *folder.glob("staged/*.edf")]


def analysed(eeg: np.ndarray, ecg: np.ndarray | None = None, **options: Any) -> pd.Series:
    """The channel's quality, beside its summary of spindles."""
    signals = {"C3": eeg} if ecg is None else {"C3": eeg, "ECG": ecg}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "night.edf")
        write_signals(path, list(signals), RATE, _RANGE_MICROVOLTS, None, [np.array(list(signals.values()))])
        tables = sleepspin.detect(path, tables=True, jobs=1, **options)
    spindles = tables["summary"].query("event == 'spindle'").iloc[0]
    return tables["quality"].fillna({"flags": ""}).iloc[0].combine_first(spindles)


def span(values: Iterable[float], form: str = ".2f") -> str:
    known = [value for value in values if pd.notna(value)]
    return " to ".join(dict.fromkeys(f"{value:{form}}" for value in (min(known), max(known)))) if known else ""


def untouched(folder: Path) -> None:
    paths = [*sleepers(folder), *sorted(folder.glob("wake/*.edf"))]
    tables = [sleepspin.detect(path, tables=True, jobs=1)["quality"].assign(recording=path.stem) for path in paths]
    table = pd.concat(tables)
    print_table(["measure", "range"], ([name, span(table[name])] for name in table.select_dtypes("number")))
    print_table(["recording", "channel", "flags"], table[["recording", "channel", "flags"]].dropna().to_numpy())


def spoilt(folder: Path) -> None:
    """A recording that draws a flag untouched is no test of that flag, and is passed over."""
    nights = [(eeg, analysed(eeg)) for eeg in map(read, sleepers(folder))]
    rows = []
    for title, (fault, flag, measure) in CASES.items():
        pairs = [(before, analysed(fault(eeg, RATE))) for eeg, before in nights if flag not in before["flags"]]
        flagged = sum(flag in after["flags"] for _, after in pairs)
        density = span((after["density_per_min"] / before["density_per_min"] for before, after in pairs), ".0%")
        measured = f"`{measure}` {span(after[measure] for _, after in pairs)}"
        rows.append([title, f"{flagged} of {len(pairs)}", measured, density])
    print_table(["Fault", "Flagged", "Measure", "Spindle density, of that before"], rows)


def real_ecg(folder: Path) -> np.ndarray:
    """With R waves of size 1."""
    ecg = faults.high_passed(read(folder / f"dreams/{_ECG_SOURCE}.edf", "ECG"), RATE, 0.5)
    return ecg / np.median(np.abs(ecg).reshape(-1, 2 * RATE).max(axis=1))


def without_heartbeats(folder: Path, samples: int) -> list[tuple[np.ndarray, int]]:
    """The start of each recording that has none of its own, with its spindle count."""
    nights = [(eeg, analysed(eeg)) for eeg in (read(path)[:samples] for path in sleepers(folder))]
    return [(eeg, before["count"]) for eeg, before in nights if "ecg" not in before["flags"]]


def heartbeats(folder: Path) -> None:
    """One sleeper's ECG is added to the EEG of others."""
    ecg = real_ecg(folder)
    nights = without_heartbeats(folder, len(ecg))
    rows = []
    for microvolts in (25, 50):
        for title, channel in (("with", 1000 * ecg), ("without", None)):
            kept, removed = (
                pd.DataFrame(analysed(eeg + microvolts * ecg, channel, remove_ecg=remove) for eeg, _ in nights)
                for remove in (False, True)
            )
            before = np.array([count for _, count in nights])
            flagged = f"{kept['flags'].str.contains('ecg').sum()} of {len(nights)}"
            shares = [
                f"{one['count'].sum() / before.sum():.0%} ({span(one['count'] / before, '.0%')})"
                for one in (kept, removed)
            ]
            rows.append([f"{microvolts} µV, {title} an ECG channel", flagged, span(kept["ecg_uv"], ".0f"), *shares])
    print_table(["R waves", "Flagged", "`ecg_uv`", "Spindles left", "With `--remove-ecg`"], rows)


TABLES = {one.__name__: one for one in (untouched, spoilt, heartbeats)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default=",".join(TABLES), help="of " + ", ".join(TABLES))
    arguments = parser.parse_args()
    logging.getLogger("sleepspin").setLevel(logging.ERROR)
    for name in arguments.only.split(","):
        TABLES[name](arguments.folder)


if __name__ == "__main__":
    main()
