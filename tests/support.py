"""Inputs that the tests make for themselves."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sleepspin.analysis.synthetic import SyntheticNight
from sleepspin.core.intervals import Intervals
from sleepspin.evaluation.metrics import by_event, by_sample
from sleepspin.io.simulated_night import write_night
from tests.guards import needs_posix

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "sleepspin"]
PATIENT = "P-77 F 02-MAY-1951 Patientname"


class Ran(NamedTuple):
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]


def noise(seconds, rate=100, slope=1.5, rms=20, seed=0):
    size = round(seconds * rate)
    white = np.fft.rfft(np.random.default_rng(seed).standard_normal(size))
    values = np.fft.irfft(white / np.maximum(np.fft.rfftfreq(size, 1 / rate), 0.5) ** (slope / 2), size)
    return values * rms / values.std()


def add_spindles(values, rate, onsets, seconds=1.5, microvolts=30, hertz=13.5, chirp=0):
    for onset in onsets:
        t = np.arange(round(seconds * rate)) / rate - seconds / 2
        burst = microvolts * np.cos(np.pi * t / seconds) * np.cos(2 * np.pi * (hertz + chirp * t / 2) * t)
        values[round(onset * rate) :][: len(t)] += burst
    return values


def eeg(seconds=120, rate=100, every=10, seed=0, seconds_each=1.5, **spindle):
    """Noise with a spindle at 5 s, and then at regular steps."""
    return add_spindles(
        noise(seconds, rate, seed=seed), rate, np.arange(5, seconds - 3, every), seconds_each, **spindle
    )


def times(events, event="spindle", channel=None):
    own = events[(events["event"] == event) & ((events["channel"] == channel) | (channel is None))]
    return Intervals(own["onset"], own["onset"] + own["duration"])


def f1(first, second):
    """The lower of the scores by sample and by event."""
    return min(by_sample(first, second, Intervals(0, 1e5), 100)["f1"], by_event(first, second)["f1"])


def cohort(folder, count, seconds=60, channels=1):
    return [
        write_night(Path(folder, f"n{seed}.edf"), SyntheticNight(seconds, channels, 100, seed))[0]
        for seed in range(count)
    ]


def write_edf(path, signals, rate=100, *, record=1, bdf=False, starts=None, notes=(), fields=None, **header):
    """An EDF by the specification, in which any field can be overridden.

    `signals` maps labels to µV, `starts` gives each record's time stamp, and `fields` maps a signal field's name
    to its text for every signal, or to a list with one for each.
    """
    pairs = list(signals.items()) if isinstance(signals, dict) else list(signals)
    rates = rate if isinstance(rate, list) else [rate] * len(pairs)
    counts = [round(one * record) for one in rates]
    records, top, width = len(pairs[0][1]) // counts[0], 2**23 - 1 if bdf else 32767, 3 if bdf else 2
    blocks = []
    for (_, values), count in zip(pairs, counts, strict=True):
        digital = np.rint(np.clip(values[: records * count], -1000, 1000) / 1000 * top).astype("<i4")
        blocks.append(digital.view(np.uint8).reshape(-1, 4)[:, :width].reshape(records, -1))
    columns = {"label": [label for label, _ in pairs], "transducer": "", "unit": "uV", "low": -1000, "high": 1000}
    columns |= {"digital_low": -top, "digital_high": top, "filter": "", "count": counts, "reserved": ""}
    columns = {
        name: one if isinstance(one, list) else [one] * len(pairs) for name, one in (columns | (fields or {})).items()
    }
    kind = "" if starts is None and not notes else f"{'B' if bdf else 'E'}DF+{'C' if starts is None else 'D'}"
    if kind:
        texts = [
            f"+{start}\x14\x14\0".encode() for start in (np.arange(records) * record if starts is None else starts)
        ]
        texts[0] += b"".join(
            note if isinstance(note, bytes) else "+{}\x15{}\x14{}\x14\0".format(*note).encode() for note in notes
        )
        size = max(map(len, texts)) // width + 1
        blocks.append(np.array([list(text.ljust(size * width, b"\0")) for text in texts], np.uint8))
        for column, value in zip(
            columns.values(), [f"{kind[:3]} Annotations", "", "", -1, 1, -top - 1, top, "", size, ""], strict=True
        ):
            column.append(value)
    fixed = {"version": b"\xffBIOSEMI" if bdf else "0", "patient": PATIENT, "recording": "", "date": "01.02.20"}
    fixed |= {"time": "23.59.00", "size": 256 * (len(blocks) + 1), "kind": kind, "records": records, "seconds": record}
    fixed |= {"count": len(blocks)} | header

    def padded(value, size):
        return (value if isinstance(value, bytes) else str(value).encode()).ljust(size)[:size]

    raw = b"".join(map(padded, fixed.values(), (8, 80, 80, 8, 8, 8, 44, 8, 8, 4)))
    for column, size in zip(columns.values(), (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
        raw += b"".join(padded(value, size) for value in column)
    Path(path).write_bytes(raw + np.hstack(blocks).tobytes())
    return Path(path)


def write(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return Path(name)


def run(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)


@contextmanager
def start(*arguments, program=COMMAND, **options):
    """The process and its workers are killed after the block, so that a failed test never waits for them."""
    needs_posix("process groups and signals")
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    with subprocess.Popen([*program, *map(str, arguments)], text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (met := condition()):
        assert time.monotonic() < deadline, "what the test waits for did not happen"
        time.sleep(0.005)
    return met


def contents(folder, pattern="*.events.csv"):
    return {path.name: path.read_bytes() for path in Path(folder).glob(pattern)}
