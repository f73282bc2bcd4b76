"""A file's corrections joined with those that a result has, in the order in which they were decided."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta

from msgspec.structs import replace

from sleepspin.core.corrections import Correction
from sleepspin.corrections.matching import edges_of, lane_of


def time_after(rows: Iterable[Correction]) -> str:
    """Now, unless a scorer's clock was ahead of ours."""
    latest = max((row.decided for row in rows), default="")
    now = datetime.now(UTC)
    time = max(now, datetime.fromisoformat(latest) + timedelta(milliseconds=1)) if latest else now
    return time.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def is_replaced(stored: Correction, scorers: set[str], source: str) -> bool:
    """A file adds to a result's corrections, but takes the place of its own earlier version.

    Files that name no scorer cannot be told apart, so each is taken for a version of the last.
    """
    return (stored.source == source and stored.scorer in scorers) or not (stored.scorer or any(scorers))


def merged(stored: Sequence[Correction], given: Sequence[Correction], source: str) -> list[Correction]:
    """A row that the result has already keeps its time and place, and one that has no time is decided now."""
    known = defaultdict(list)
    for number, row in enumerate(stored):
        known[row.content, row.scorer].append(number)
    now = time_after([*stored, *given])
    repeated: set[int] = set()
    new: list[Correction] = []
    for row in given:
        twins = (number for number in known[row.content, row.scorer] if row.decided in ("", stored[number].decided))
        twin = next((number for number in twins if number not in repeated), None)
        # Without times, only their order says which of a file's rows holds.
        if twin is None or (not row.decided and any(other.decided == now and _touch(row, other) for other in new)):
            new.append(replace(row, decided=row.decided or now, source=source))
        else:
            repeated.add(twin)
    scorers = {row.scorer for row in given}
    kept = [row for number, row in enumerate(stored) if number in repeated or not is_replaced(row, scorers, source)]
    return sorted([*kept, *new], key=lambda row: row.decided)


def _touch(row: Correction, other: Correction) -> bool:
    return lane_of(row) == lane_of(other) and edges_of(row).shared(edges_of(other)) > 0
