"""Warnings and flags as values. Programs act on the code and the figures; the sentence is for people only."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from string import Formatter
from typing import Any

from sleepspin.core.errors import listing

_MOST_LISTED = 8


@dataclass(frozen=True)
class Notice:
    """`wording` is a format string over `channels` and the figures. `source` is the file that it is about."""

    code: str
    wording: str
    channels: tuple[str, ...] = ()
    figures: dict[str, Any] = field(default_factory=dict, hash=False)
    source: str = ""

    @property
    def name(self) -> str:
        """What a flag is called where there is no room for its sentence."""
        return self.figures.get("flag") or self.code.replace("-", " ")

    @property
    def parts(self) -> list["Notice"]:
        """A notice about several channels may have, as its figure `each`, one with the figures of each."""
        return self.figures.get("each", [])

    def __str__(self) -> str:
        sentence = _Wording().format(self.wording, channels=self.channels, **self.figures)
        return f"{self.source}: {sentence}" if self.source else sentence


def notice(code: str, wording: str, /, channels: str | Iterable[str] = (), **figures: Any) -> Notice:
    """The code never changes once released. Text from a user's file is a figure, and never a part of the wording.

    A figure that is a list reads as `a, b and 3 more`; `{lines:5}` shows five of it.

    >>> notice("slow-channel", "{channels} is sampled at only {rate_hz:g} Hz", "C3", rate_hz=25.0)
    """
    return Notice(code, wording, (channels,) if isinstance(channels, str) else tuple(channels), figures)


def about(source: object, notices: Iterable[Notice]) -> list[Notice]:
    """The notices, said of this file."""
    return [replace(each, source=f"{source}: {each.source}" if each.source else str(source)) for each in notices]


class _Wording(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, list | tuple):
            return listing(value, int(format_spec or _MOST_LISTED))
        return format(value, format_spec)
