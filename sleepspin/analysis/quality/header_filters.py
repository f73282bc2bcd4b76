"""The recorder's filters, from the free text that a header gives for each channel."""

import re
from dataclasses import dataclass
from math import pi

# From here up, a high-pass shifts the phase of slow oscillations by tens of degrees. The AASM's 0.3 Hz passes.
HIGH_PASS_MATTERS_HERTZ = 0.45
# A low-pass below this weakens fast spindles.
LOW_PASS_MATTERS_HERTZ = 18.0

_NUMBER = r"(\d+(?:[.,]\d*)?(?:e[+-]?\d+)?|[.,]\d+)"
_VALUE = rf"(?:[ _-]?(?:filter|freq\w*))?\s*[:=]?\s*(?:{_NUMBER}\s*(khz|hz|ms|s)?|(dc))"
# A "low filter" or "low cut" is a high-pass, and a "high filter" a low-pass. TC is a time constant.
_HIGH_PASS = re.compile(rf"(?<![a-z])(hpf?|high[ _-]?pass|lff?|low[ _-]?cut(?:off)?|tc){_VALUE}")
_LOW_PASS = re.compile(rf"(?<![a-z])(lpf?|low[ _-]?pass|hff?|high[ _-]?cut(?:off)?){_VALUE}")
_BAND = re.compile(rf"{_NUMBER}\s*(?:hz)?\s*(?:-|to)\s*{_NUMBER}\s*hz")
_NOTCH = re.compile(r"(?<![a-z])(?:notch|n|bs|band[ _-]?stop)\s*[:=]?\s*[\d.,]+\s*(?:hz)?\s*(?:-\s*[\d.,]+)?")


@dataclass(frozen=True)
class HeaderFilters:
    """Cut-offs in Hz. None is not stated, and a high-pass of 0 is a DC amplifier."""

    high_pass: float | None = None
    low_pass: float | None = None

    @property
    def weakens_slow_waves(self) -> bool:
        return self.high_pass is not None and self.high_pass >= HIGH_PASS_MATTERS_HERTZ

    @property
    def weakens_spindles(self) -> bool:
        return self.low_pass is not None and self.low_pass < LOW_PASS_MATTERS_HERTZ


def parse_filters(text: str) -> HeaderFilters:
    """`HP:0.3Hz LP:35Hz`, and recorders' other spellings. Of several filters, the narrowest counts."""
    text = _NOTCH.sub(" ", text.lower())
    high_passes = [_hertz(*match.groups()) for match in _HIGH_PASS.finditer(text)]
    low_passes = [_hertz(*match.groups()) for match in _LOW_PASS.finditer(text)]
    band = _BAND.search(text)
    if band and not high_passes and not low_passes:
        high_passes, low_passes = [_number(band[1])], [_number(band[2])]
    # A low-pass of 0 is one that was switched off.
    return HeaderFilters(max(high_passes, default=None), min(filter(None, low_passes), default=None))


def _hertz(name: str, number: str | None, unit: str | None, direct: str | None) -> float:
    value = 0.0 if direct or number is None else _number(number)
    if unit in ("s", "ms") or (name == "tc" and not unit):
        seconds = value / 1000 if unit == "ms" else value
        return 1 / (2 * pi * seconds) if seconds else 0.0
    return value * 1000 if unit == "khz" else value


def _number(text: str) -> float:
    return float(text.replace(",", "."))
