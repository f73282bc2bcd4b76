"""From method names, a config and --set to the detectors that a run uses."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sleepspin.core.errors import UsageError, listing, unknown
from sleepspin.core.notices import Notice, about, notice
from sleepspin.io.config import read_config
from sleepspin.methods.detector import Detector
from sleepspin.methods.registry import EVERYTHING, METHODS, PREPROCESSORS, build
from sleepspin.methods.releases import RELEASE_KEY, release_that_fitted
from sleepspin.settings.options import MethodOptions
from sleepspin.settings.values import plain
from sleepspin.settings.weights import with_weights


def detectors_for(options: MethodOptions) -> list[Detector]:
    # A later assignment wins, also over an earlier METHOD.KEY.
    overrides: dict[str, Any] = {}
    for key, value in options.overrides:
        overrides.pop(key, None)
        overrides[key] = value
    return choose_detectors(options.method, options.config, overrides, options.preprocess)


def choose_detectors(
    names: Sequence[str] = (),
    config: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    preprocess: str | None = None,
) -> list[Detector]:
    """A config has `method`, `preprocess`, parameters, and sections of parameters named after a method."""
    shared, notices = _config(config) if config else ({}, ())
    stated, stated_preprocess = shared.pop("method", None), shared.pop("preprocess", None)
    sections = {name: _section(config, name, shared.pop(name)) for name in EVERYTHING if name in shared}
    stated = [] if stated is None else stated if isinstance(stated, list) else [stated]
    stated = [str(name).lower() for name in stated]
    chosen = list(dict.fromkeys([name.lower() for name in names] or stated or ["auto"]))
    for name in chosen:
        if name not in METHODS:
            raise unknown("method", name, METHODS)
        meant_for = [*stated, *(one for one in sections if one in METHODS)]
        if meant_for and name not in meant_for:
            raise UsageError(f"{config} has no settings for {name}; give --method, from {listing(meant_for)}")
    before = str(preprocess or stated_preprocess or "").lower()
    if before and before not in PREPROCESSORS:
        raise unknown("pre-processor", before, PREPROCESSORS)

    values = {name: shared | sections.get(name, {}) for name in chosen}
    if before:
        values[before] = sections.get(before, {})
    for key, value in (overrides or {}).items():
        owner, dot, parameter = key.rpartition(".")
        if dot and owner not in values:
            raise UsageError(f"--set {key}: '{owner}' is not run; this run has {listing(values)}")
        for name in [owner] if dot else _takers(parameter, chosen):
            values[name][parameter] = plain(value)
    for given in values.values():
        # No band is the method's usual one.
        if given.get("band", ()) is None:
            del given["band"]
        elif "band" in given:
            # A band that was set stays where it is.
            given.setdefault("band_rule", "fixed")
    cleaner = build(PREPROCESSORS[before], values[before]) if before else None
    return [with_weights(Detector(build(METHODS[name], values[name]), cleaner, notices=notices)) for name in chosen]


def _config(name: str) -> tuple[dict[str, Any], tuple[Notice, ...]]:
    values, text = read_config(name)
    release = release_that_fitted(text)
    if RELEASE_KEY in values or not release:
        return values, ()
    wording = (
        "release {release} wrote it, so it gives that release's events; "
        "tune again for today's, or add the line 'release: {release}' to be rid of this warning"
    )
    said = about(Path(name).name, [notice("earlier-release", wording, release=release)])
    return values | {RELEASE_KEY: release}, tuple(said)


def _takers(parameter: str, chosen: list[str]) -> list[str]:
    """A plain --set is for every method, but weights are only for those that have any."""
    learned = [name for name in chosen if "weights_sha256" in METHODS[name].__struct_fields__]
    return learned if learned and parameter in ("weights", "weights_sha256") else chosen


def _section(config: str | None, name: str, values: Any) -> dict[str, Any]:
    if not isinstance(values, dict | None):
        raise UsageError(f"{config}: under '{name}' come its parameters, indented")
    build(EVERYTHING[name], values or {})
    return values or {}
