"""What a channel's label says: its electrode, its reference, and its place on the scalp."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

_SCALP = re.compile(r"(FP|AF|F|FC|FT|C|T|CP|TP|P|PO|O|I)(Z|10|[1-9])")
_OTHER_SIGNAL = re.compile(
    r"E[OMCK]G|S[AP]O2|FLOW|PHOTIC|SNOR|PLETH|PULSE|THOR|ABD|TRIG|\b(LOC|ROC|CHIN|LEG|RESP|IMP\w*|OFF|STATUS|SAT\w*)\b"
)
_SAME = {"A1": "M1", "A2": "M2", "T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "01": "O1", "02": "O2"}
_ROWS = {"FP": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0, "CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4}
MASTOIDS = ("M1", "M2")


@dataclass(frozen=True)
class Site:
    """`EEG C3-A2` is electrode C3 against reference (M2,). Old and new names of one place compare equal."""

    electrode: str
    reference: tuple[str, ...]

    @property
    def on_scalp(self) -> bool:
        return bool(_SCALP.fullmatch(self.electrode))


@lru_cache(maxsize=4096)
def site_of(label: str) -> Site:
    text = re.sub(r"^\s*(EEG|POL)(?=.*\w)", "", label.upper())
    text = re.sub(r"\)\s*/\s*2$|\b(AVG|MEAN)\s*\(", " ", text)
    text = re.sub(r"(?<=[\dZ])(?=(?:[AM][12]|[FCPO]Z)(?![A-Z\d]))", " ", text)
    names = [_SAME.get(name, name) for name in re.findall(r"[^\W_]+", text) if name not in ("EEG", "REF")]
    return Site(names[0], tuple(sorted(names[1:]))) if names else Site("EEG" if "EEG" in text else "", ())


def is_eeg(label: str) -> bool:
    site = site_of(label)
    if _OTHER_SIGNAL.search(label.upper()) or site.electrode in (*MASTOIDS, "LM", "RM"):
        return False
    eye = site.electrode in ("E1", "E2") and "-" in label
    return site.on_scalp or ("EEG" in label.upper() and not eye)


def same_site(wanted: str, label: str) -> bool:
    """Whether `label` is what someone who typed `wanted` means: `C3` is C3 against any reference."""
    asked, site = site_of(wanted), site_of(label)
    return bool(asked.electrode) and asked.electrode == site.electrode and asked.reference in ((), site.reference)


def position(label: str) -> tuple[float, float] | None:
    """Seen from above, nose up: x to the right, y to the front, and the Fpz-T7-Oz ring at radius 1."""
    match = _SCALP.fullmatch(site_of(label).electrode)
    if not match:
        return None
    row = _ROWS.get(match[1], -5)
    if match[2] == "Z":
        return 0.0, row / 4
    number = int(match[2])
    outward = 1.0 if abs(row) >= 4 else ((number + 1) // 2) / 4
    ring = math.radians(18 * row)
    return (-1 if number % 2 else 1) * outward * math.cos(ring), (1 - outward) * row / 4 + outward * math.sin(ring)


def extent(labels: list[str]) -> str:
    """`anterior` or `posterior` if the channels lie on one side of the central line, or on it; else `global`."""
    places = [place for place in map(position, labels) if place]
    front, back = any(y > 0.01 for _, y in places), any(y < -0.01 for _, y in places)
    if not places:
        return ""
    return "global" if front == back else "anterior" if front else "posterior"


def most_central(labels: list[str]) -> int:
    places = [position(label) or (9.0, 9.0) for label in labels]
    return min(range(len(labels)), key=lambda index: 3 * abs(places[index][1]) + abs(places[index][0]))
