"""Which column of a table is which, as its header, a format or the user says."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from sleepspin.io.annotations.named_columns import TIME_ROLES, NamedColumn
from sleepspin.io.annotations.values import MISSING
from sleepspin.io.annotations.vocabulary import event_named, without_accents

# Within a role, an earlier name wins over a later one.
_NAMES = {
    "onset": "onset start begin beg beginning from debut beginn anfang inicio inizio t0 tstart time heure zeit "
    "timestamp latency clock elapsed",
    "duration": "duration dur length duree dauer duracion durata len",
    "end": "end stop offset to until finish fin ende fine t1 tend",
    "centre": "centre center midpoint middle peak",
    "label": "event eventname trialtype class eventtype type annotation description label evenement ereignis "
    "name text marker category value",
    "stage": "stage sleepstage stages hypnogram stadium stade staging schlafstadium score scoring",
    "channel": "channel channels chnames ch chan electrode derivation lead location canal kanal "
    "linkedchannel signallocation",
    "scorer": "scorer rater expert annotator scoredby reviewer technician reader observer",
    "epoch": "epoch epoche",
    "recording": "recording record subject participant patient night file filename edf",
}
_UNITS = {
    "s": "s sec secs second seconds sekunden secondes",
    "ms": "ms msec millis millisecond milliseconds",
    "samples": "sample samples samp smp points pts idx index",
    "min": "min mins minute minutes",
    "h": "h hour hours",
    "us": "us microseconds",
    "clock": "clock",
    "elapsed": "elapsed",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_FILLERS = {"in", "of", "the", "time", "spindle", "event", "name", "id", "no", "number", "kcomplex", "kc", "sp"}
_FILLERS |= {"heure", "hora", "ora", "de", "di", "du"}
_RIVALS = {
    "onset": ("centre",),
    "centre": ("onset", "end"),
    "duration": ("end",),
    "end": ("duration",),
    "stage": ("label",),
    "label": ("stage",),
}


@dataclass(frozen=True)
class Layout:
    """What a program's format settles: each role's column, by name or by number from 1.

    `clock_times` says that hh:mm:ss is the time of day, and `unquoted` that a text may hold the separator.
    """

    format: str = "table"
    roles: Mapping[str, str] = field(default_factory=dict)
    clock_times: bool = False
    unquoted: bool = False


@dataclass
class Columns:
    """`index` has each role's position. `names` is empty without a header. `chosen` are the user's flags."""

    index: dict[str, int] = field(default_factory=dict)
    unit: dict[str, str] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    doubled: str | None = None
    ignored: set[int] = field(default_factory=set)
    settled: set[str] = field(default_factory=set)
    chosen: set[int] = field(default_factory=set)

    @property
    def spare(self) -> list[int]:
        return [at for at in range(len(self.names)) if at not in self.index.values() and at not in self.ignored]

    @property
    def stage_or_label(self) -> int | None:
        return self.index.get("stage", self.index.get("label"))

    @property
    def shown(self) -> dict[str, str]:
        return {role: self.name_of(at) for role, at in sorted(self.index.items(), key=lambda item: item[1])}

    def name_of(self, position: int) -> str:
        return (self.names[position] if position < len(self.names) else "") or f"column {position + 1}"

    def position_of(self, column: str) -> int | None:
        folded = [name.casefold() for name in self.names]
        if column in self.names:
            return self.names.index(column)
        if column.casefold() in folded:
            return folded.index(column.casefold())
        return int(column.lstrip("#")) - 1 if is_numbered(column) else None

    def settle(self, named: Sequence[NamedColumn]) -> None:
        """These overrule what was guessed for their columns, and for the roles that would compete with them."""
        found = [(each, at) for each in named if (at := self.position_of(each.column)) is not None]
        roles, taken = {each.role for each, _ in found}, {position for _, position in found}
        rivals = {rival for role in roles for rival in _RIVALS.get(role, ())}
        units = {at: self.unit.get(role) for role, at in self.index.items()}
        if self.index.get("onset") in taken and not roles & {"onset", "centre"}:
            rivals -= {"duration", "end"}  # without an onset, it takes both to place a row
        self.index = {role: at for role, at in self.index.items() if at not in taken and role not in rivals}
        self.ignored -= taken
        for (role, _, unit, _), position in found:
            if role == "ignore":
                self.ignored.add(position)
            else:
                name = self.name_of(position)
                self.index[role] = position
                self.unit[role] = unit or units.get(position) or _words(name)[1] or unit_alone(name)
                self.settled.add(role)
        if self.doubled in self.settled or self.doubled not in self.index:
            self.doubled = None


def is_numbered(column: str) -> bool:
    return bool(re.fullmatch(r"#?[1-9][0-9]{0,3}", column))


def from_header(cells: list[str], ignored: Collection[int] = ()) -> Columns:
    columns, ranks = Columns(names=cells, ignored={*ignored}), dict[str, tuple[int, int]]()
    for position, cell in enumerate(cells):
        if position not in ignored and (meaning := _meaning(cell)):
            role, rank, unit = meaning
            order = (unit == "samples", rank)
            if role not in ranks or order < ranks[role]:
                ranks[role], columns.index[role], columns.unit[role] = order, position, unit
            elif order == ranks[role] and role in (*TIME_ROLES, "stage"):
                other = cells[columns.index[role]]
                if other == cell or event_named(other) != event_named(cell):
                    columns.doubled = role
    end = columns.index.get("end")
    if end is not None and "offset" in cells[end].lower() and not columns.index.keys() & {"onset", "centre"}:
        # Only beside an onset is an offset the end. Alone, it is the distance from the recording's start.
        columns.index["onset"], columns.unit["onset"] = columns.index.pop("end"), columns.unit.pop("end")
    return columns


def unit_alone(name: str) -> str:
    """The unit of a column that is called `seconds` or `n_epochs`, which does not say what it measures."""
    words, unit = _words(name)
    if re.fullmatch(r"(n|num|number|numberof|no)?epochs|epochcount|count", "".join(words)):
        return "epochs"
    return unit if len(words) == 1 and unit in ("s", "ms", "min", "h") else ""


def _words(cell: str) -> tuple[list[str], str]:
    """A name's words, and the unit among them."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).lower().replace("µ", "u")
    words = re.findall(r"[a-z\d]+", without_accents(re.sub(r"h+:mm(:ss\S*)?", "", spaced)))
    if len(words) == 2 and words[1] in ("epoch", "epochs") and words[0] not in ("scoring", "n", "num"):
        return [{"first": "start", "last": "end"}.get(words[0], words[0])], "epochs"
    return words, next((_UNIT_OF[word] for word in words if word in _UNIT_OF), "")


def _meaning(cell: str) -> tuple[str, int, str] | None:
    words, unit = _words(cell)
    named = [word for word in words if word not in _UNIT_OF]
    for name in ("".join(words), "".join(named), "".join(word for word in named if word not in _FILLERS)):
        for role, names in _NAMES.items():
            for rank, known in enumerate(names.split()):
                suffix = name.removeprefix(known)
                if name == known or (role in TIME_ROLES and suffix != name and suffix in (*_UNIT_OF, "time", "zeit")):
                    return role, rank, unit or _UNIT_OF.get(suffix, "")
    return None


def are_units(cells: list[str]) -> bool:
    if all(re.fullmatch(r"\[[^\d]*\]|", cell) for cell in cells):
        return True
    return all(cell.strip("[]() ").lower() in (*_UNIT_OF, *MISSING, "hh:mm:ss", "hz", "uv", "µv") for cell in cells)
