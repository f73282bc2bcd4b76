"""cohort-wide.csv: a row for each recording, under names that SPSS, JASP and R all take as they are."""

import hashlib
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from sleepspin.cohort.gathering import Cohort
from sleepspin.cohort.long_table import manifest_table
from sleepspin.cohort.members import JOINED_BY, Member
from sleepspin.core.electrodes import site_of
from sleepspin.core.errors import log
from sleepspin.core.notices import notice

# SPSS allows no more.
_LONGEST_NAME = 64
_RESERVED_IN_SPSS = "all and by eq ge gt le lt ne not or to with"
_RESERVED_IN_R = "break else false for function if in inf na nan next null repeat true while"
_RESERVED = frozenset(f"{_RESERVED_IN_SPSS} {_RESERVED_IN_R}".split())

# The parts of a column's name, such as method, channel, stage, event and measure.
Key = tuple[str, ...]


def wide_table(cohort: Cohort) -> pd.DataFrame:
    rows: dict[str, dict[Key, Any]] = defaultdict(dict)
    for member in cohort.members:
        rows[member.recording] |= _cells(member)
    for one in cohort.agreements:
        if one.spindles:
            rows[one.first.recording][*one.methods, "agreement_f1"] = round(one.f1, 4)
    keys = list(dict.fromkeys(key for row in rows.values() for key in row))
    # Methods stay together, though the first recording may lack some of their columns.
    keys.sort(key=lambda key: key[0])
    measures = pd.DataFrame([[row.get(key) for key in keys] for row in rows.values()], index=list(rows))
    columns = manifest_table(cohort.members, taken=["recording"])
    # Our own columns choose their names first, so that a manifest never changes them.
    recording, *names = variable_names(["recording", *("_".join(key) for key in keys), *columns])
    for text, name in zip(columns, names[len(keys) :], strict=True):
        if any(letter.isalpha() and not _plain(letter) for letter in text):
            wording = "the manifest's column {column} is called {name} in the wide table, whose names are ASCII"
            log.warning(str(notice("renamed-column", wording, column=text, name=name)))
    measures.columns, columns.columns = names[: len(keys)], names[len(keys) :]
    return columns.join(measures).rename_axis(recording).reset_index()


def variable_names(wanted: Sequence[str]) -> list[str]:
    """ASCII letters, digits and underscores, with a letter first. No two are the same, even ignoring case."""
    names, taken = [], set(_RESERVED)
    for text in wanted:
        plain = _plain(text)
        plain = plain if plain[:1].isalpha() else f"x{plain}"
        if len(plain) > _LONGEST_NAME:
            plain = _ending_in(plain, hashlib.sha256(plain.encode()).hexdigest()[:6])
        name, number = plain, 1
        while name.lower() in taken:
            number += 1
            name = _ending_in(plain, str(number))
        taken.add(name.lower())
        names.append(name)
    return names


def _plain(text: str) -> str:
    unaccented = "".join(one for one in unicodedata.normalize("NFKD", text) if not unicodedata.combining(one))
    return "_".join(re.findall("[A-Za-z0-9]+", unaccented))


def _ending_in(name: str, ending: str) -> str:
    return f"{name[: _LONGEST_NAME - len(ending) - 1].rstrip('_')}_{ending}"


def _channel_names(member: Member) -> dict[str, str]:
    """`EEG C3-A2` and `C3-M2` are one derivation and share their columns, unless one recording has both."""
    sites = {label: _derivation(label) for label in member.summary["channel"].dropna()}
    uses = Counter(sites.values())
    return {label: site if uses[site] == 1 else label for label, site in sites.items()}


def _derivation(label: str) -> str:
    site = site_of(label)
    return "-".join((site.electrode, *site.reference)) if site.on_scalp else label


def _cells(member: Member) -> dict[Key, Any]:
    cells: dict[Key, Any] = {("flags",): member.flags_text, ("stage_source",): member.stage_source}
    channels = _channel_names(member)
    for name, keys in ({"summary": ["channel", "stage", "event"]} | JOINED_BY).items():
        table = getattr(member, name).drop(columns="stage_source", errors="ignore")
        cells |= _spread(table.assign(channel=table["channel"].map(channels)) if keys else table, keys)
    return {(member.method, *key): value for key, value in cells.items()}


def _spread(table: pd.DataFrame, keys: list[str]) -> Iterator[tuple[Key, Any]]:
    """Each filled cell, under its row's keys and its column's name."""
    for row in table.to_dict("records"):
        prefix = [str(row.pop(key)) for key in keys]
        yield from (((*prefix, name), value) for name, value in row.items() if value == value)
