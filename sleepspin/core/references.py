"""--reference: from electrodes that were recorded against one common reference to the leads that are analysed."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from sleepspin.core.channel_kinds import CONTACT, REFERENCE, channel_kinds
from sleepspin.core.channel_patterns import matching
from sleepspin.core.contacts import contact_named
from sleepspin.core.electrodes import MASTOIDS, are_numbered, is_literal, position, site_of
from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.montage import Average, Lead, choose_leads, distinct_labels, microvolts_in, split_names
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import Recording
from sleepspin.core.signal_names import EEG

CONTRALATERAL, LINKED, AVERAGE, BIPOLAR = SCHEMES = ("contralateral", "linked-mastoids", "average", "bipolar")
# How an electrode can be bad for most of the night. One that is all zeros may just be the recording's reference.
FLAT, NOISY, ZERO = "flat", "far noisier or quieter than the others", "zero"
# With fewer electrodes, there is no telling which of them is the bad one.
_FEWEST_AVERAGED = 3
_OTHER_NAMES = {"LM": "M1", "RM": "M2"}
_AFTER_A_NUMBER = re.compile(r"(.*[A-Za-z_' ]\d+'?)\s*[-:]\s*(\w.*)")
_LONGEST_SHAFT = 18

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
    electrodes = _Electrodes(recording, screen, unit=unit, invert=invert)
    scheme = re.sub(r"[\W_]", "-", reference[0].lower()) if len(reference) == 1 else ""
    actives, expected = electrodes.actives(names, only_contacts=scheme == BIPOLAR)
    if scheme in (CONTRALATERAL, LINKED):
        leads = electrodes.against_mastoids(actives, linked=scheme == LINKED)
    elif scheme == BIPOLAR:
        leads = electrodes.against_neighbours(actives)
    elif scheme == AVERAGE:
        leads = electrodes.against_all(actives)
    else:
        leads = electrodes.against_named(actives, reference)
    if not leads:
        causes = "; ".join(str(warning) for warning in electrodes.warnings if warning.code == "bad-reference")
        raise SleepspinError(
            f"--reference {','.join(reference)} leaves nothing to analyse: "
            f"{causes or 'no chosen channel has another to be taken against'}; choose another --reference"
        )
    if derived := [name for name in expected if name.casefold() not in (lead.label.casefold() for lead in leads)]:
        raise SleepspinError(
            f"--reference {','.join(reference)} does not give {listing(derived, 5)}; "
            "name only the electrodes in --channels, or leave out --reference"
        )
    return leads, list(dict.fromkeys(electrodes.warnings))


def _index(lead: Lead) -> int:
    return lead.terms[0][0]


class _Electrodes:
    """A recording's channels as electrodes: each has a name, and the reference that its label states, if any."""

    def __init__(self, recording: Recording, screen: Screen, *, unit: str | None, invert: bool) -> None:
        self.warnings: list[Notice] = []
        self._recording, self._screen, self._unit, self._invert = recording, screen, unit, invert
        self._labels, self._kinds = distinct_labels(recording), channel_kinds(recording.channels)
        stored = [channel.label for channel in recording.channels]
        self._literal = is_literal(stored)
        self._numbered = [
            is_one or kind == CONTACT for is_one, kind in zip(are_numbered(stored), self._kinds, strict=True)
        ]
        parsed = [self._parsed(label, is_one) for label, is_one in zip(stored, self._numbered, strict=True)]
        uses = Counter(parsed)
        self._names = [pair[0] if uses[pair] == 1 else label for pair, label in zip(parsed, self._labels, strict=True)]
        self._references = [stated for _, stated in parsed]

    def _parsed(self, label: str, is_numbered: bool) -> tuple[str, str]:
        site = site_of(label, self._literal)
        spelt = re.search(re.escape(site_of(label, literal=True).electrode), label, re.IGNORECASE)
        if spelt and not is_numbered and (site.on_scalp or site.is_a_reference):
            return spelt[0], "+".join(site.reference)
        label = re.sub(r"(?i)^(S?EEG|IEEG|ECOG|POL)[\W_]+(?=[A-Z])|[\W_]+REF\W*$", "", label)
        pair = _AFTER_A_NUMBER.fullmatch(label)
        return (pair[1], pair[2].upper()) if pair else (label, "")

    def actives(self, names: Sequence[str], *, only_contacts: bool) -> tuple[list[Lead], list[str]]:
        """The chosen electrodes, and the labels among `names` that the reference is to make, such as C3-avg."""
        asked, expected = [], []
        for name in map(str.strip, split_names(self._labels, names)):
            heads = [index for index, head in enumerate(self._names) if name.lower().startswith(f"{head.lower()}-")]
            if heads and matching(name, self._labels) is None:
                asked.append(self._labels[min(heads, key=lambda index: bool(self._references[index]))])
                expected += [] if name.casefold() in map(str.casefold, self._labels) else [name]
            else:
                asked.append(name)
        if only_contacts and not names and EEG in self._kinds and CONTACT in self._kinds:
            asked = [self._labels[index] for index in self._sound(CONTACT)]
        leads, warnings = choose_leads(self._recording, asked, unit=self._unit, invert=self._invert)
        self.warnings += [warning for warning in warnings if warning.code not in ("mastoids-apart", "stored-twice")]
        if derived := [lead.label for lead in leads if len(lead.terms) > 1]:
            raise SleepspinError(f"{listing(derived, 5)} is already derived; leave out --reference, or name electrodes")
        if not names:
            leads = [self._lead(self._underived(_index(lead))) for lead in leads]
        return list(dict.fromkeys(leads)), expected

    def against_mastoids(self, actives: list[Lead], *, linked: bool) -> list[Lead]:
        actives = [lead for lead in actives if self._site(_index(lead)) not in MASTOIDS]
        common = self._common(actives)
        sides = [MASTOIDS if linked else self._opposite(_index(lead)) for lead in actives]
        needed = sorted({mastoid for side in sides for mastoid in side} - {common})
        stored = {mastoid: self._mastoid(mastoid, actives[0]) for mastoid in needed}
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
        self._common(actives)
        contacts = {index: contact_named(self._labels[index]) for index in self._all(CONTACT)}
        indices = {contact: index for index, contact in contacts.items() if contact}
        pairs = []
        for lead in actives:
            contact = contacts[_index(lead)]
            following = indices.get(contact._replace(number=contact.number + 1)) if contact else None
            if following is not None and not self._recording.channels[following].fault:
                pairs.append((lead, self._lead(following)))
        used = list(dict.fromkeys(lead for pair in pairs for lead in pair))
        self._common(used)
        bad = {index: FLAT if cause == ZERO else cause for index, cause in self._bad(used, actives).items()}
        if grids := sorted({contact.shaft for contact in indices if contact.number > _LONGEST_SHAFT}):
            wording = "{shafts} may be a grid, where the pair at the end of each row is not of neighbours"
            self.warnings.append(notice("bipolar-on-a-grid", wording, shafts=grids))
        leads = [self._against(lead, [other], 1, self._names[_index(other)], bad) for lead, other in pairs]
        return list(filter(None, leads))

    def against_all(self, actives: list[Lead]) -> list[Lead]:
        averages = {}
        for intracranial in {lead.intracranial for lead in actives}:
            alike = [lead for lead in actives if lead.intracranial == intracranial]
            averages[intracranial] = self._average(self._peers(alike), alike)
        return [self._averaged(lead, averages[lead.intracranial], "avg") for lead in actives]

    def against_named(self, actives: list[Lead], names: Sequence[str]) -> list[Lead]:
        names = [part for name in names for part in ([name] if name in self._labels else name.split("+"))]
        try:
            named = choose_leads(self._recording, names, unit=self._unit, invert=self._invert)[0]
        except SleepspinError as error:
            cause = str(error).replace("--channels takes", f"it takes {listing(SCHEMES)}, or any of")
            raise SleepspinError(f"--reference: {cause.replace('--channels', '--reference')}") from error
        if any(len(lead.terms) > 1 for lead in named):
            raise SleepspinError("--reference takes electrodes, as in M1,M2, and no difference of two")
        named = [self._lead(self._underived(_index(lead))) for lead in named]
        if len(named) >= _FEWEST_AVERAGED:
            average = self._average(named, actives)
            return [self._averaged(lead, average, "mean") for lead in actives]
        self._common([*actives, *named])
        bad, name = self._bad(named, actives), "+".join(self._names[_index(lead)] for lead in named)
        return list(
            filter(None, (self._against(lead, named, len(named), name, bad) for lead in actives if [lead] != named))
        )

    def _against(self, active: Lead, stored: list[Lead], count: int, name: str, bad: dict[int, str]) -> Lead | None:
        """Against the mean of `count` electrodes. One that is not stored is the recording's reference, and so zero."""
        label = f"{self._names[_index(active)]}-{name}"
        for lead in stored:
            if bad.get(_index(lead)) == ZERO:
                wording = "{channels} is zero throughout, and is taken for the electrode that all was recorded against"
                self.warnings.append(notice("reference-is-zero", wording, lead.label))
        stored = [lead for lead in stored if bad.get(_index(lead)) != ZERO]
        for lead in stored:
            if cause := bad.get(_index(lead)):
                wording = "{channels} is {cause}, so the channels that would be taken against it are left out"
                self.warnings.append(notice("bad-reference", wording, lead.label, cause=cause))
                return None
        terms = (*active.terms, *((index, -weight / count) for lead in stored for index, weight in lead.terms))
        rate = min(lead.rate for lead in (active, *stored))
        return replace(active, label=label, rate=rate, terms=terms, rereferenced=True)

    def _averaged(self, active: Lead, average: Average, name: str) -> Lead:
        return replace(active, label=f"{self._names[_index(active)]}-{name}", average=average, rereferenced=True)

    def _average(self, members: list[Lead], actives: list[Lead]) -> Average:
        self._common([*actives, *members])
        bad = {index: FLAT if cause == ZERO else cause for index, cause in self._bad(members, members).items()}
        for cause in dict.fromkeys(bad.values()):
            labels = [self._labels[index] for index in bad if bad[index] == cause]
            self.warnings.append(
                notice("not-averaged", "not in the average ({cause}): {channels}", labels, cause=cause)
            )
        good = [lead for lead in members if _index(lead) not in bad]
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
        found = self._screen(list(dict.fromkeys([*judged, *self._peers(actives)])))
        indices = [_index(lead) for lead in judged]
        marked = {index: "marked as bad" for index in indices if self._recording.channels[index].marked_bad}
        return {index: found[index] for index in indices if index in found} | marked

    def _peers(self, actives: list[Lead]) -> list[Lead]:
        """All sound electrodes of the first one's kind; on the scalp, the mastoids too, as in MNE."""
        if actives[0].intracranial:
            indices = self._sound(CONTACT)
        elif EEG in self._kinds:
            indices = self._sound(EEG) + [index for index in self._sound(REFERENCE) if self._site(index) in MASTOIDS]
        else:
            return actives
        return [self._lead(index) for index in sorted({*map(self._underived, indices)})]

    def _common(self, leads: list[Lead]) -> str:
        """The reference that all were recorded against. It is blank if their labels state none."""
        examples = {self._references[_index(lead)]: lead.label for lead in reversed(leads)}
        if len(examples) > 1:
            raise SleepspinError(
                "the channels are already derived, against different references "
                f"({listing(sorted(examples.values()), 4)}); "
                "leave out --reference, or export the electrodes against one common reference"
            )
        return next(iter(examples), "")

    def _mastoid(self, name: str, beside: Lead) -> Lead:
        common, prefix = self._references[_index(beside)], beside.label.split()[:-1]
        found = [
            index for index, stated in enumerate(self._references) if (self._site(index), stated) == (name, common)
        ]
        if len(found) > 1:  # as in EEG A2-Ref and POL A2
            found = [index for index in found if self._labels[index].split()[:-1] == prefix]
        if len(found) != 1:
            derived = f"; {beside.label} is already derived" if common else ""
            raise SleepspinError(
                f"this reference needs the mastoid {name} as one channel of its own, and there is none{derived}; "
                "if it has another label, give that as --reference, and otherwise leave out --reference"
            )
        return self._lead(found[0])

    def _opposite(self, index: int) -> tuple[str, ...]:
        """The midline has no other side, and gets both."""
        place = None if self._numbered[index] else position(self._labels[index])
        if place is None:
            raise SleepspinError(
                f"the label {self._labels[index]} tells no side of the head; give --reference linked-mastoids"
            )
        is_midline = self._site(index).endswith("Z")
        return MASTOIDS if is_midline else ("M2",) if place[0] < 0 else ("M1",)

    def _site(self, index: int) -> str:
        electrode = site_of(self._recording.channels[index].label, self._literal).electrode
        return "" if self._numbered[index] else _OTHER_NAMES.get(electrode, electrode)

    def _underived(self, index: int) -> int:
        """C3, if it is stored beside this C3-M2."""
        if not self._references[index]:
            return index
        twins = [at for at, name in enumerate(self._names) if name == self._names[index] and not self._references[at]]
        return twins[0] if twins else index

    def _all(self, kind: str) -> list[int]:
        return [index for index, found in enumerate(self._kinds) if found == kind]

    def _sound(self, kind: str) -> list[int]:
        channels = self._recording.channels
        return [index for index in self._all(kind) if not (channels[index].fault or channels[index].marked_bad)]

    def _lead(self, index: int) -> Lead:
        channel = self._recording.channels[index]
        weight = (-1 if self._invert else 1) * microvolts_in(channel, self._unit, self.warnings)
        return Lead(self._labels[index], channel.rate, ((index, weight),), intracranial=self._kinds[index] == CONTACT)
