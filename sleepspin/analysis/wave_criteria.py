"""What makes a wave a slow oscillation: the presets, and a user's changes to them."""

import re
from dataclasses import dataclass, replace
from math import inf

from sleepspin.core.errors import UsageError, unknown
from sleepspin.core.events import Band

SLOW_BAND: Band = (0.3, 1.5)
# A slower filter, or a longer wave, would reach past the signal that a task reads on each side.
_LOWEST_HERTZ, _LONGEST_SECONDS = 0.1, 10.0
# Waves are found at 25 samples a second.
_HIGHEST_HERTZ = 4.5


@dataclass(frozen=True)
class Criteria:
    """In Hz, seconds and µV. `length` is the whole wave's, and `negative` that of its half below zero.

    A wave swings by at least `swing` from trough to peak, and falls at least `trough` below zero. Its swing also
    reaches this `percentile` of all the channel's waves that have the right length.
    """

    band: Band = SLOW_BAND
    length: tuple[float, float] = (1 / SLOW_BAND[1], 1 / SLOW_BAND[0])
    negative: tuple[float, float] = (0, inf)
    swing: float = 0
    trough: float = 0
    percentile: float = 0


PRESETS = {
    "fixed": Criteria(swing=75, trough=30),
    # Slow waves shrink with age and differ over the scalp, so this takes each channel's largest quarter.
    "relative": Criteria(percentile=75),
    # These two have the values that are commonly quoted. We have not checked them against the papers.
    "massimini": Criteria(band=(0.1, 4), length=(0, _LONGEST_SECONDS), negative=(0.3, 1), swing=140, trough=80),
    "staresina": Criteria(band=(0.16, 1.25), length=(0.8, 2), percentile=75),
}
DEFAULT_PRESET = "fixed"
_NUMBER = r"(\d+\.?\d*|\.\d+)"
# Each criterion's least and greatest value, and an example.
_RANGES = {
    "band": (_LOWEST_HERTZ, _HIGHEST_HERTZ, "0.5-2"),
    "length": (0, _LONGEST_SECONDS, "0.8-2"),
    "negative": (0, _LONGEST_SECONDS, "0.3-1"),
}
_AMOUNTS = {"swing": (0, 5000, "60"), "trough": (0, 5000, "40"), "percentile": (0, 99, "75")}


def criteria_from(text: str) -> Criteria:
    """From a preset, changes to the default, or both, as in `staresina,band=0.3-1.25`."""
    preset, changes = _parts(text)
    if preset not in PRESETS:
        raise unknown("rule for slow oscillations", preset, list(PRESETS))
    criteria = PRESETS[preset]
    for change in changes:
        name, _, value = change.partition("=")
        criteria = replace(criteria, **{name: _value(name, value)})  # type: ignore[arg-type]
    low, high = criteria.band
    named = {change.partition("=")[0] for change in changes}
    # Where a preset's lengths are those of its band, they move with it.
    if "band" in named and "length" not in named and criteria.length == Criteria().length:
        criteria = replace(criteria, length=(1 / high, min(1 / low, _LONGEST_SECONDS)))
    shortest, longest = criteria.length
    if shortest >= 1 / low or longest <= 1 / high or longest <= criteria.negative[0]:
        raise UsageError(
            f"--slow-oscillations: hardly any wave of {low:g}-{high:g} Hz can have these lengths; "
            f"give a length that fits, such as length={1 / high:.2g}-{1 / low:.2g}"
        )
    return criteria


def _parts(text: str) -> tuple[str, list[str]]:
    parts = re.findall(r"[^,;\s]+", re.sub(r"\s*=\s*", "=", text.lower()))
    return (parts[0], parts[1:]) if parts and "=" not in parts[0] else (DEFAULT_PRESET, parts)


def _value(name: str, text: str) -> float | tuple[float, float]:
    known = _RANGES | _AMOUNTS
    if name not in known:
        raise unknown("criterion for slow oscillations", name, list(known))
    least, greatest, example = known[name]
    # Papers give a trough's limit with its sign.
    amount = f"-?{_NUMBER}" if name == "trough" else _NUMBER
    match = re.fullmatch(f"{_NUMBER}-{_NUMBER}" if name in _RANGES else amount, text)
    numbers = [float(number) for number in match.groups()] if match else []
    if not numbers or numbers != sorted(set(numbers)) or numbers[0] < least or numbers[-1] > greatest:
        raise UsageError(
            f"--slow-oscillations: '{name}={text}' is not like {name}={example}, between {least:g} and {greatest:g}"
        )
    return (numbers[0], numbers[1]) if name in _RANGES else numbers[0]
