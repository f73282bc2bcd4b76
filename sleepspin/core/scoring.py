"""Events as an expert or a detector marked them."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from sleepspin.core.electrodes import same_site
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice


class Scored(NamedTuple):
    """An empty `event` or `channel` means that the file does not say."""

    start: float
    end: float
    event: str = ""
    channel: str = ""
    scorer: str = ""


def overlapping(marks: Collection[Scored]) -> int:
    """How many marks lie on another by the same scorer on the same channel, if that is more than a few slips."""
    alike: dict[tuple[str, ...], list[tuple[float, float]]] = {}
    for mark in marks:
        alike.setdefault(mark[2:], []).append(mark[:2])
    joined = sum(len(times) - len(Intervals.of(times).merged(gap=-0.1)) for times in alike.values())
    return joined if joined > max(2, len(marks) / 10) else 0


@dataclass(frozen=True)
class Scoring:
    """`viewed` is the time that the scorer looked at, if the file says, and `viewed_channels` where."""

    name: str
    marks: tuple[Scored, ...]
    viewed: Intervals | None = None
    warnings: tuple[Notice, ...] = ()
    viewed_channels: tuple[str, ...] = ()

    @property
    def events(self) -> list[str]:
        return sorted({mark.event for mark in self.marks} - {""})

    @property
    def channels(self) -> list[str]:
        """A channel that was viewed was scored, even if nothing was found on it."""
        return list(filter(None, dict.fromkeys([*(mark.channel for mark in self.marks), *self.viewed_channels])))

    @property
    def overlapping(self) -> int:
        return overlapping(self.marks)

    def by_scorer(self) -> list["Scoring"]:
        each: dict[str, list[Scored]] = {}
        for mark in self.marks:
            each.setdefault(re.sub(r"[\s._-]", "", mark.scorer.casefold()), []).append(mark)
        if len(each) < 2:
            return [self]
        return [replace(self, name=f"{self.name}:{own[0].scorer}", marks=tuple(own)) for own in each.values()]

    def channels_like(self, channel: str) -> list[str]:
        """The channel cells that name this channel, in any spelling, alone or in a list."""
        return [
            cell
            for cell in self.channels
            if cell == channel
            or any(same_site(one, channel) or same_site(channel, one) for one in [cell, *re.split("[,:;]", cell)])
        ]

    def times(self, event: str, channels: list[str] | None = None) -> Intervals:
        """The marks of one event on these channels, or on all."""
        marks = [mark for mark in self.marks if mark.event in ("", event)]
        return Intervals.of(mark[:2] for mark in marks if channels is None or mark.channel in ("", *channels))
