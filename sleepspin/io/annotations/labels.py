"""The channels that programs write inside an annotation's text, or spell in their own way."""

import html
import re
from functools import lru_cache

from sleepspin.io.annotations.marks import Mark
from sleepspin.io.annotations.vocabulary import tells_something


def with_channel(mark: Mark) -> Mark:
    label, channel, scorer = _parts(mark.label)
    channel = _plain(channel or mark.channel)
    if label == mark.label and channel == mark.channel:
        return mark
    return mark._replace(label=label, channel=channel, scorer=mark.scorer or scorer)


@lru_cache(maxsize=4096)
def _parts(text: str) -> tuple[str, str, str]:
    """EDF+ writes `label@@channel`, and MASS an XML tag whose group ends in the expert's number."""
    label, _, channel = (part.strip() for part in text.partition("@@"))
    if not re.match(r"<\w+\s", label):
        return label, channel, ""
    fields = {name: html.unescape(value) for name, _, value in re.findall(r"""\b(\w+)=(["'])(.*?)\2""", label)}
    names = [fields[key] for key in ("groupName", "name") if fields.get(key)] or [label]
    expert = re.search(r"E\d$", names[0])
    return next(filter(tells_something, names), names[0]), fields.get("channel", channel), expert[0] if expert else ""


@lru_cache(maxsize=4096)
def _plain(channel: str) -> str:
    """Python programs save a list of channels as `['C3', 'C4']`, and MNE hides a colon."""
    if re.fullmatch(r"\[.*\]|\(['\"].*\)|\(\)", channel):
        channel = ";".join(filter(None, (name.strip("'\" ") for name in channel[1:-1].split(","))))
    return channel.replace("{COLON}", ":")
