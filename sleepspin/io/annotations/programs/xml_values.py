"""What the XML formats share."""

from xml.etree.ElementTree import Element

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.values import parse_seconds


def text_of(element: Element, name: str) -> str:
    """A child's text, or else an attribute's."""
    return (element.findtext(name) or element.get(name) or "").strip()


def seconds_of(element: Element, name: str) -> float | None:
    text = text_of(element, name)
    value = parse_seconds(text, ".,", 1)
    if text and value is None:
        raise SleepspinError(f"<{name}> is '{text[:30]}', not a number")
    return value


def onset_of(element: Element, name: str) -> float:
    onset = seconds_of(element, name)
    if onset is None:
        raise SleepspinError(f"a <{element.tag}> has no <{name}>")
    return onset
