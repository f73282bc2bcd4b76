"""Which channels are analysed when the user names none, or gives a pattern. Whatever is passed over is said."""

from collections.abc import Iterator

from sleepspin.core.channel_kinds import CONTACT, DOUBTFUL, REFERENCE, channel_kinds
from sleepspin.core.electrodes import MASTOIDS, Site, is_literal, site_of
from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import Recording
from sleepspin.core.signal_names import EEG, signal_named
from sleepspin.core.units import standard_unit


def default_channels(recording: Recording, labels: list[str], warnings: list[Notice]) -> list[int]:
    """Every sound scalp EEG channel, each electrode once. If the recording has none, its intracranial contacts."""
    channels, kinds = recording.channels, channel_kinds(recording.channels)
    literal = is_literal(labels)
    sites = [site_of(channel.label, literal) for channel in channels]
    contacts = [index for index, kind in enumerate(kinds) if kind == CONTACT]
    eeg = [index for index, kind in enumerate(kinds) if kind == EEG] or contacts
    if not eeg:
        raise SleepspinError(
            f"no label looks like scalp EEG; give --channels all, or name channels from {listing(labels)}"
        )
    # If all are broken, the first one's fault becomes the error.
    sound = _sound(recording, labels, eeg, warnings) or [index for index in eeg if channels[index].fault]
    if not sound:
        raise SleepspinError(
            "every EEG channel is marked as bad; to analyse some all the same, name them in --channels"
        )
    referenced = {sites[index].electrode for index in sound if kinds[index] == EEG and _is_referential(sites[index])}
    twins = [index for index in sound if not sites[index].reference and sites[index].electrode in referenced]
    chosen = [index for index in sound if index not in twins]

    doubtful = [index for index, kind in enumerate(kinds) if kind == DOUBTFUL]
    others = [index for index, kind in enumerate(kinds) if kind not in (EEG, CONTACT, DOUBTFUL, REFERENCE)]
    prefixed = [index for index in others if labels[index].upper().startswith("EEG")]
    overruled = [index for index in others if sites[index].on_scalp and not signal_named(labels[index])]
    wording = "not analysed unless named in --channels ({reason}): {channels}"
    for passed_over, code, reason in (
        ([] if eeg is contacts else contacts, "contacts-passed-over", "intracranial, beside scalp EEG"),
        (twins, "stored-twice", "also stored against a reference"),
        (doubtful, "unknown-site", "perhaps EEG, but at no known site"),
        (prefixed, "named-as-other-signal", "labelled EEG, but named as another signal"),
        (
            [index for index in overruled if index not in prefixed],
            "typed-as-other-signal",
            "not EEG by its type or unit",
        ),
    ):
        if passed_over:
            warnings.append(notice(code, wording, _at(labels, passed_over), reason=reason))
    references = [index for index, kind in enumerate(kinds) if kind == REFERENCE]
    if eeg is not contacts:
        warnings += _about_mastoids(labels, sites, chosen, references)
    return chosen


def usable_matches(recording: Recording, labels: list[str], matched: list[int], warnings: list[Notice]) -> list[int]:
    """Of the channels that a pattern matches, those that are sound and hold a voltage, whatever they are called."""
    channels, kinds = recording.channels, channel_kinds(recording.channels)
    no_voltage = [
        index
        for index in matched
        if channels[index].kind == "stim"
        or channels[index].label == "Status"
        or (kinds[index] not in (EEG, CONTACT) and channels[index].unit and not standard_unit(channels[index].unit))
    ]
    if no_voltage:
        warnings.append(
            notice("no-voltage", "left out, since they hold no voltage: {channels}", _at(labels, no_voltage))
        )
    kept = _sound(recording, labels, [index for index in matched if index not in no_voltage], warnings)
    others = [index for index in kept if kinds[index] not in (EEG, CONTACT, DOUBTFUL)]
    if others:
        wording = "--channels also takes these, which do not look like scalp EEG: {channels}"
        warnings.append(notice("pattern-takes-other-signals", wording, _at(labels, others)))
    return kept


def _sound(recording: Recording, labels: list[str], indices: list[int], warnings: list[Notice]) -> list[int]:
    channels = recording.channels
    warnings += [
        notice("broken-channel", "{channels} is left out: {fault}", labels[index], fault=channels[index].fault)
        for index in indices
        if channels[index].fault
    ]
    bad = [index for index in indices if channels[index].marked_bad]
    if bad:
        warnings.append(notice("marked-bad", "left out, since they are marked as bad: {channels}", _at(labels, bad)))
    return [index for index in indices if not channels[index].fault and index not in bad]


def _is_referential(site: Site) -> bool:
    """C3-M2 is C3 seen another way, whereas C3-P3 is a signal of its own."""
    return bool(site.reference) and not site_of(site.reference[0]).on_scalp


def _about_mastoids(labels: list[str], sites: list[Site], chosen: list[int], references: list[int]) -> Iterator[Notice]:
    mastoids = [index for index in references if sites[index].electrode in MASTOIDS]
    for index in mastoids:
        site = sites[index]
        if len(site.reference) == 1 and site_of(site.reference[0]).on_scalp:
            upright = f"{site.reference[0]}-{site.electrode}"
            wording = "{channels} is upside down, and is not analysed unless you give --channels {upright}"
            yield notice("upside-down-label", wording, labels[index], upright=upright)
    bare = [index for index in chosen if not sites[index].reference]
    apart = sorted({sites[index].electrode for index in mastoids if not sites[index].reference})
    if bare and apart:
        yield notice(
            "mastoids-apart",
            "the mastoids are stored apart, and {channels:3} analysed as stored; "
            "to re-reference, give --reference {reference}",
            _at(labels, bare),
            reference="linked-mastoids" if len(apart) > 1 else apart[0],
        )


def _at(labels: list[str], indices: list[int]) -> list[str]:
    return [labels[index] for index in indices]
