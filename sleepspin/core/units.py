"""Units of voltage, however a header spells them."""

import re

MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}
_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "n": "nV", "nano": "nV"} | dict.fromkeys(
    # After the honest spellings: the micro sign seen through other code pages, or lost in one.
    ["u", "µ", "μ", "micro", "mikro", "mc", "âµ", "î¼", "æ", "ƒê", "¦ì", "?", "??", "\ufffd", "\\mu"],
    "uV",
)


def standard_unit(text: str) -> str | None:
    match = re.fullmatch(r"[\[(]?(.*?)\s*v(?:olts?)?[\])]?", text.strip().lower())
    return _PREFIXES.get(match[1]) if match else None
