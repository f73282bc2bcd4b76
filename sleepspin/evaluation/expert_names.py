"""Telling which scorings of different recordings are by the same expert."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sleepspin.core.notices import Notice, notice

Names = list[list[str]]


class Clue(NamedTuple):
    """`scorer` is whom the marks name, if anyone. `place` is the file's path without what names the recording."""

    scorer: str
    place: str


def expert_names(recordings: Sequence[Sequence[Clue]], warnings: list[Notice]) -> Names:
    """For each recording, its experts' names: as the marks give them, or else by their files, or else by number."""
    for names in (_by_scorer(recordings), _by_place(recordings)):
        if names and all(len(set(experts)) == len(experts) for experts in names):
            return names
    if len({len(clues) for clues in recordings}) > 1:
        wording = (
            "the recordings have unequal numbers of experts, and nothing tells who is who, so they are numbered in the "
            "order given; name each one's files alike, or give them a scorer column"
        )
        warnings.append(notice("experts-numbered", wording))
    return [[f"expert {number}" for number in range(1, len(clues) + 1)] for clues in recordings]


def _by_scorer(recordings: Sequence[Sequence[Clue]]) -> Names | None:
    spellings: dict[str, str] = {}

    def name(clue: Clue) -> str:
        return "expert " + spellings.setdefault(re.sub(r"[\s._-]", "", clue.scorer.casefold()), clue.scorer)

    all_named = all(clue.scorer for clues in recordings for clue in clues)
    return [[*map(name, clues)] for clues in recordings] if all_named else None


def _by_place(recordings: Sequence[Sequence[Clue]]) -> Names | None:
    """A place tells who scored only if other recordings have a file there too."""
    names = []
    for clues in recordings:
        sharing = Counter(clue.place for clue in clues)
        names.append([f"{place}:{scorer}" if sharing[place] > 1 else place for scorer, place in clues])
    uses = Counter(name for experts in names for name in experts)
    return names if len(names) == 1 or all(max(map(uses.__getitem__, experts)) > 1 for experts in names) else None
