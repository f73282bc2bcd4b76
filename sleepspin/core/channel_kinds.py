"""What each channel of a recording is, from its label, its unit, its stated type and the channels beside it."""

import re
from collections.abc import Sequence

from sleepspin.core.contacts import are_contacts
from sleepspin.core.electrodes import EYES, in_net, is_eeg, numbered, site_of
from sleepspin.core.recording import Channel
from sleepspin.core.signal_names import CHIN, EEG, EOG, OTHER, signal_named
from sleepspin.core.units import standard_unit

REFERENCE, CONTACT = "reference", "contact"
# It may be EEG, and nothing says so for certain.
DOUBTFUL = "doubtful"

_OTHER_UNIT = re.compile(r"%|bpm|.*(hg|h2o|bar|ohms?)|(°|deg) ?[cf]?|m?l(/.*)?|lux|db", re.IGNORECASE)
# Nox numbers its three chin electrodes 1, 2 and F.
_NOX_CHIN = ("1-2", "1-F", "2-F")
_STATED = {"eog": EOG, "emg": CHIN}


def channel_kinds(channels: Sequence[Channel]) -> list[str]:
    """EEG, CONTACT, DOUBTFUL, REFERENCE, EOG, CHIN or OTHER for each."""
    labels = [channel.label for channel in channels]
    kinds = [_certain_kind(channel, member) for channel, member in zip(channels, in_net(labels), strict=True)]
    for index, (channel, is_in_row) in enumerate(zip(channels, are_contacts(labels), strict=True)):
        may_be_eeg = channel.kind in ("", "eeg") and not _OTHER_UNIT.fullmatch(channel.unit)
        if channel.intracranial or (channel.intracranial is None and is_in_row and may_be_eeg):
            kinds[index] = CONTACT
        elif is_in_row and may_be_eeg and channel.kind == "eeg":
            kinds[index] = EEG
    has_sites = EEG in kinds or CONTACT in kinds
    counted = [numbered(label) for label in labels if is_eeg(label)]
    for index, channel in enumerate(channels):
        if not kinds[index] and is_eeg(channel.label):
            # Some systems put EEG before every input, so beside named sites the word alone proves little.
            number = numbered(channel.label)
            nameless = site_of(channel.label).electrode in ("EEG", "SEC") or (number and (number[0], 1) in counted)
            kinds[index] = EEG if (nameless and CONTACT not in kinds) or not has_sites else DOUBTFUL
    rates = {channel.rate for channel, kind in zip(channels, kinds, strict=True) if kind in (EEG, CONTACT)}
    for index, channel in enumerate(channels):
        if not kinds[index] and channel.kind == "eeg" and not rates:
            kinds[index] = EEG
        elif not kinds[index]:
            alike = channel.rate in rates and (channel.kind == "eeg" or standard_unit(channel.unit) == "uV")
            kinds[index] = DOUBTFUL if alike else OTHER
    return kinds


def _certain_kind(channel: Channel, is_in_net: bool) -> str:
    """MNE gives the type `eeg` to whatever it knows nothing about, so only its other types overrule a label."""
    site, named = site_of(channel.label), signal_named(channel.label)
    if channel.kind not in ("", "eeg"):
        return named or _STATED.get(channel.kind, OTHER)
    if _OTHER_UNIT.fullmatch(channel.unit):
        return OTHER
    if named:
        return named
    if is_in_net or site.on_scalp:
        return EEG
    if site.is_a_reference:
        return REFERENCE
    if site.electrode in EYES:
        return EOG
    return CHIN if channel.label in _NOX_CHIN else ""
