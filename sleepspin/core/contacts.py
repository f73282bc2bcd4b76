"""Telling the contacts of depth electrodes, strips and grids from scalp electrodes, by their labels.

A contact may well be called C3 or A1. What gives it away is the row of numbers that it stands in.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from sleepspin.core.signal_names import signal_named

_STATED = re.compile(r"\s*(SEEG|IEEG|ECOG)[\W_]+(?=[A-Z])")
_CONTACT = re.compile(r"(?:(?:EEG|POL)[\W_]*)?([A-Z](?:[A-Z_'’ -]*[A-Z'’])?)[ _-]?(\d{1,3})('?)(?:\s*[-:_].*)?\W*")
# What amplifiers call their numbered inputs, and the signals that labs record several of.
_INPUTS = re.compile(
    r"EEG|POL|CH(AN(NEL)?)?|IN(PUT)?|EXG|EXT|AUX|BIP|DC|AC|ADC|ANA(LOG)?|DI[FG]\w*|MISC|SENS\w*|SPARE|UNSPEC\w*|REF|"
    r".*(E[CKMO]G|TRIG|STIM?|RESP|CHIN|LEG|MKR|EVENT|IMP|GSR|BIO|ACCEL|GYRO).*"
)
# The sites of the 10-10 and 10-5 systems that lie off the midline.
_SITE = re.compile(
    r"(AF[FP]?|FF?[CT]|F|FTT|T|TT?P|TPP|PP?O|POO|P)([1-9]|10)|(FCC|CC?P|CPP|C)[1-6]|(FP|OI?|I)(1|2|9|10)"
)
# A recording with so many such sites outside any row has a cap, and then its F1 to F8 are a cap's too.
_CAP_SITES = 4
_BANKS = frozenset("ABCDEFGH")
# The shortest strips have four contacts, and the longest depth electrodes 18. BioSemi's banks have 32 electrodes.
_SHORTEST_ROW, LONGEST_SHAFT, _BANK, _SMALLEST_NET = 4, 18, 32, 16


class Contact(NamedTuple):
    shaft: str
    number: int


@lru_cache(maxsize=4096)
def contact_named(label: str) -> Contact | None:
    """`EEG LA'2-Ref` is contact 2 of LA', if it is a contact at all. Of a pair such as `LA2-LA3`, the first."""
    match = _CONTACT.fullmatch(_STATED.sub("", label.strip().upper()))
    return Contact(match[1].replace("’", "'") + match[3], int(match[2])) if match else None


def are_contacts(labels: Sequence[str]) -> list[bool]:
    """Which of one recording's labels name intracranial contacts."""
    named = [contact_named(label) for label in labels]
    rows: dict[str, set[int]] = defaultdict(set)
    for shaft, number in sorted(filter(None, named)):
        # Contacts count from the tip, though some may be missing. A headbox numbers its spare inputs from high up.
        if not _INPUTS.fullmatch(shaft) and number <= max(rows.get(shaft, [0])) + _SMALLEST_NET:
            rows[shaft].add(number)
    nets = _nets(rows, is_biosemi="Status" in labels)
    rows = {shaft: numbers for shaft, numbers in rows.items() if shaft not in nets}
    like_scalp = {shaft for shaft, numbers in rows.items() if all(_is_a_site(shaft, number) for number in numbers)}
    # E and X also number spare inputs, L and R the electrodes around the ears, and LAT may be a leg.
    doubtful = like_scalp | {shaft for shaft in rows if shaft in ("E", "X", "L", "R") or signal_named(shaft)}
    shafts = {shaft for shaft, numbers in rows.items() if shaft not in doubtful and _is_a_row(numbers)}
    if shafts:
        has_cap = sum(len(rows[shaft]) for shaft in like_scalp if not _is_a_row(rows[shaft])) >= _CAP_SITES
        # Beside certain contacts, a shorter or doubtful row will do.
        shafts |= {
            shaft
            for shaft, numbers in rows.items()
            if _is_a_row(numbers, _SHORTEST_ROW - (shaft not in like_scalp)) and not (has_cap and shaft in like_scalp)
        }
    return [
        bool(_STATED.match(label.upper()))
        or (contact is not None and contact.shaft in shafts and contact.number in rows[contact.shaft])
        for label, contact in zip(labels, named, strict=True)
    ]


def _is_a_site(shaft: str, number: int) -> bool:
    """Behind any prefix, as in PSG_T3."""
    return bool(_SITE.fullmatch(f"{re.split('[ _-]', shaft)[-1]}{number}"))


def _is_a_row(numbers: set[int], shortest: int = _SHORTEST_ROW) -> bool:
    neighbours = sum(number + 1 in numbers for number in numbers)
    return len(numbers) >= shortest and neighbours >= len(numbers) / 2


def _nets(rows: dict[str, set[int]], *, is_biosemi: bool) -> frozenset[str]:
    """The letters that number a dense scalp net: BioSemi's banks from A on, EGI's E, or all of an equidistant cap's."""
    long = [shaft for shaft, numbers in rows.items() if len(numbers) >= _SHORTEST_ROW]
    if {"L", "Z", "R"} <= {*long}:
        return frozenset(rows)
    is_alone = len(long) == 1 and len(rows[long[0]]) >= _SMALLEST_NET
    highest = max((max(rows[bank]) for bank in "ABCD" if bank in long), default=0)
    if 0 < highest <= _BANK and (highest > LONGEST_SHAFT or is_alone or is_biosemi):
        return _BANKS
    if "E" in long and (max(rows["E"]) > LONGEST_SHAFT or is_alone):
        return frozenset("E")
    return frozenset()
