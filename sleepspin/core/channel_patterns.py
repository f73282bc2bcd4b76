"""The words in --channels that stand for several channels: `all`, wildcards and ranges."""

import re
from fnmatch import fnmatchcase

from sleepspin.core.electrodes import numbered, same_site, site_of
from sleepspin.core.errors import SleepspinError, listing

_POSITIONS = re.compile(r"#?(\d{1,4}) ?(?:-|:|\.\.) ?#?(\d{1,4})")
_ENDS = re.compile(r"(.*[^.\s]) ?\.\. ?([^.\s].*)")
# E1-64. With a label on both sides, a hyphen means their difference.
_SHORT_ENDS = re.compile(r"(.*?\d+)[-:](\d+)")


def matching(pattern: str, labels: list[str]) -> list[int] | None:
    """The indices of the labels that a pattern stands for, in the file's order, or None if it is no pattern."""
    if pattern.casefold() == "all":
        return list(range(len(labels)))
    if re.search(r"[*?]|\[.+\]", pattern):
        return [index for index, label in enumerate(labels) if _fits(label, pattern)]
    if positions := _POSITIONS.fullmatch(pattern):
        first, last = int(positions[1]), int(positions[2])
        if not 1 <= first <= last <= len(labels):
            raise SleepspinError(f"the range '{pattern}' must run upwards within channels 1 to {len(labels)}")
        return list(range(first - 1, last))
    if any(site_of(label) == site_of(pattern) for label in labels) and ".." not in pattern:
        return None
    if ends := _ENDS.fullmatch(pattern):
        return _between(ends[1], ends[2], labels)
    if (ends := _SHORT_ENDS.fullmatch(pattern)) and numbered(ends[1]) and not site_of(ends[2]).on_scalp:
        return _between(ends[1], ends[2], labels)
    return None


def _fits(label: str, pattern: str) -> bool:
    """`C*` fits EEG C3-M2 too, and so does `C?`."""
    site = site_of(label)
    spellings = [label, re.sub(r"^EEG[\W_]*", "", label, flags=re.IGNORECASE)]
    if site.on_scalp:
        spellings += [site.electrode, f"{site.electrode}-{'+'.join(site.reference)}"]
    return any(fnmatchcase(spelling.upper(), pattern.upper()) for spelling in spellings)


def _between(first: str, last: str, labels: list[str]) -> list[int]:
    """By number if both ends are of one bank, and otherwise as the file orders them."""
    low, high = numbered(first), numbered(last)
    if low and high and high[0] in (low[0], ""):
        bank = [(low[0], number) for number in range(low[1], high[1] + 1)]
        return [index for index, label in enumerate(labels) if numbered(label) in bank]
    start, end = sorted(_place(name, labels) for name in (first, last))
    return list(range(start, end + 1))


def _place(name: str, labels: list[str]) -> int:
    exact = [index for index, label in enumerate(labels) if label.casefold() == name.casefold()]
    found = exact or [index for index, label in enumerate(labels) if same_site(name, label)]
    if len(found) != 1:
        raise SleepspinError(f"a range must end at one channel, and '{name}' fits {listing(labels[i] for i in found)}")
    return found[0]
