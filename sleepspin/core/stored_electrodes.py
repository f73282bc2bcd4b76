"""What a recording's channels are to a change of reference."""

import re
from collections import Counter
from collections.abc import Sequence

from sleepspin.core.channel_kinds import CONTACT, REFERENCE, channel_kinds
from sleepspin.core.electrodes import MASTOIDS, are_numbered, is_literal, position, site_of
from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.montage import Lead, choose_leads, distinct_labels, microvolts_in
from sleepspin.core.notices import Notice
from sleepspin.core.recording import Recording
from sleepspin.core.signal_names import EEG

_OTHER_NAMES = {"LM": "M1", "RM": "M2"}
_AFTER_A_NUMBER = re.compile(r"(.*[A-Za-z_' ]\d+'?)\s*[-:]\s*(\w.*)")
# As in LA1_LA2, where an underscore does what a dash does elsewhere.
_ON_ONE_SHAFT = re.compile(r"(([A-Za-z']+)\d+)_(\2\d+)")


class StoredElectrodes:
    """A recording's channels as electrodes: each has a name, and the reference that its label states, if any."""

    def __init__(self, recording: Recording, *, unit: str | None, invert: bool) -> None:
        self.warnings: list[Notice] = []
        self.recording, self._unit, self._invert = recording, unit, invert
        self.labels, self.kinds = distinct_labels(recording), channel_kinds(recording.channels)
        stored = [channel.label for channel in recording.channels]
        self._literal = is_literal(stored)
        self._numbered = [
            is_one or kind == CONTACT for is_one, kind in zip(are_numbered(stored), self.kinds, strict=True)
        ]
        parsed = [self._parsed(label, is_one) for label, is_one in zip(stored, self._numbered, strict=True)]
        uses = Counter(parsed)
        self.names = [pair[0] if uses[pair] == 1 else label for pair, label in zip(parsed, self.labels, strict=True)]
        self.references = [stated for _, stated in parsed]

    def _parsed(self, label: str, is_numbered: bool) -> tuple[str, str]:
        site = site_of(label, self._literal)
        spelt = re.search(re.escape(site_of(label, literal=True).electrode), label, re.IGNORECASE)
        if spelt and not is_numbered and (site.on_scalp or site.is_a_reference):
            return spelt[0], "+".join(site.reference)
        label = re.sub(r"(?i)^(S?EEG|IEEG|ECOG|POL)[\W_]+(?=[A-Z])|[\W_]+REF\W*$", "", label)
        if neighbours := _ON_ONE_SHAFT.fullmatch(label):
            return neighbours[1], neighbours[3].upper()
        pair = _AFTER_A_NUMBER.fullmatch(label)
        return (pair[1], pair[2].upper()) if pair else (label, "")

    def lead(self, index: int) -> Lead:
        channel = self.recording.channels[index]
        weight = (-1 if self._invert else 1) * microvolts_in(channel, self._unit, self.warnings)
        return Lead(self.labels[index], channel.rate, ((index, weight),), intracranial=self.kinds[index] == CONTACT)

    def of_kind(self, kind: str) -> list[int]:
        return [index for index, found in enumerate(self.kinds) if found == kind]

    def sound(self, kind: str) -> list[int]:
        channels = self.recording.channels
        return [index for index in self.of_kind(kind) if not (channels[index].fault or channels[index].marked_bad)]

    def peers(self, actives: list[Lead]) -> list[Lead]:
        """All sound electrodes of the first one's kind; on the scalp, the mastoids too, as in MNE."""
        if actives[0].intracranial:
            indices = self.sound(CONTACT)
        elif EEG in self.kinds:
            indices = self.sound(EEG) + [index for index in self.sound(REFERENCE) if self.site(index) in MASTOIDS]
        else:
            return actives
        return [self.lead(index) for index in sorted({*map(self.underived, indices)})]

    def underived(self, index: int) -> int:
        """C3, if it is stored beside this C3-M2."""
        if not self.references[index]:
            return index
        own = self.names[index].casefold()
        twins = [at for at, name in enumerate(self.names) if name.casefold() == own and not self.references[at]]
        return twins[0] if twins else index

    def common(self, leads: list[Lead]) -> str:
        """The reference that all were recorded against. It is blank if their labels state none."""
        examples = {self.references[lead.active]: lead.label for lead in reversed(leads)}
        if len(examples) > 1:
            raise SleepspinError(
                "the channels are already derived, against different references "
                f"({listing(sorted(examples.values()), 4)}); "
                "leave out --reference, or export the electrodes against one common reference"
            )
        return next(iter(examples), "")

    def site(self, index: int) -> str:
        electrode = site_of(self.recording.channels[index].label, self._literal).electrode
        return "" if self._numbered[index] else _OTHER_NAMES.get(electrode, electrode)

    def has(self, name: str) -> bool:
        return site_of(name).electrode in map(self.site, range(len(self.labels)))

    def mastoid(self, name: str, beside: Lead) -> Lead:
        common, prefix = self.references[beside.active], beside.label.split()[:-1]
        found = [index for index, stated in enumerate(self.references) if (self.site(index), stated) == (name, common)]
        if len(found) > 1:  # as in EEG A2-Ref and POL A2
            found = [index for index in found if self.labels[index].split()[:-1] == prefix] or found
        if len(found) > 1:
            raise SleepspinError(
                f"the mastoid {name} could be any of {listing(self.labels[index] for index in found)}; "
                "name the reference's electrodes instead, as in --reference M1,M2"
            )
        if not found:
            derived = f"; {beside.label} is already derived" if common else ""
            raise SleepspinError(
                f"this reference needs the mastoid {name} as one channel of its own, and there is none{derived}; "
                "if it has another label, give that as --reference, and otherwise leave out --reference"
            )
        return self.lead(found[0])

    def opposite(self, index: int) -> tuple[str, ...]:
        """The midline has no other side, and gets both."""
        place = None if self._numbered[index] else position(self.labels[index])
        if place is None:
            raise SleepspinError(
                f"the label {self.labels[index]} tells no side of the head; give --reference linked-mastoids"
            )
        is_midline = self.site(index).endswith("Z")
        return MASTOIDS if is_midline else ("M2",) if place[0] < 0 else ("M1",)

    def chosen(self, names: Sequence[str]) -> tuple[list[Lead], list[Notice]]:
        return choose_leads(self.recording, names, unit=self._unit, invert=self._invert)
