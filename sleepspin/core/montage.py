"""From the channels that a user names, or none, to the signals that are analysed."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from sleepspin.core.electrodes import MASTOIDS, is_eeg, same_site, site_of
from sleepspin.core.errors import SleepspinError, listing, unknown
from sleepspin.core.events import GLOBAL
from sleepspin.core.recording import Recording

MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}
_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "n": "nV", "nano": "nV"} | dict.fromkeys(
    # After the honest spellings: the micro sign seen through other code pages, or lost in one.
    ["u", "µ", "μ", "micro", "mikro", "mc", "âµ", "î¼", "æ", "ƒê", "¦ì", "?", "??", "\ufffd", "\\mu"],
    "uV",
)

Terms = tuple[tuple[int, float], ...]


@dataclass(frozen=True)
class Lead:
    """One analysed signal: a weighted sum of stored channels, in microvolts."""

    label: str
    rate: Fraction
    terms: Terms


def standard_unit(text: str) -> str | None:
    match = re.fullmatch(r"[\[(]?(.*?)\s*v(?:olts?)?[\])]?", text.strip().lower())
    return _PREFIXES.get(match[1]) if match else None


def choose_leads(
    recording: Recording, names: Sequence[str] = (), *, unit: str | None = None, invert: bool = False
) -> tuple[list[Lead], list[str]]:
    """The leads, and warnings about them. With no names, every sound scalp EEG channel."""
    if unit is not None and standard_unit(unit) is None:
        raise unknown("unit", unit, MICROVOLTS)
    warnings: list[str] = []
    labels = _distinct_labels(recording)
    if names:
        chosen = [_find(recording, labels, name.strip()) for name in _split(recording, names)]
    else:
        chosen = _scalp_channels(recording, labels, warnings)
    leads = []
    for lead in dict.fromkeys(chosen):
        terms = tuple(
            (index, weight * (-1 if invert else 1) * _microvolts(recording, index, unit, warnings))
            for index, weight in lead.terms
        )
        leads.append(replace(lead, terms=terms))
    return leads, list(dict.fromkeys(warnings))


def _split(recording: Recording, names: Sequence[str]) -> list[str]:
    """Split at commas, unless the whole is a label."""
    labels = {channel.label for channel in recording.channels}
    return [part for name in names for part in ([name] if name in labels else name.split(","))]


def _distinct_labels(recording: Recording) -> list[str]:
    uses = Counter([GLOBAL, "", *(channel.label for channel in recording.channels)])
    return [
        channel.label if uses[channel.label] == 1 else f"{channel.label}#{index + 1}"
        for index, channel in enumerate(recording.channels)
    ]


def _stored(recording: Recording, labels: list[str], index: int) -> Lead:
    return Lead(labels[index], recording.channels[index].rate, ((index, 1.0),))


def _scalp_channels(recording: Recording, labels: list[str], warnings: list[str]) -> list[Lead]:
    channels = recording.channels
    eeg = [index for index, channel in enumerate(channels) if is_eeg(channel.label)]
    if not eeg:
        raise SleepspinError(f"no label looks like scalp EEG; name channels with --channels, from {listing(labels)}")
    sound = [index for index in eeg if not channels[index].fault] or eeg
    warnings += [f"{labels[index]} is left out: {channels[index].fault}" for index in eeg if index not in sound]
    sites = [site_of(channel.label) for channel in channels]
    for label, site in zip(labels, sites, strict=True):
        if site.electrode in MASTOIDS and len(site.reference) == 1 and site_of(site.reference[0]).on_scalp:
            upright = f"{site.reference[0]}-{site.electrode}"
            warnings.append(f"{label} is upside down, and is not analysed unless you give --channels {upright}")
    bare = [labels[index] for index in sound if not sites[index].reference]
    if bare and any(site.electrode in MASTOIDS and not site.reference for site in sites):
        warnings.append(
            f"the mastoids are stored apart, and {listing(bare, 3)} analysed as stored; "
            f"to re-reference, use for example --channels {sites[sound[0]].electrode}-M1+M2"
        )
    return [_stored(recording, labels, index) for index in sound]


def _find(recording: Recording, labels: list[str], name: str) -> Lead:
    if name in labels:
        return _stored(recording, labels, labels.index(name))
    if (position := re.fullmatch(r"#?(\d{1,4})", name)) and 1 <= int(position[1]) <= len(labels):
        return _stored(recording, labels, int(position[1]) - 1)
    stored = [channel.label for channel in recording.channels]
    for matches in (
        [index for index, label in enumerate(stored) if label.casefold() == name.casefold()],
        [index for index, label in enumerate(stored) if name and site_of(label) == site_of(name)],
        [index for index, label in enumerate(stored) if same_site(name, label)],
    ):
        if len(matches) == 1:
            return _stored(recording, labels, matches[0])
        if matches:
            choices = listing(f"#{index + 1} {stored[index]}" for index in matches)
            raise SleepspinError(
                f"channel '{name}' could be {choices}; pick one by position, as in --channels '#{matches[0] + 1}'"
            )
    if derived := _derive(recording, name):
        return derived
    raise SleepspinError(f"no channel '{name}'; --channels takes {listing(labels, 300)}")


def _derive(recording: Recording, name: str) -> Lead | None:
    """`C3-M2` or `C3-M1+M2` from electrodes that were recorded against one common reference."""
    wanted = site_of(name)
    linked = wanted.reference in (("LM",), ("LE",), ("LINKED",), ("MASTOIDS",))
    references = MASTOIDS if linked else wanted.reference
    sites = [site_of(channel.label) for channel in recording.channels]
    for common in dict.fromkeys(site.reference for site in sites if references):
        terms: list[tuple[int, float]] = []
        for electrode, weight in [(wanted.electrode, 1.0), *((one, -1 / len(references)) for one in references)]:
            found = [i for i, site in enumerate(sites) if (site.electrode, site.reference) == (electrode, common)]
            if len(found) == 1:
                terms.append((found[0], weight))
            elif (electrode,) != common:  # the common reference itself is zero, and is not stored
                break
        else:
            return Lead(name, min(recording.channels[index].rate for index, _ in terms), tuple(terms))
    return None


def _microvolts(recording: Recording, index: int, override: str | None, warnings: list[str]) -> float:
    channel = recording.channels[index]
    if channel.fault:
        raise SleepspinError(f"channel {channel.label} is broken: {channel.fault}; choose others with --channels")
    if unit := standard_unit(override or channel.unit):
        return MICROVOLTS[unit]
    stated = f"the unit '{channel.unit}', which is no voltage" if channel.unit else "a blank unit"
    warnings.append(f"{channel.label} has {stated}: taken as uV; if that is wrong, give --unit")
    return 1.0
