"""ScoringHero's JSON: a list of epochs, and a list of events."""

from typing import Any

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.slips import without_slips


def read(document: Document, options: ReadOptions) -> Marks | None:
    match document.json:
        case [[{"start": _, "end": _, "stage": _}, *_] as epochs, list() as events]:
            rows, warnings = without_slips([*epochs, *events], _mark)
            return Marks("ScoringHero", rows, warnings=warnings)
    return None


def _mark(entry: Any) -> Mark:
    try:
        label = str(entry["event"]) if "event" in entry else f"stage: {entry['stage'] or '?'}"
        start, end = float(entry["start"]), float(entry["end"])
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise SleepspinError("an epoch or event lacks its start, end or name; save it again in ScoringHero") from error
    return Mark(start, end - start, label, accepted=entry.get("clean") != 0)
