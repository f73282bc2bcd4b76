"""A column that accepts or rejects each row's event."""

import re

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.sheet.columns import Columns
from sleepspin.io.cells import Row

YES = {"1", "1.0", "yes", "y", "true", "t", "x", "ja", "oui", "si", "wahr", "vrai"}
NO = {"0", "0.0", "no", "n", "false", "f", "nein", "non", "falsch", "faux"}
_KEEPS = re.compile(
    r"accept(ed)?|keep|kept|valid(ated)?|confirm(ed)?|approved?|include?d?|good|ok|correct|add(ed)?|verified|agreed?"
)
_DROPS = re.compile(
    r"reject(ed)?|drop(ped)?|invalid|discard(ed)?|excluded?|removed?|deleted?|bad|incorrect|wrong|falsepositive"
)
_NEUTRAL = re.compile(r"action|decision|verdict|status|review(ed)?|judge?ment|outcome|qc|correction")


def accepted_rows(body: list[Row], columns: Columns) -> list[Row]:
    """The rows that no such column rejects. The columns are noted in `columns`, so that none is taken for a label."""
    for position, name in enumerate(columns.names):
        named = columns.index.get("accepted") == position
        if not named and (position in columns.index.values() or position in columns.ignored):
            continue
        word = re.sub(r"^(is|event|spindle|expert|manual)+|[^a-z]", "", name.lower())
        cells = {row.cell(position).lower() for row in body}
        spelled = {cell: _spelled(cell) for cell in cells}
        if word == "correction" and not named:
            continue  # our own events.csv lists only what stands after the corrections
        if _DROPS.fullmatch(word) or _KEEPS.fullmatch(word) or named:
            keeps = not _DROPS.fullmatch(word)
            spelled |= {cell: (cell in YES) == keeps for cell in cells & (YES | NO)}
            # A column of ticks leaves the other rows blank. Beside an explicit no, a blank is undecided.
            if "" in cells and cells - {""} <= YES and (len(cells) > 1 or not keeps):
                spelled[""] = not keeps
        elif (
            word != "action" and not (_NEUTRAL.fullmatch(word) and cells & (YES | NO)) and False not in spelled.values()
        ):
            continue
        elif not _NEUTRAL.fullmatch(word) and None in (spelled[cell] for cell in cells - {""}):
            continue  # free text, such as a comment
        for row in body:
            if spelled[row.cell(position).lower()] is None:
                raise SleepspinError(
                    f"line {row.line}: the column '{name}' does not say whether the row counts; write accept or "
                    f"reject there, or give --columns ignore={position + 1}"
                )
        if columns.index.setdefault("accepted", position) != position:
            columns.ignored.add(position)
        body = [row for row in body if spelled[row.cell(position).lower()]]
    return body


def _spelled(cell: str) -> bool | None:
    word = re.sub(r"[^a-z]", "", cell)
    return True if _KEEPS.fullmatch(word) else False if _DROPS.fullmatch(word) else None
