"""One invented night of 1800 s that starts at 23:50:00, and ways to write and read its stages."""

import re
import shlex
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from sleepspin import SleepspinError
from sleepspin.io.annotations.hypnograms import read_hypnogram
from sleepspin.io.annotations.marks import ReadOptions
from tests.support import write

CASES = Path(__file__).parent / "cases"
START = datetime(2021, 3, 4, 23, 50)
KNOWN = ReadOptions(start=START, duration=1800, rate=128, name="night")
EDGES = [0, 180, 300, 900, 1200, 1380, 1680, 1800]
RUNS = list(zip(EDGES, EDGES[1:], ["W", "N1", "N2", "N3", "N2", "REM", "W"], strict=False))
EPOCHS = [(at, at + 30, stage) for start, end, stage in RUNS for at in range(start, end, 30)]
NSRR = {"W": 0, "N1": 1, "N2": 2, "N3": 3, "REM": 5}


def lines(pattern, rows=EPOCHS, **words):
    """`words` replace the names of stages."""
    return "".join(
        pattern.format(
            start=start,
            end=end,
            length=end - start,
            stage=words.get(stage, stage),
            code=NSRR[stage],
            epoch=start // 30 + 1,
            epochs=(end - start) // 30,
            minute=start // 60,
            minutes=(end - start) // 60,
            clock=START + timedelta(seconds=start),
            until=START + timedelta(seconds=end),
        )
        + "\n"
        for start, end, stage in rows
    )


def with_line(text, number, line, replacing=0):
    parts = text.split("\n")
    return "\n".join([*parts[:number], line, *parts[number + replacing :]])


def stages_in(text, **options):
    return read_hypnogram(write("stages.dat", text), replace(KNOWN, **options))


def advice(message):
    """The first option with a value that a message names, as an argument."""
    option, value = shlex.split(re.search(r"""--[a-z-]+ ("[^"]+"|'[^']+'|-?\d+)""", str(message))[0])
    name = option[2:].replace("-", "_")
    return {name: {"hypnogram_offset": float, "exclude_labels": lambda text: (text,)}.get(name, str)(value)}


def following(read, text, cause, **options):
    with pytest.raises(SleepspinError, match=cause) as refusal:
        read(text, **options)
    return read(text, **options, **advice(refusal.value))
