"""From the channels that a user names, or none, to the signals that are analysed."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from sleepspin.core.channel_choice import default_channels, usable_matches
from sleepspin.core.channel_kinds import CONTACT, channel_kinds
from sleepspin.core.channel_patterns import matching
from sleepspin.core.electrodes import MASTOIDS, in_net, is_literal, same_site, site_of
from sleepspin.core.errors import SleepspinError, listing, unknown
from sleepspin.core.events import GLOBAL
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import Channel, Recording
from sleepspin.core.units import MICROVOLTS, standard_unit

Terms = tuple[tuple[int, float], ...]

_INTRACRANIAL = (
    "taken for intracranial EEG, on which no method is validated: {channels:4}; K-complexes, slow oscillations, "
    "automatic stages and thresholds in uV assume the scalp, so report only spindles, from a method that adapts to "
    "each channel's size, such as auto"
)


@dataclass(frozen=True)
class Lead:
    """One analysed signal: a weighted sum of stored channels in microvolts, less an `average` if it has one."""

    label: str
    rate: Fraction
    terms: Terms
    # A pattern such as `all` takes what can be analysed, whereas a name insists.
    from_pattern: bool = field(default=False, compare=False)
    # The rules that go by the size and the sign of scalp EEG do not hold for it.
    intracranial: bool = False
    # --reference made it. Then it is spoilt while any of its electrodes is flat.
    rereferenced: bool = False
    average: "Average | None" = None

    @property
    def active(self) -> int:
        """The index of the channel that the others are subtracted from."""
        return self.terms[0][0]


@dataclass(frozen=True, eq=False)
class Average:
    """The mean of several electrodes. All leads share one object, so that it is computed once.

    `excluded` has, for each electrode, the start and end of each stretch in which it does not count.
    """

    electrodes: tuple[Lead, ...]
    excluded: tuple[tuple[tuple[float, float], ...], ...] = ()


def averages_of(leads: list[Lead]) -> list[Average]:
    return list(dict.fromkeys(lead.average for lead in leads if lead.average))


def with_electrodes(leads: list[Lead]) -> list[Lead]:
    """The leads, and then the electrodes of their averages."""
    return [*leads, *(electrode for average in averages_of(leads) for electrode in average.electrodes)]


def choose_leads(
    recording: Recording, names: Sequence[str] = (), *, unit: str | None = None, invert: bool = False
) -> tuple[list[Lead], list[Notice]]:
    """The leads, and warnings about them. With no names, every sound scalp EEG channel."""
    if unit is not None and standard_unit(unit) is None:
        raise unknown("unit", unit, MICROVOLTS)
    warnings: list[Notice] = []
    labels = distinct_labels(recording)
    if names:
        chosen = [
            lead for name in split_names(labels, names) for lead in _named(recording, labels, name.strip(), warnings)
        ]
    else:
        chosen = [_stored(recording, labels, index) for index in default_channels(recording, labels, warnings)]
    leads, kinds = [], channel_kinds(recording.channels)
    for lead in dict.fromkeys(chosen):
        terms = tuple(
            (index, weight * (-1 if invert else 1) * microvolts_in(recording.channels[index], unit, warnings))
            for index, weight in lead.terms
        )
        leads.append(replace(lead, terms=terms, intracranial=kinds[terms[0][0]] == CONTACT))
    if contacts := [lead.label for lead in leads if lead.intracranial]:
        warnings.append(notice("intracranial", _INTRACRANIAL, contacts))
    return leads, list(dict.fromkeys(warnings))


def split_names(labels: list[str], names: Sequence[str]) -> list[str]:
    """Split at commas, unless the whole is a label."""
    return [part for name in names for part in ([name] if name in labels else name.split(","))]


def distinct_labels(recording: Recording) -> list[str]:
    uses = Counter([GLOBAL, "", *(channel.label for channel in recording.channels)])
    return [
        channel.label if uses[channel.label] == 1 else f"{channel.label}#{index + 1}"
        for index, channel in enumerate(recording.channels)
    ]


def _stored(recording: Recording, labels: list[str], index: int) -> Lead:
    return Lead(labels[index], recording.channels[index].rate, ((index, 1.0),))


def _named(recording: Recording, labels: list[str], name: str, warnings: list[Notice]) -> list[Lead]:
    is_a_label = any(label.casefold() == name.casefold() for label in labels)
    matched = None if is_a_label else matching(name, labels)
    if matched is not None:
        kept = usable_matches(recording, labels, matched, warnings)
        if not kept:
            raise SleepspinError(f"'{name}' matches no usable channel; --channels takes {listing(labels, 300)}")
        return [replace(_stored(recording, labels, index), from_pattern=True) for index in kept]
    lead = _find(recording, labels, name)
    members = in_net(labels)
    if len(lead.terms) == 2 and all(members[index] for index, _ in lead.terms):
        first, last = (labels[index] for index, _ in lead.terms)
        wording = "{channels} is read as one channel, {first} minus {last}; for a range, write {first}..{last}"
        warnings.append(notice("difference-not-range", wording, name, first=first, last=last))
    warnings += [
        notice("marked-bad-but-named", "{channels} is marked as bad, and is used because you named it", labels[index])
        for index, _ in lead.terms
        if recording.channels[index].marked_bad
    ]
    return [lead]


def _find(recording: Recording, labels: list[str], name: str) -> Lead:
    if name in labels:
        return _stored(recording, labels, labels.index(name))
    if (position := re.fullmatch(r"#?(\d{1,4})", name)) and 1 <= int(position[1]) <= len(labels):
        return _stored(recording, labels, int(position[1]) - 1)
    stored = [channel.label for channel in recording.channels]
    literal = is_literal(stored)
    for matches in (
        [index for index, label in enumerate(stored) if label.casefold() == name.casefold()],
        [index for index, label in enumerate(stored) if name and site_of(label, literal) == site_of(name, literal)],
        [index for index, label in enumerate(stored) if same_site(name, label, literal)],
    ):
        if len(matches) == 1:
            return _stored(recording, labels, matches[0])
        if matches:
            choices = listing(f"#{index + 1} {stored[index]}" for index in matches)
            raise SleepspinError(
                f"channel '{name}' could be {choices}; pick one by position, as in --channels '#{matches[0] + 1}'"
            )
    if derived := _derive(recording, name, literal):
        return derived
    raise SleepspinError(f"no channel '{name}'; --channels takes {listing(labels, 300)}")


def _derive(recording: Recording, name: str, literal: bool) -> Lead | None:
    """`C3-M2` or `C3-M1+M2` from electrodes that were recorded against one common reference."""
    wanted = site_of(name, literal)
    linked = wanted.reference in (("LM",), ("LE",), ("LINKED",), ("MASTOIDS",))
    references = MASTOIDS if linked else wanted.reference
    sites = [site_of(channel.label, literal) for channel in recording.channels]
    for common in dict.fromkeys(site.reference for site in sites if references):
        terms: list[tuple[int, float]] = []
        for electrode, weight in [(wanted.electrode, 1.0), *((one, -1 / len(references)) for one in references)]:
            found = [i for i, site in enumerate(sites) if (site.electrode, site.reference) == (electrode, common)]
            if len(found) > 1 and terms:  # as in EEG A2-Ref and POL A2: the one labelled like the active electrode
                found = [i for i in found if _prefix(recording, i) == _prefix(recording, terms[0][0])]
            if len(found) == 1:
                terms.append((found[0], weight))
            elif (electrode,) != common:  # the common reference itself is zero, and is not stored
                break
        else:
            return Lead(name, min(recording.channels[index].rate for index, _ in terms), tuple(terms))
    return None


def _prefix(recording: Recording, index: int) -> list[str]:
    return recording.channels[index].label.upper().split()[:-1]


def microvolts_in(channel: Channel, override: str | None, warnings: list[Notice]) -> float:
    """How many µV one of its units is."""
    if channel.fault:
        raise SleepspinError(f"channel {channel.label} is broken: {channel.fault}; choose others with --channels")
    if unit := standard_unit(override or channel.unit):
        return MICROVOLTS[unit]
    stated = "the unit '{unit}', which is no voltage" if channel.unit else "a blank unit"
    wording = "{channels} has " + stated + ": taken as uV; if that is wrong, give --unit"
    warnings.append(notice("unit-assumed", wording, channel.label, unit=channel.unit))
    return 1.0
