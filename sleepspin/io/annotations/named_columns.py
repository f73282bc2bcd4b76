"""The columns that a user names by hand, as in `--columns onset=Begin,stage=#3`."""

import re

from sleepspin.core.errors import UsageError, unknown

ROLES = (
    *("onset", "duration", "end", "centre", "epoch"),
    *("stage", "label", "channel", "scorer", "recording", "accepted", "ignore"),
)
_OTHER_NAMES = {"start": "onset", "stop": "end", "center": "centre", "event": "label", "action": "accepted"}


def named_columns(text: str) -> list[tuple[str, str]]:
    """Each role with its column's name or number. A name may hold commas, and only `ignore` may repeat."""
    pairs: list[tuple[str, str]] = []
    for part in re.split(r",(?=\s*\w+\s*=)", text):
        word, _, column = (piece.strip() for piece in part.partition("="))
        if not column:
            raise UsageError(f"--columns: '{part}' is not like onset=Start or stage=2")
        role = _OTHER_NAMES.get(word.lower(), word.lower())
        if role not in ROLES:
            raise unknown("--columns role", word, ROLES)
        if role != "ignore" and role in dict(pairs):
            raise UsageError(f"--columns names the {role} twice")
        pairs.append((role, column))
    return pairs
