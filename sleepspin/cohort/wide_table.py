"""cohort-wide.csv: a row for each recording, under names that SPSS, JASP and R all take as they are."""

import hashlib
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from sleepspin.cohort.choosing import Choice, Figure
from sleepspin.cohort.gathering import Cohort
from sleepspin.cohort.long_table import AGREEMENT, manifest_table
from sleepspin.cohort.members import JOINED_BY, Member
from sleepspin.core.electrodes import site_of
from sleepspin.core.errors import log
from sleepspin.core.notices import notice
from sleepspin.io.results.glossary import explained

# SPSS allows no more.
_LONGEST_NAME = 64
_RESERVED_IN_SPSS = "all and by eq ge gt le lt ne not or to with"
_RESERVED_IN_R = "break else false for function if in inf na nan next null repeat true while"
_RESERVED = frozenset(f"{_RESERVED_IN_SPSS} {_RESERVED_IN_R}".split())


class WideTable(NamedTuple):
    """`dictionary` has a row for each of the table's columns."""

    table: pd.DataFrame
    dictionary: pd.DataFrame


def wide_table(cohort: Cohort, choice: Choice, *, is_new: bool = True) -> WideTable:
    """A choice that `is_new` is checked for names that fit nothing."""
    rows: dict[str, dict[Figure, Any]] = defaultdict(dict)
    for member in cohort.members:
        rows[member.recording] |= _cells(member)
    for pair in cohort.agreements:
        if pair.spindles:
            rows[pair.first.recording][Figure("_".join(pair.methods), measure=AGREEMENT)] = round(pair.f1, 4)
    every = dict.fromkeys(figure for row in rows.values() for figure in row)
    if is_new:
        choice.check(every)
    # Methods stay together, though the first recording may lack some of their columns.
    figures = sorted(filter(choice.takes, every), key=lambda figure: figure.method.partition("_")[0])
    measures = pd.DataFrame([[row.get(figure) for figure in figures] for row in rows.values()], index=list(rows))
    labs = manifest_table(cohort.members, taken=["recording"])
    # Our own columns choose their names first, so that a manifest never changes them.
    recording, *names = variable_names(["recording", *("_".join(filter(None, figure)) for figure in figures), *labs])
    our_names, lab_names = names[: len(figures)], names[len(figures) :]
    entries = [{"column": recording, "meaning": "The recording's name"}]
    for text, name in zip(labs, lab_names, strict=True):
        entries.append({"column": name, "meaning": f"The manifest's column {text}"})
        if any(letter.isalpha() and not _plain(letter) for letter in text):
            wording = "the manifest's column {column} is called {name} in the wide table, whose names are ASCII"
            log.warning(str(notice("renamed-column", wording, column=text, name=name)))
    for figure, name in zip(figures, our_names, strict=True):
        unit, meaning = explained(figure.measure) or ("", "")
        entries.append({"column": name, "meaning": meaning.replace("`", ""), "unit": unit, **figure._asdict()})
    measures.columns, labs.columns = our_names, lab_names
    table = labs.join(measures).rename_axis(recording).reset_index()
    return WideTable(table, pd.DataFrame(entries, columns=["column", "meaning", "unit", *Figure._fields]))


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


def _cells(member: Member) -> dict[Figure, Any]:
    cells: dict[Figure, Any] = {
        Figure(member.method, measure="flags"): member.flags_text,
        Figure(member.method, measure="stage_source"): member.stage_source,
    }
    channels = _channel_names(member)
    for name, keys in ({"summary": ["channel", "stage", "event"]} | JOINED_BY).items():
        table = getattr(member, name).drop(columns="stage_source", errors="ignore")
        for row in (table.assign(channel=table["channel"].map(channels)) if keys else table).to_dict("records"):
            place = {key: str(row.pop(key)) for key in keys}
            for measure, value in row.items():
                if pd.notna(value):
                    cells[Figure(member.method, **place, measure=measure)] = value
    return cells
