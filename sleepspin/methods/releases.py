"""Settings that give an earlier release's events, so that a study under way can go on."""

from collections.abc import Collection, Mapping
from typing import Any

from sleepspin.core.errors import unknown

RELEASE_KEY = "release"
# The parameters that came with 0.2, each with the value that behaves as 0.1 did.
_AS_IN_0_1: dict[str, Any] = {"max_rank": None, "sensitivity": 1.0, "frequency_rule": "mean", "artifact_rules": 1}


def with_earlier_defaults(names: Collection[str], values: Mapping[str, Any]) -> dict[str, Any]:
    """`values` for a method with these parameters, filled in as in 0.1 if they ask for that or were written by it.

    The run records of 0.1, and the configs that its tune and train-dda wrote, list every parameter that it had.
    """
    values = dict(values)
    release = values.pop(RELEASE_KEY, None)
    if release is not None and str(release) != "0.1":
        raise unknown("earlier release", release, ["0.1"])
    if release is None and any(name not in values and name not in _AS_IN_0_1 for name in names):
        return values
    return {name: value for name, value in _AS_IN_0_1.items() if name in names} | values
