"""A column that accepts or rejects each row."""

import re

from sleepspin.core.errors import SleepspinError, listing
from sleepspin.io.annotations.marks import ReadOptions
from sleepspin.io.annotations.sheet.columns import Columns
from sleepspin.io.annotations.values import MISSING
from sleepspin.io.cells import Row

YES = {"1", "1.0", "1,0", "yes", "y", "true", "t", "x", "ja", "oui", "si", "wahr", "vrai"}
NO = {"0", "0.0", "0,0", "no", "n", "false", "f", "nein", "non", "falsch", "faux"}
_KEEPS = re.compile(
    r"accept(ed)?|keep|kept|valid(ated)?|confirm(ed)?|approved?|include?d?|good|clean|ok|correct|add(ed)?|verified|use"
)
_DROPS = re.compile(
    r"reject(ed)?|drop(ped)?|invalid|discard(ed)?|excluded?|removed?|deleted?|bad|incorrect|wrong|falsepositive"
)
_FLAGS = re.compile(r"art[ie]fa[ck]ts?|noise|noisy|movement|exclusion|emask")
_DECIDES = re.compile(r"action|decision|verdict|judge?ment")
_MAY_DECIDE = re.compile(r"status|review|outcome|qc")


def may_hold_verdicts(name: str) -> bool:
    return any(kind.fullmatch(_word(name)) for kind in (_KEEPS, _DROPS, _FLAGS, _DECIDES, _MAY_DECIDE))


def flags_the_bad(name: str) -> bool:
    """Whether a yes in this column rejects the row."""
    return bool(_DROPS.fullmatch(_word(name)) or _FLAGS.fullmatch(_word(name)))


def flags_the_good(name: str) -> bool:
    return may_hold_verdicts(name) and not flags_the_bad(name)


def verdicts(body: list[Row], columns: Columns) -> list[bool | None]:
    """Whether each row stands, or None where that is unclear. Such columns are noted in `columns`."""
    stands: list[bool | None] = [True] * len(body)
    named = [columns.index["accepted"]] if "accepted" in columns.index else []
    for position in [*columns.chosen] or named or columns.spare:
        name = "bad" if position in columns.chosen else columns.name_of(position)
        if meaning := _meaning(name, {row.cell(position).lower() for row in body}, named=bool(named)):
            if columns.index.setdefault("accepted", position) != position:
                columns.ignored.add(position)
            own = (meaning[row.cell(position).lower()] for row in body)
            stands = [False if new is False else so_far and new for so_far, new in zip(stands, own, strict=True)]
    return stands


def flag_columns(body: list[Row], columns: Columns) -> dict[int, str]:
    """The spare columns that hold only yes and no, by position."""
    cells = {at: {row.cell(at).lower() for row in body} - MISSING for at in columns.spare}
    return {at: columns.name_of(at) for at, values in cells.items() if values and values <= YES | NO}


def epoch_verdicts(body: list[Row], columns: Columns) -> list[bool | None]:
    """In a list of epochs, a column of yes and no says which are bad, and so it must be understood."""
    stands = verdicts(body, columns)
    flags = [name for at, name in flag_columns(body, columns).items() if {row.cell(at).lower() for row in body} & NO]
    if flags and "accepted" not in columns.index:
        raise may_flag(flags)
    return stands


def choose_flags(columns: Columns, options: ReadOptions) -> None:
    """--exclude-labels chooses a column of flags by its name, as it chooses a row by its label."""
    columns.chosen = {at for at in columns.spare if options.excludes(columns.names[at])}
    columns.ignored |= columns.chosen


def accepted_rows(body: list[Row], columns: Columns) -> list[Row]:
    stands = verdicts(body, columns)
    if None in stands:
        raise unclear(f"line {body[stands.index(None)].line}", columns.name_of(columns.index["accepted"]))
    return [row for row, accepted in zip(body, stands, strict=True) if accepted]


def unclear(where: str, column: str) -> SleepspinError:
    return SleepspinError(
        f"{where}: the column '{column}' does not say whether the row counts; write accept or reject there, "
        f'or give --columns "ignore={column.removeprefix("column ")}"'
    )


def may_flag(columns: list[str]) -> SleepspinError:
    name = columns[0]
    return SleepspinError(
        f'the column {listing(columns)} may flag the bad epochs or the good; give --exclude-labels "{name}" if 1 is '
        f'bad there, --columns "exclude:accepted={name}" if 0 is, or --columns "exclude:ignore={name}"'
    )


def _word(name: str) -> str:
    return re.sub(r"^(is|has|event|spindle|expert|manual|scorer)+|flag$", "", re.sub("[^a-z]", "", name.lower()))


def _meaning(name: str, cells: set[str], *, named: bool) -> dict[str, bool | None]:
    """What each of a column's values says of its row. Empty if the column holds no verdicts."""
    word, blanks = _word(name), cells & MISSING
    filled = cells - blanks
    if _FLAGS.fullmatch(word) and not filled <= YES | NO and not named:
        return {}  # it names kinds of artifact
    meaning = {cell: _spelled(cell) if cell[0].isalpha() else None for cell in filled}
    if named or flags_the_bad(name) or _KEEPS.fullmatch(word) or _DECIDES.fullmatch(word):
        # An action of 1 or 0 could be either.
        answers = filled & (YES | NO) if named or word != "action" else set()
        meaning |= {cell: (cell in YES) != flags_the_bad(name) for cell in answers}
        if not filled:
            return dict.fromkeys(blanks, True) if flags_the_bad(name) else {}
    elif _MAY_DECIDE.fullmatch(word):
        if False not in meaning.values() and not filled & NO:
            return {}
    elif False not in meaning.values() or None in meaning.values() or word == "correction":
        return {}
    # Someone who marks only the rejected rows, or only ticks the good ones, leaves the others blank.
    only = {*meaning.values()}
    blank = True if only == {False} else False if only == {True} and filled <= YES else None
    return meaning | dict.fromkeys(blanks, True if flags_the_bad(name) and None not in only else blank)


def _spelled(cell: str) -> bool | None:
    word = re.sub(r"[^a-z]", "", cell)
    return True if _KEEPS.fullmatch(word) else False if _DROPS.fullmatch(word) else None
