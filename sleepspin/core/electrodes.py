"""What a channel's label says: its electrode, its reference, and its place on the scalp."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress

from sleepspin.core.contacts import are_contacts
from sleepspin.core.signal_names import signal_named

# The rows of the 10-10 system from the front to the back, and the 10-5 system's rows between them.
_ROWS = {"FP": 4.0, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0, "CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4}
_ROWS |= {"I": -5, "AFP": 3.5, "AFF": 2.5, "FFC": 1.5, "FFT": 1.5, "FCC": 0.5, "FTT": 0.5, "CCP": -0.5, "TTP": -0.5}
_ROWS |= {"CPP": -1.5, "TPP": -1.5, "PPO": -2.5, "POO": -3.5, "OI": -4.5}
_SCALP = re.compile(rf"({'|'.join(_ROWS)})(Z|10|[1-9])(H?)")
# A word before the site that names the device or the input, as in PSG_O1 or Ch3 C3-M2.
_PREFIX = re.compile(r"\W*(?:(?:EEG|CH|CHAN|CHANNEL)[ _]?\d+|[A-Z]{2,}|\d+(?![\d-]))[\W_]+")
_NUMBERED = re.compile(r"(?:(?:EEG|POL)[\W_]*|\d-)?(CH|CHAN|[A-H]?)[ _]?(\d{1,4})(?:[\W_]+[A-Z]\w*(?:\+\w+)?|-\d+)?\W*")
# No row of the 10-10 system, and no lab's spare inputs, are numbered this far.
_FEWEST_IN_NET = 16
SAME_SITES = {"A1": "M1", "A2": "M2", "T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "01": "O1", "02": "O2"}
MASTOIDS = ("M1", "M2")
EYES = ("E1", "E2")
_REFERENCES = (*MASTOIDS, "LM", "RM", "REF", "VREF", "AVG", "GND", "CMS", "DRL")


@dataclass(frozen=True)
class Site:
    """`EEG C3-A2` is electrode C3 against reference (M2,). Old and new names of one place compare equal."""

    electrode: str
    reference: tuple[str, ...]

    @property
    def on_scalp(self) -> bool:
        return bool(_SCALP.fullmatch(self.electrode))

    @property
    def is_a_reference(self) -> bool:
        return self.electrode in _REFERENCES


@lru_cache(maxsize=4096)
def site_of(label: str, literal: bool = False) -> Site:
    """Whatever stands before a known site is dropped, unless it is another electrode or signal, as in LOC-Fpz.

    `literal` keeps old names as they are. In a recording with a dense net, A2 is not the mastoid M2.
    """
    site, text = _parsed(label.upper(), literal), label.upper()
    if site.on_scalp or site.is_a_reference or signal_named(label):
        return site
    while prefix := _PREFIX.match(text):
        text = text[prefix.end() :]
        rest = _parsed(text, literal)
        if rest.on_scalp or rest.electrode in (*MASTOIDS, *EYES):
            return rest
    return site


def _parsed(text: str, literal: bool) -> Site:
    text = re.sub(r"^\s*(EEG|POL)(?=.*\w)", "", text)
    text = re.sub(r"\)\s*/\s*2$|\b(AVG|MEAN)\s*\(", " ", text)
    text = re.sub(r"(?<=[\dZ])(?=(?:[AM][12]|[FCPO]Z)(?![A-Z\d]))", " ", text)
    words = [word for word in re.findall(r"\$?[^\W_]+", text) if word not in ("EEG", "REF")]
    names = words if literal else [SAME_SITES.get(word, word) for word in words]
    if not names and text.startswith("REF"):
        return Site("REF", ())
    return Site(names[0], tuple(sorted(names[1:]))) if names else Site("EEG" if "EEG" in text else "", ())


def is_eeg(label: str) -> bool:
    """By this label alone. `channel_kinds` also weighs the rest of the recording."""
    site = site_of(label)
    if signal_named(label) or site.is_a_reference or site.electrode in EYES:
        return False
    return site.on_scalp or "EEG" in label.upper()


@lru_cache(maxsize=4096)
def numbered(label: str) -> tuple[str, int] | None:
    """The bank and the number of a label such as E12, B7, Ch 3 or EEG 001."""
    match = _NUMBERED.fullmatch(label.strip().upper())
    return (match[1], int(match[2])) if match and not signal_named(label) else None


def are_numbered(labels: Sequence[str]) -> list[bool]:
    """Which labels only count the electrodes of a net or an implant. There, C3, A1 and E1 are no sites."""
    return [any(either) for either in zip(in_net(labels), are_contacts(labels), strict=True)]


def is_literal(labels: Sequence[str]) -> bool:
    """Whether A2 or T3 may be just a number in this recording, and no old name of M2 or T7."""
    contacts = compress(labels, are_contacts(labels))
    return any(in_net(labels)) or any(site_of(label, literal=True).electrode in SAME_SITES for label in contacts)


def in_net(labels: Sequence[str]) -> list[bool]:
    """Which labels number the electrodes of a dense scalp net."""
    contacts = are_contacts(labels)
    members = [None if is_contact else numbered(label) for label, is_contact in zip(labels, contacts, strict=True)]
    numbers = defaultdict(set)
    for bank, number in filter(None, members):
        numbers[bank].add(number)
    # A clinical headbox numbers its spare inputs on from its named ones, so they start high.
    banks = {bank for bank, own in numbers.items() if len(own) >= _FEWEST_IN_NET > min(own)}
    if banks & set("ABCD"):  # BioSemi's banks, of which some may have been thinned out
        banks |= set("ABCDEFGH")
    return [member is not None and member[0] in banks for member in members]


def same_site(wanted: str, label: str, literal: bool = False) -> bool:
    """Whether `label` is what someone who typed `wanted` means: `C3` is C3 against any reference."""
    asked, site = site_of(wanted, literal), site_of(label, literal)
    return bool(asked.electrode) and asked.electrode == site.electrode and asked.reference in ((), site.reference)


def position(label: str) -> tuple[float, float] | None:
    """Seen from above, nose up: x to the right, y to the front, and the Fpz-T7-Oz ring at radius 1."""
    match = _SCALP.fullmatch(site_of(label).electrode)
    if not match:
        return None
    row = _ROWS[match[1]]
    if match[2] == "Z":
        return 0.0, row / 4
    number = int(match[2])
    # A site that ends in h lies half a step nearer the midline.
    steps = (number + 1) // 2 - (0.5 if match[3] else 0)
    outward = 1.0 if abs(row) >= 4 else steps / 4
    ring = math.radians(18 * row)
    return (-1 if number % 2 else 1) * outward * math.cos(ring), (1 - outward) * row / 4 + outward * math.sin(ring)


def positions(labels: Sequence[str]) -> list[tuple[float, float] | None]:
    """The places of one recording's channels. The numbers of a net or an implant tell none."""
    return [None if member else position(label) for label, member in zip(labels, are_numbered(labels), strict=True)]


def extent(labels: list[str]) -> str:
    """`anterior` or `posterior` if the channels lie on one side of the central line, or on it; else `global`."""
    places = [place for place in map(position, labels) if place]
    front, back = any(y > 0.01 for _, y in places), any(y < -0.01 for _, y in places)
    if not places:
        return ""
    return "global" if front == back else "anterior" if front else "posterior"


def most_central(labels: list[str]) -> int:
    places = [place or (9.0, 9.0) for place in positions(labels)]
    return min(range(len(labels)), key=lambda index: 3 * abs(places[index][1]) + abs(places[index][0]))
