#!/usr/bin/env python3
"""Print the figures of docs/coupling.md and docs/cues.md from a folder that holds `staged`.

    scripts/coupling.py DATA_FOLDER [planted] [chance] [peers] [cues]

`peers` needs yasa and lunapi.
"""

import argparse
import logging
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal.windows import tukey

import sleepspin
from planting import RATE
from sleepspin.analysis.coupling import overlap
from sleepspin.analysis.time_at_risk import Exposure
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import EPOCH
from sleepspin.core.table import Row
from sleepspin.io.recordings.formats import open_recording
from tables import print_table

# Slow waves lie below this, and spindles above.
_PARTING_HERTZ = 7
_BURST_SECONDS, _BURST_HERTZ, _BURST_MICROVOLTS = 1.0, 13.5, 40
_EXCLUDED_SECONDS = 0.75


class StagedNight:
    """Whole epochs, each with the stage at its middle, so that all three programs get the same."""

    def __init__(self, data: Path, scratch: Path) -> None:
        self.path, self.scratch = data / "staged/dynamo.edf", scratch
        recording, _ = open_recording(self.path)
        epochs = int(recording.duration // EPOCH)
        self.eeg = recording.samples.read({0: range(epochs * EPOCH * RATE)})[0].astype(float)
        runs = sleepspin.read_hypnogram(data / "staged/dynamo-hyp.csv")
        self.stages = runs["stage"].to_numpy()[np.searchsorted(runs["onset"], (np.arange(epochs) + 0.5) * EPOCH) - 1]
        self.asleep = np.isin(self.stages, ["N2", "N3"])
        self.time = Intervals.from_mask(self.asleep, 1 / EPOCH)

    def tables(self, eeg: np.ndarray, **options: Any) -> dict[str, pd.DataFrame]:
        return sleepspin.detect(eeg, RATE, hypnogram=list(self.stages), tables=True, **options)

    def uncoupled(self, random: np.random.Generator) -> np.ndarray:
        """Within N2 and N3, the spindles' frequencies are moved against the slow waves' by a minute or more."""
        spectrum = np.fft.rfft(self.eeg)
        slow = np.fft.irfft(spectrum * (np.fft.rfftfreq(len(self.eeg), 1 / RATE) < _PARTING_HERTZ))
        fast, inside = self.eeg - slow, np.repeat(self.asleep, EPOCH * RATE)
        fast[inside] = np.roll(fast[inside], random.integers(60 * RATE, inside.sum() - 60 * RATE))
        return slow + fast

    def marker_file(self, **onsets: np.ndarray) -> Path:
        rows = [(onset, label) for label, own in onsets.items() for onset in own]
        pd.DataFrame(rows, columns=["onset", "label"]).to_csv(self.scratch / "markers.csv", index=False)
        return self.scratch / "markers.csv"


def with_bursts_at(eeg: np.ndarray, centres: np.ndarray) -> np.ndarray:
    size, changed = round(_BURST_SECONDS * RATE), eeg.copy()
    burst = _BURST_MICROVOLTS / 2 * tukey(size, 1) * np.sin(2 * np.pi * _BURST_HERTZ * np.arange(size) / RATE)
    for first in np.rint(centres * RATE - size / 2).astype(int):
        changed[first : first + size] += burst
    return changed


def whole_night(tables: dict[str, pd.DataFrame]) -> tuple[pd.Series, pd.Series]:
    """The summary's rows for spindles and for slow oscillations."""
    rows = tables["summary"].query("stage == 'all'").set_index("event")
    return rows.T["spindle"], rows.T["slow_oscillation"]


def times_of(events: pd.DataFrame) -> Intervals:
    return Intervals(events["onset"], events["onset"] + events["duration"])


def planted_table(night: StagedNight) -> None:
    """Bursts on the troughs of some of the slow oscillations of an uncoupled night, where nature puts none."""
    rows = []
    for share in (0, 0.1, 0.2):
        figures = []
        for random in map(np.random.default_rng, range(10)):
            eeg = night.uncoupled(random)
            troughs = night.tables(eeg, coupling=True)["events"].query("event == 'slow_oscillation'")["peak_s"]
            chosen = random.choice(troughs, round(share * len(troughs)), replace=False)
            spindles, waves = whole_night(night.tables(with_bursts_at(eeg, chosen), coupling=True))
            figures.append([spindles["overlap_z"], waves["pac_strength"], waves["pac_phase_deg"] % 360])
        spans = zip(np.min(figures, axis=0), np.max(figures, axis=0), (1, 3, 0), strict=True)
        rows.append([len(chosen), *(f"{low:.{decimals}f} to {high:.{decimals}f}" for low, high, decimals in spans)])
    print_table(["bursts", "overlap_z", "pac_strength", "pac_phase_deg"], rows)


def chance_table(night: StagedNight) -> None:
    """The test alone, on spindles at random times, and then with a method that looks for them in an uncoupled night."""
    events, random = night.tables(night.eeg, coupling=True)["events"], np.random.default_rng(0)
    trials = {
        f"at random times, {rate} exclusions a minute": [_at_random(night, events, rate, random) for _ in range(2000)]
        for rate in (0, 15)
    }
    for method, count in (("martin", 200), ("auto", 40), ("a7", 20)):
        nights = (night.tables(night.uncoupled(random), coupling=True, method=method) for _ in range(count))
        trials[f"found by {method}"] = [whole_night(tables)[0].to_dict() for tables in nights]
    rows = []
    for name, results in trials.items():
        p, z = (np.array([result[column] for result in results]) for column in ("overlap_p", "overlap_z"))
        rows.append([name, len(p), 100 * np.mean(p < 0.05), z.mean(), z.std()])
    print_table(["spindles", "trials", "% with p < 0.05", "mean z", "its SD"], rows)


def _at_random(night: StagedNight, events: pd.DataFrame, exclusions_per_min: int, random: np.random.Generator) -> Row:
    """Events of either kind that touch an exclusion are dropped, as in a run."""
    seconds = len(night.eeg) / RATE
    onsets = random.uniform(0, seconds, round(exclusions_per_min * seconds / 60))
    barred = Intervals(onsets, onsets + _EXCLUDED_SECONDS).merged()
    durations = events.query("event == 'spindle'")["duration"].to_numpy()
    starts = random.choice(np.flatnonzero(night.asleep), len(durations)) * EPOCH - durations / 2
    starts += random.uniform(0, EPOCH, len(durations))
    spindles = Intervals(starts, starts + durations).avoiding(barred)
    waves = times_of(events.query("event == 'slow_oscillation'")).avoiding(barred)
    return _overlap(spindles, spindles.centres, waves, Exposure(night.time - barred, barred))


def _overlap(times: Intervals, peaks: np.ndarray, waves: Intervals, exposure: Exposure) -> Row:
    spindles = {"onset": times.starts, "duration": times.durations, "peak_s": peaks}
    spindles |= {"measured_on": np.zeros(len(peaks), int), "stage": np.full(len(peaks), "NREM")}
    spindles["on_slow_oscillation"] = 1.0 * waves.contains(peaks)
    return overlap(spindles, {0: waves}, {"NREM": exposure.usable}, exposure)


def peers_table(night: StagedNight) -> None:
    tables = night.tables(night.eeg, coupling=True)
    spindles, waves = whole_night(tables)
    ours = tables["events"].query("event == 'slow_oscillation'")
    figures = [spindles["coupling_phase_deg"], waves["pac_phase_deg"], 100 * spindles["on_slow_oscillation_share"]]
    figures += [100 * spindles["overlap_expected_share"], spindles["overlap_z"]]
    rows = [["sleepspin", len(ours), None, waves["slope_uv_per_s"], None, *figures]]
    for name, (found, figures) in (("YASA", _yasa(night)), ("Luna", _luna(night))):
        here, there, shared = times_of(found).pairs(times_of(ours))
        same = shared > 0.5 * np.maximum(found["duration"].to_numpy()[here], ours["duration"].to_numpy()[there])
        r = np.corrcoef(found["slope"].to_numpy()[here[same]], ours["slope_uv_per_s"].to_numpy()[there[same]])[0, 1]
        rows.append([name, len(found), int(same.sum()), found["slope"].mean(), f"{r:.2f}", *figures])
    header = ["", "waves", "also ours", "slope", "r with ours", "spindles' phase", "band's phase"]
    print_table([*header, "% on a wave", "% by chance", "z"], rows)


def _yasa(night: StagedNight) -> tuple[pd.DataFrame, list[float | None]]:
    """With our limits on amplitude. YASA's own slope divides the whole swing, so ours is taken from its landmarks."""
    import yasa

    codes = np.repeat(2 * night.asleep, EPOCH * RATE)
    found = yasa.sw_detect(night.eeg, RATE, hypno=codes, include=2, amp_neg=(30, 200), coupling=True).summary()
    waves = pd.DataFrame({"onset": found["Start"], "duration": found["Duration"]})
    waves["slope"] = -found["ValNegPeak"] / (found["MidCrossing"] - found["NegPeak"])
    return waves, [None, np.angle(np.exp(1j * found["PhaseAtSigmaPeak"]).mean(), deg=True), None, None, None]


def _luna(night: StagedNight) -> tuple[pd.DataFrame, list[float | None]]:
    """With our criteria, and its own spindles. Luna calls the positive peak 270°."""
    import lunapi

    project = lunapi.proj(verbose=False)
    project.silence(True)
    luna, stages = project.inst("night"), night.scratch / "stages.eannot"
    stages.write_text("".join(f"{stage.replace('REM', 'R')}\n" for stage in night.stages))
    luna.attach_edf(str(night.path))
    luna.attach_annot(str(stages))
    criteria = "f-lwr=0.3 f-upr=1.5 t-lwr=0.667 t-upr=3.333 uV-neg=-30 uV-p2p=75"
    luna.eval(f"MASK ifnot=N2,N3 & RE & SPINDLES fc=13.5 so {criteria} nreps=1000 per-so per-spindle verbose-coupling")
    row, curve, found, spindles = (
        luna.table("SPINDLES", strata).drop(columns=["ID", "CH"]).astype(float)
        for strata in ("CH_F", "CH_F_PHASE", "CH_N", "CH_F_SPINDLE")
    )
    row = row.iloc[0]
    waves = pd.DataFrame({"onset": found["START"], "duration": found["DUR"], "slope": found["SLOPE"]})
    preferred = np.angle(np.sum(curve["SOPL_CWT"] * np.exp(1j * np.radians(curve["PHASE"] - 270))), deg=True)
    shares = [100 * row[name] / row["N"] for name in ("COUPL_OVERLAP", "COUPL_OVERLAP_NULL")]
    times, exposure = Intervals(spindles["START"], spindles["STOP"]), Exposure(night.time, Intervals())
    ours = _overlap(times, spindles["ANCHOR"].to_numpy(), times_of(waves), exposure)
    print(f"Our shuffles of Luna's events: {ours['overlap_expected_share']:.1%} by chance, z {ours['overlap_z']:.1f}\n")
    return waves, [row["COUPL_ANGLE"] - 270, preferred, *shares, row["COUPL_OVERLAP_Z"]]


def cues_table(night: StagedNight, trials: int = 100) -> None:
    """Bursts 1.25 s after every second cue, and then an artifact at every marker of an unchanged night."""
    onsets = np.arange(5, len(night.eeg) / RATE - 10, 10.13)
    cues, shams = onsets[::2], onsets[1::2]
    eeg = with_bursts_at(night.eeg, cues[::2] + 1.25)
    bins = night.tables(eeg, markers=night.marker_file(cue=cues, sham=shams))["markers"].query("event == 'spindle'")
    answer = (bins["label"] == "cue") & (bins["from_s"] == 1)
    planted, peak = night.time.contains(cues[::2] + 1.25).sum(), bins[answer].iloc[0]
    print(f"{planted} bursts planted: their bin counts {peak['count']}, at {peak['density_per_min']:.1f} a minute;")
    print(f"the other bins reach {bins['density_per_min'][~answer].max():.1f} at most\n")

    whole, cut = [], []
    for random in map(np.random.default_rng, range(trials)):
        onsets = np.arange(5, len(night.eeg) / RATE - 15, 10.0)
        onsets += random.uniform(0, 1, len(onsets)) + random.uniform(0, 9)
        markers = night.marker_file(cue=onsets)
        for results, exclude in ((whole, []), (cut, [(onset, _EXCLUDED_SECONDS) for onset in onsets])):
            results.append(night.tables(night.eeg, markers=markers, exclude=exclude)["markers"])
    before, after = (
        pd.concat(results).query("event == 'spindle'").groupby("from_s")[["count", "minutes"]].sum()
        for results in (whole, cut)
    )
    clean = Intervals(after.index, after.index + 0.5).overlap(Intervals(0, _EXCLUDED_SECONDS))
    usual = before["count"] / before["minutes"]
    ratios = {"over the time at risk": after["minutes"], "over the clean time": before["minutes"] * (1 - clean / 0.5)}
    rows = [[name, *(after["count"] / minutes / usual).loc[-1.5:1.5]] for name, minutes in ratios.items()]
    print_table(["density with an artifact at 0-0.75 s, over that without", *after.loc[-1.5:1.5].index], rows, 2)
    print_table(["spindles counted", *after["count"].loc[-1.5:1.5]], [])


def main() -> None:
    parts = {"planted": planted_table, "chance": chance_table, "peers": peers_table, "cues": cues_table}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        night = StagedNight(arguments.data, Path(scratch))
        for name in arguments.parts or parts:
            parts[name](night)


if __name__ == "__main__":
    main()
