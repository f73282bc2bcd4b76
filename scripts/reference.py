#!/usr/bin/env python3
"""Write the docs' reference pages from the declarations of options and columns. A test checks that they are current."""

import inspect
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import click

import sleepspin
from sleepspin.cli import cli
from sleepspin.io.results.glossary import entries
from sleepspin.settings.options import GROUPS

DOCS = Path(__file__).parents[1] / "docs"
_GENERATED = "<!-- Written by scripts/reference.py; do not edit. -->"
_FUNCTIONS = ("detect", "evaluate", "summarize", "read_events", "read_hypnogram", "Stream")
# The arguments that are no option of a command.
_ONLY_IN_PYTHON = {
    "recording": "A file. For `detect` also an `mne.io.Raw`, or an array in µV shaped (channels, samples)",
    "rate": "The sampling rate in Hz",
    "tables": "Return a dict of all the night's tables, and not only its events",
    "detections": "Events to score: a file, a DataFrame, or pairs of onset and duration",
    "results": "The folders that `detect` wrote to",
    "table": "Another of the cohort's tables: `markers`, `periods` or `phases`",
    "path": "The file to read",
}
_TABLES = {
    "events": "## events.csv",
    "summary": (
        "## summary.csv, hourly.csv and cycles.csv\n\nThe columns of events.csv from `amplitude_uv` to "
        "`chirp_hz_per_s`, and `spread`, are means here. A column that starts with `slow_` or `fast_` is of that "
        "type of spindle alone. [Coupling](coupling.md) and [cues](cues.md) have their own pages."
    ),
    "cycles": "",
    "quality": "## quality.csv",
    "bandpower": (
        "## bandpower.csv\n\nBAND is `slow` (0.5-1 Hz), `delta` (1-4), `theta` (4-8), `alpha` (8-12), `sigma` (12-16) "
        "or `beta` (16-30)."
    ),
    "sleep": "## sleep.csv",
    "cohort": "## Cohort tables",
}


def _options_of(command: str) -> list[click.Option]:
    return [option for option in cli.commands[command].params if isinstance(option, click.Option)]


def _row(option: click.Option) -> str:
    flag = max(option.opts, key=len)
    meaning = re.sub(r"\s*\[default: (.*)\]", r" Default: \1.", option.help or "").strip().replace("*", r"\*")
    in_python = "" if option.name == flag[2:].replace("-", "_") else f", in Python `{option.name}`"
    return f"| `{flag}`{in_python} | {meaning} |"


def options_page() -> Iterator[str]:
    yield (
        f"# Options and Python arguments\n\n{_GENERATED}\n\nThese are the options of `detect` and `describe`, and what "
        "`evaluate` and `summarize` add. In Python, `--remove-ecg` is `remove_ecg`, and in a "
        "[manifest](batch.md#manifests) it is `option:remove-ecg`."
    )
    by_heading, known = defaultdict(list), set()
    for command in ("detect", "describe", "evaluate", "summarize"):
        for option in _options_of(command):
            if option.name not in known:
                known.add(option.name)
                by_heading[option.heading if command in ("detect", "describe") else command].append(_row(option))
    for heading in (*GROUPS, "evaluate", "summarize"):
        yield "\n".join([f"## {heading}\n", "| Option | Meaning |", "|---|---|", *by_heading[heading]])
    yield "## Python alone\n\nThe functions take the options above under their Python names, and these."
    taken = {name for function in _FUNCTIONS for name in inspect.signature(getattr(sleepspin, function)).parameters}
    rows = (f"| `{name}` | {_ONLY_IN_PYTHON[name]} |" for name in sorted(taken - known | {"recording", "rate"}))
    yield "\n".join(["| Argument | Meaning |", "|---|---|", *rows])


def columns_page() -> Iterator[str]:
    yield f"# Columns\n\n{_GENERATED}\n\nAn empty cell is undefined, or does not apply."
    for table, heading in _TABLES.items():
        rows = ["| Column | Meaning |", "|---|---|"]
        for entry in (entry for entry in entries() if entry.table == table):
            names = ", ".join(f"`{name}`" for name in entry.columns.split(", "))
            rows.append(f"| {names} | {entry.meaning}{f' ({entry.unit})' if entry.unit else ''} |")
        yield from filter(None, [heading, "\n".join(rows)])


def pages() -> dict[Path, str]:
    made = {"options.md": options_page(), "columns.md": columns_page()}
    return {DOCS / name: "\n\n".join(parts) + "\n" for name, parts in made.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
