"""Settings that give an earlier release's events, so that a study under way can go on."""

from collections.abc import Collection, Mapping
from typing import Any

from sleepspin.core.errors import unknown
from sleepspin.methods.kcomplexes import SHAPE_IN_0_1

RELEASE_KEY = "release"
# The parameters that came or changed with 0.2, each with the value that behaves as 0.1 did.
_AS_IN_0_1: dict[str, Any] = {
    "sensitivity": 1.0,
    "frequency_rule": "mean",
    "artifact_rules": 1,
    "gain_minutes": 0,
    "alpha_ratio": 0,
    "beta_ratio": 0,
    "band_margin": None,
    "edge_share": 0,
    "max_rank": None,
    "kcomplex_from_hz": SHAPE_IN_0_1.band[0],
    "kcomplex_contrast": SHAPE_IN_0_1.contrast,
    "members_release": "0.1",
    "weights": None,
    "weights_sha256": None,
}
_ALREADY_IN_0_1 = {("auto", "alpha_ratio"), ("dda", "weights")}


def with_earlier_defaults(method: str, names: Collection[str], values: Mapping[str, Any]) -> dict[str, Any]:
    """`values` for a method with these parameters, filled in as in 0.1 if they ask for that or were written by it.

    The run records of 0.1, and the configs that its tune and train-dda wrote, list every parameter that it had.
    """
    values = dict(values)
    release = values.pop(RELEASE_KEY, None)
    if release is not None and str(release) != "0.1":
        raise unknown("earlier release", release, ["0.1"])
    added = {name: _AS_IN_0_1[name] for name in names if name in _AS_IN_0_1 and (method, name) not in _ALREADY_IN_0_1}
    lists_all = all(name in values or name in added for name in names)
    return added | values if release is not None or lists_all else values
