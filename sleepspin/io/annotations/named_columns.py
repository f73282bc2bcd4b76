"""The columns that a user names by hand, as in `--columns onset=Begin,stage=#3,exclude:duration_ms=Length`."""

import re
from fnmatch import fnmatchcase
from typing import NamedTuple

from sleepspin.core.errors import UsageError, unknown

TIME_ROLES = ("onset", "duration", "end", "centre")
TIME_UNITS = ("s", "ms", "min", "h", "samples", "epochs", "clock", "elapsed")
_ROLES = (*TIME_ROLES, "epoch", "stage", "label", "channel", "scorer", "recording", "accepted", "ignore")
_OTHER_NAMES = {"start": "onset", "stop": "end", "center": "centre", "event": "label", "action": "accepted"}
_KINDS = ("hypnogram", "exclude", "gold", "markers", "periods")


class NamedColumn(NamedTuple):
    """`column` is a name or a number. `scope` is a kind of file or a pattern of names, and empty for every file."""

    role: str
    column: str
    unit: str = ""
    scope: str = ""


def named_columns(text: str) -> list[NamedColumn]:
    """A name may hold commas, and only `ignore` may repeat. A scope holds until the next one."""
    named: list[NamedColumn] = []
    scope = ""
    for part in re.split(r",(?=(?:[^,=:]+:)?\s*\w+\s*=)", text):
        key, _, column = (piece.strip() for piece in part.partition("="))
        if not column:
            raise UsageError(f"--columns: '{part}' is not like onset=Start or stage=2")
        prefix, _, word = (piece.strip() for piece in key.lower().rpartition(":"))
        if prefix and prefix not in _KINDS and not re.search("[.*]", prefix):
            raise unknown("--columns prefix", prefix, [*_KINDS, "a file's name"])
        role, _, unit = word.partition("_")
        role, scope = _OTHER_NAMES.get(role, role), prefix or scope
        if role not in _ROLES or (unit and role not in TIME_ROLES):
            raise unknown("--columns role", word, _ROLES)
        if unit and unit not in TIME_UNITS:
            raise unknown("--columns unit", unit, TIME_UNITS)
        if role != "ignore" and any((role, scope) == (other.role, other.scope) for other in named):
            raise UsageError(f"--columns names the {role} twice")
        named.append(NamedColumn(role, column, unit, scope))
    return named


def columns_for(text: str, kind: str, name: str) -> list[NamedColumn]:
    """Those of the narrowest scope that the file is in. A file of no known `kind` takes a scope that stands alone."""
    named = named_columns(text)
    if not kind and len({each.scope for each in named}) == 1:
        return named
    # Columns that are named together with a stage are the hypnogram's, and not those of a list of events.
    staged = kind not in ("", "hypnogram") and any(each.role == "stage" and not each.scope for each in named)
    return (
        [each for each in named if each.scope and fnmatchcase(name.lower(), each.scope)]
        or [each for each in named if each.scope == kind]
        or [each for each in named if not each.scope and not staged]
    )
