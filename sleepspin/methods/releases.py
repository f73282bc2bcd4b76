"""What earlier releases did differently, so that a study under way can go on and its stored results keep their meaning.

A release is chosen by its name, or by the format of a stored record. To add one, list the values that behave as it did,
and give it a preset in configs/.
"""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from sleepspin.core.errors import unknown

RELEASE_KEY = "release"


class Release(NamedTuple):
    """`earlier` has each parameter that came or changed with the next release, and the value that behaves as before.

    A key is a parameter of any method that has it, or METHOD.PARAMETER, which wins.
    """

    name: str
    record_format: int
    earlier: dict[str, Any]


class Rules(NamedTuple):
    """What the parameter `artifact_rules` stands for."""

    # Pops are left out and taken from the K-complex band, in which left-out time is no background.
    knows_pops: bool = True
    knows_spikes: bool = True
    knows_loose_leads: bool = True
    # An ECG channel may be out of step with the EEG, and the length of a pause does not move the solvers' frames.
    follows_samples: bool = True
    # Otherwise a wave that merely touches the end of the range is left out.
    spares_touching: bool = True
    # Levels come from N2 and N3 whatever --stages says.
    stage_blind: bool = True
    # Where tasks are cut can move an edge by a sample.
    fits_tasks_to_leads: bool = True
    # For a method that has no rule of its own for K-complexes.
    kcomplex_from_hz: float = 0.5
    kcomplex_contrast: float = 9.5


RULES = {
    3: Rules(),
    2: Rules(knows_spikes=False, follows_samples=False),
    1: Rules(
        knows_spikes=False,
        follows_samples=False,
        knows_pops=False,
        knows_loose_leads=False,
        spares_touching=False,
        stage_blind=False,
        fits_tasks_to_leads=False,
        kcomplex_from_hz=0.3,
        kcomplex_contrast=9.0,
    ),
}

# The newest first. Each also takes what those above it list.
RELEASES = (
    Release("0.3", 3, {}),
    Release(
        "0.2",
        2,
        {
            "members_release": "0.2",
            "channels_alone": False,
            "skip_quiet": False,
            "narrowest_band": 0,
            "high_pass_delays_ms": (78, 36),
            "low_pass_delays_ms": (20, 4),
            "artifact_rules": 2,
            "band_rule": "fixed",
            "split": 13.0,
            "minutes_rule": "usable",
        },
    ),
    Release(
        "0.1",
        1,
        {
            "frequency_rule": "mean",
            "artifact_rules": 1,
            "gain_minutes": 0,
            "alpha_ratio": 0,
            "auto.alpha_ratio": 2.0,
            "beta_ratio": 0,
            "band_margin": None,
            "edge_share": 0,
            "max_rank": None,
            "kcomplex_from_hz": RULES[1].kcomplex_from_hz,
            "kcomplex_contrast": RULES[1].kcomplex_contrast,
            "members_release": "0.1",
        },
    ),
)
CURRENT = RELEASES[0].name


def release_of_format(record_format: int) -> str:
    return next(release.name for release in RELEASES if release.record_format <= record_format)


def release_that_fitted(config_text: str) -> str | None:
    """Until `tune` and `train-dda` named the release in their configs, it showed in the comments at their head."""
    comments = [line.strip("# \t") for line in config_text.splitlines() if line.lstrip().startswith("#")]
    if not any(line.startswith("F1 on data that was not tuned on (") for line in comments):
        return None
    return "0.2" if any(line.startswith("Changed: ") for line in comments) else "0.1"


def with_earlier_defaults(method: str, parameters: Collection[str], values: Mapping[str, Any]) -> dict[str, Any]:
    """`values` for a method with these parameters, filled in as in the release that they name, if they name one."""
    values = dict(values)
    name, names = str(values.pop(RELEASE_KEY, None) or CURRENT), [release.name for release in RELEASES]
    if name not in names:
        raise unknown("release", name, names)
    defaults = {}
    for release in RELEASES[: names.index(name) + 1]:
        for parameter in parameters:
            for key in (parameter, f"{method}.{parameter}"):
                if key in release.earlier:
                    defaults[parameter] = release.earlier[key]
    return defaults | values
