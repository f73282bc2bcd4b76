"""--reference: from electrodes that were recorded against one common reference to the leads that are analysed."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from sleepspin.core.channel_kinds import CONTACT
from sleepspin.core.channel_patterns import matching
from sleepspin.core.contacts import LONGEST_SHAFT, contact_named
from sleepspin.core.electrodes import MASTOIDS, site_of
from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.montage import Average, Lead, split_names
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import Recording
from sleepspin.core.signal_names import EEG
from sleepspin.core.stored_electrodes import StoredElectrodes

CONTRALATERAL, LINKED, AVERAGE, BIPOLAR = SCHEMES = ("contralateral", "linked-mastoids", "average", "bipolar")
# How an electrode can be bad for most of the night. One that is all zeros may just be the recording's reference.
FLAT, NOISY, ZERO = "flat", "far noisier or quieter than the others", "zero"
# With fewer electrodes, there is no telling which of them is the bad one.
_FEWEST_AVERAGED = 3
_SETTLED_BY_A_REFERENCE = ("mastoids-apart", "stored-twice", "upside-down-label")

# Of these electrodes, those that are bad for most of the night, by their channel's index.
Screen = Callable[[list[Lead]], dict[int, str]]


def referenced_leads(
    recording: Recording,
    names: Sequence[str],
    reference: Sequence[str],
    screen: Screen,
    *,
    unit: str | None = None,
    invert: bool = False,
) -> tuple[list[Lead], list[Notice]]:
    """As `choose_leads`, against one of SCHEMES or the mean of the channels named in `reference`."""
    referencing = _Referencing(StoredElectrodes(recording, unit=unit, invert=invert), screen)
    scheme = re.sub(r"[\W_]", "-", reference[0].lower()) if len(reference) == 1 else ""
    actives, expected = referencing.actives(names, only_contacts=scheme == BIPOLAR)
    if scheme in (CONTRALATERAL, LINKED):
        leads = referencing.against_mastoids(actives, linked=scheme == LINKED)
    elif scheme == BIPOLAR:
        leads = referencing.against_neighbours(actives)
    elif scheme == AVERAGE:
        leads = referencing.against_all(actives)
    else:
        leads = referencing.against_named(actives, reference)
    if not leads:
        causes = "; ".join(str(warning) for warning in referencing.warnings if warning.code == "bad-reference")
        raise SleepspinError(
            f"--reference {','.join(reference)} leaves nothing to analyse: "
            f"{causes or 'no chosen channel has another to be taken against'}; choose another --reference"
        )
    if derived := [name for name in expected if not any(_is_named(lead, name) for lead in leads)]:
        raise SleepspinError(
            f"--reference {','.join(reference)} does not give {listing(derived, 5)}; "
            "name only the electrodes in --channels, or leave out --reference"
        )
    return leads, list(dict.fromkeys(referencing.warnings))


def _is_named(lead: Lead, name: str) -> bool:
    """C3-A2 is what the labels call C3-M2."""
    site = site_of(name)
    is_same_site = site.on_scalp and not lead.intracranial and site == site_of(lead.label)
    return is_same_site or name.casefold() == lead.label.casefold()


class _Referencing:
    def __init__(self, stored: StoredElectrodes, screen: Screen) -> None:
        self._stored, self._screen, self.warnings = stored, screen, stored.warnings

    def actives(self, names: Sequence[str], *, only_contacts: bool) -> tuple[list[Lead], list[str]]:
        """The chosen electrodes, and the labels among `names` that the reference is to make, such as C3-avg."""
        asked, expected = [], []
        for name in map(str.strip, split_names(self._stored.labels, names)):
            heads = [
                index for index, head in enumerate(self._stored.names) if name.lower().startswith(f"{head.lower()}-")
            ]
            if heads and matching(name, self._stored.labels) is None:
                asked.append(self._stored.labels[min(heads, key=lambda index: bool(self._stored.references[index]))])
                expected += [] if name.casefold() in map(str.casefold, self._stored.labels) else [name]
            else:
                asked.append(name)
        if only_contacts and not names and EEG in self._stored.kinds and CONTACT in self._stored.kinds:
            asked = [self._stored.labels[index] for index in self._stored.sound(CONTACT)]
        leads, warnings = self._stored.chosen(asked)
        self.warnings += [warning for warning in warnings if warning.code not in _SETTLED_BY_A_REFERENCE]
        if derived := [lead.label for lead in leads if len(lead.terms) > 1]:
            raise SleepspinError(f"{listing(derived, 5)} is already derived; leave out --reference, or name electrodes")
        if not names:
            leads = [self._stored.lead(self._stored.underived(lead.active)) for lead in leads]
        return list(dict.fromkeys(leads)), expected

    def against_mastoids(self, actives: list[Lead], *, linked: bool) -> list[Lead]:
        actives = [lead for lead in actives if self._stored.site(lead.active) not in MASTOIDS]
        common = self._stored.common(actives)
        sides = [MASTOIDS if linked else self._stored.opposite(lead.active) for lead in actives]
        needed = sorted({mastoid for side in sides for mastoid in side} - {common})
        stored = {mastoid: self._stored.mastoid(mastoid, actives[0]) for mastoid in needed}
        bad = self._bad(list(stored.values()), actives)
        leads = [
            self._against(lead, [stored[name] for name in side if name in stored], len(side), "+".join(side), bad)
            for lead, side in zip(actives, sides, strict=True)
        ]
        return list(filter(None, leads))

    def against_neighbours(self, actives: list[Lead]) -> list[Lead]:
        if scalp := [lead.label for lead in actives if not lead.intracranial]:
            raise SleepspinError(
                "--reference bipolar pairs the contacts of a depth electrode, and these are none: "
                f"{listing(scalp, 5)}; name each pair instead, as in --channels F3-C3"
            )
        self._stored.common(actives)
        contacts = {index: contact_named(self._stored.labels[index]) for index in self._stored.of_kind(CONTACT)}
        indices = {contact: index for index, contact in contacts.items() if contact}
        pairs = []
        for lead in actives:
            contact = contacts[lead.active]
            following = indices.get(contact._replace(number=contact.number + 1)) if contact else None
            if following is not None and not self._stored.recording.channels[following].fault:
                pairs.append((lead, self._stored.lead(following)))
        paired = {lead.active for pair in pairs for lead in pair}
        if alone := [lead.label for lead in actives if lead.active not in paired]:
            wording = "not analysed, for want of a next contact: {channels}"
            self.warnings.append(notice("contact-without-pair", wording, alone))
        used = list(dict.fromkeys(lead for pair in pairs for lead in pair))
        self._stored.common(used)
        bad = {index: FLAT if cause == ZERO else cause for index, cause in self._bad(used, actives).items()}
        if grids := sorted({contact.shaft for contact in indices if contact.number > LONGEST_SHAFT}):
            wording = "{shafts} may be a grid, where the pair at the end of each row is not of neighbours"
            self.warnings.append(notice("bipolar-on-a-grid", wording, shafts=grids))
        leads = [self._against(lead, [other], 1, self._stored.names[other.active], bad) for lead, other in pairs]
        return list(filter(None, leads))

    def against_all(self, actives: list[Lead]) -> list[Lead]:
        averages = {}
        for intracranial in {lead.intracranial for lead in actives}:
            alike = [lead for lead in actives if lead.intracranial == intracranial]
            averages[intracranial] = self._average(self._stored.peers(alike), alike)
        return [self._averaged(lead, averages[lead.intracranial], "avg") for lead in actives]

    def against_named(self, actives: list[Lead], names: Sequence[str]) -> list[Lead]:
        names = [part for name in names for part in ([name] if name in self._stored.labels else name.split("+"))]
        # The electrode that all was recorded against is not stored, and is zero.
        stated = {self._stored.references[lead.active] for lead in actives} - {""}
        common = [name for name in names if len(names) < _FEWEST_AVERAGED and {site_of(name).electrode} == stated]
        common = [name for name in common if not site_of(name).reference and not self._stored.has(name)]
        try:
            others = [name for name in names if name not in common]
            named = self._stored.chosen(others)[0] if others else []
        except SleepspinError as error:
            cause = str(error).replace("--channels takes", f"it takes {listing(SCHEMES)}, or any of")
            raise SleepspinError(f"--reference: {cause.replace('--channels', '--reference')}") from error
        if any(len(lead.terms) > 1 for lead in named):
            raise SleepspinError("--reference takes electrodes, as in M1,M2, and no difference of two")
        named = [self._stored.lead(self._stored.underived(lead.active)) for lead in named]
        if len(named) >= _FEWEST_AVERAGED and not common:
            average = self._average(named, actives)
            return [self._averaged(lead, average, "mean") for lead in actives]
        self._stored.common([*actives, *named])
        electrodes = [self._stored.names[lead.active] for lead in named]
        electrodes = [*common, *electrodes] if names[0] in common else [*electrodes, *common]
        bad, name = self._bad(named, actives), "+".join(electrodes)
        leads = [self._against(lead, named, len(electrodes), name, bad) for lead in actives if [lead] != named]
        return list(filter(None, leads))

    def _against(self, active: Lead, stored: list[Lead], count: int, name: str, bad: dict[int, str]) -> Lead | None:
        """Against the mean of `count` electrodes. One that is not stored is the recording's reference, and so zero."""
        label = f"{self._stored.names[active.active]}-{name}"
        for lead in stored:
            if bad.get(lead.active) == ZERO:
                wording = "{channels} is zero throughout, and is taken for the electrode that all was recorded against"
                self.warnings.append(notice("reference-is-zero", wording, lead.label))
        stored = [lead for lead in stored if bad.get(lead.active) != ZERO]
        for lead in (active, *stored):
            if (cause := bad.get(lead.active)) and cause != ZERO:
                wording = "{channels} is {cause}, so the channels that would be made from it are left out"
                self.warnings.append(notice("bad-reference", wording, lead.label, cause=cause))
                return None
        terms = (*active.terms, *((index, -weight / count) for lead in stored for index, weight in lead.terms))
        rate = min(lead.rate for lead in (active, *stored))
        return replace(active, label=label, rate=rate, terms=terms, rereferenced=True)

    def _averaged(self, active: Lead, average: Average, name: str) -> Lead:
        return replace(active, label=f"{self._stored.names[active.active]}-{name}", average=average, rereferenced=True)

    def _average(self, members: list[Lead], actives: list[Lead]) -> Average:
        self._stored.common([*actives, *members])
        bad = {index: FLAT if cause == ZERO else cause for index, cause in self._bad(members, members).items()}
        for cause in dict.fromkeys(bad.values()):
            labels = [self._stored.labels[index] for index in bad if bad[index] == cause]
            self.warnings.append(
                notice("not-averaged", "not in the average ({cause}): {channels}", labels, cause=cause)
            )
        good = [lead for lead in members if lead.active not in bad]
        if len(good) < _FEWEST_AVERAGED:
            raise SleepspinError(
                f"an average reference needs {_FEWEST_AVERAGED} good electrodes, and there are only these: "
                f"{listing(lead.label for lead in good)}; leave out --reference"
            )
        return Average(tuple(good))

    def _bad(self, judged: list[Lead], actives: list[Lead]) -> dict[int, str]:
        """Electrodes are judged beside all the others of their kind, whichever are analysed."""
        if not judged:
            return {}
        found = self._screen(list(dict.fromkeys([*judged, *self._stored.peers(actives)])))
        indices = [lead.active for lead in judged]
        marked = {index: "marked as bad" for index in indices if self._stored.recording.channels[index].marked_bad}
        return {index: found[index] for index in indices if index in found} | marked
