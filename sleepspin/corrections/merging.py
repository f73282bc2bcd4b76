"""A file's corrections joined with those that a result has, in the order in which they were decided."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta

from msgspec.structs import replace

from sleepspin.core.corrections import HAND_EDIT, Correction
from sleepspin.corrections.matching import edges_of, lane_of


def time_after(rows: Iterable[Correction]) -> str:
    """Now, unless a scorer's clock was ahead of ours."""
    latest = max((row.decided for row in rows), default="")
    now = datetime.now(UTC)
    time = max(now, datetime.fromisoformat(latest) + timedelta(milliseconds=1)) if latest else now
    return time.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def merged(stored: Sequence[Correction], given: Sequence[Correction], source: str) -> list[Correction]:
    """A row that the result has already keeps its time and place, and one that has no time is decided now.

    A file adds to the result's corrections, with two exceptions. A row that was deleted from it is taken back. And
    files that name no scorer cannot be told apart, so each takes the place of the last.
    """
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
    scorers, times = {row.scorer for row in given}, {row.decided for row in stored}
    # The review page takes decisions back by rows of their own, so a file with new ones from there has lost none.
    was_only_edited = all(row.decided in times for row in given if row.decided)
    kept = []
    for number, row in enumerate(stored):
        is_deleted = was_only_edited and row.source == source and row.scorer in scorers
        if number in repeated:
            kept.append(row if row.scorer == HAND_EDIT else replace(row, source=source))
        elif not is_deleted and (row.scorer or any(scorers)):
            kept.append(row)
    return sorted([*kept, *new], key=lambda row: row.decided)


def _touch(row: Correction, other: Correction) -> bool:
    return lane_of(row) == lane_of(other) and edges_of(row).shared(edges_of(other)) > 0
