"""ScoringHero's JSON: a list of epochs, and a list of events."""

from typing import Any

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions


def recognises(document: Document) -> bool:
    match document.json:
        case [[{"start": _, "end": _, "stage": _}, *_], list()]:
            return True
    return False


def read(document: Document, options: ReadOptions) -> Marks:
    epochs, events = document.json
    try:
        rows = [_mark(one, f"stage: {one['stage'] or '?'}")._replace(accepted=one.get("clean") != 0) for one in epochs]
        rows += [_mark(one, str(one["event"])) for one in events]
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise SleepspinError("an epoch or event lacks its start, end or name; save it again in ScoringHero") from error
    return Marks("ScoringHero", rows)


def _mark(entry: dict[str, Any], label: str) -> Mark:
    return Mark(float(entry["start"]), float(entry["end"]) - float(entry["start"]), label)
