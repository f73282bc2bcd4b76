"""What becomes of a user's edits and corrections when a result is redone, and what the user is told of it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sleepspin.core.errors import SleepspinError
from sleepspin.io.files import write_atomically
from sleepspin.io.results import store, tables
from sleepspin.io.results.record import RECORD, Fingerprint, Identity, read_identity


@contextmanager
def noticing_edits(result: store.Result, warnings: list[str]) -> Iterator[None]:
    """The result is replaced inside, and the store then sets the edited files aside."""
    kept_before, earlier = result.kept_edits(), read_identity(result.path(RECORD))
    derived = _as_corrections(result, earlier)
    yield
    applied = _corrections_of(read_identity(result.path(RECORD)))
    for kept in (path for path in result.kept_edits() if path not in kept_before):
        if not earlier:
            warnings.append(f"the run record was lost, so the earlier events are kept as {kept}, in case of edits")
        elif Fingerprint.of(kept).sha256 not in (mark.sha256 for mark in applied):
            kind = result.kind_of_kept(kept)
            said = f"{kind} had been edited; the new result lacks those edits, and the edited file is kept as {kept}"
            warnings.append(said + _remedy(result, kept, derived))
    for mark in () if applied else _corrections_of(earlier):
        warnings.append(f"the earlier result had the corrections in {mark.path}, and this one has none")


def _corrections_of(known: Identity | None) -> list[Fingerprint]:
    return known.companions.get("corrections", []) if known else []


def _as_corrections(result: store.Result, known: Identity | None) -> bytes | None:
    """Edits can be told from detections only while the old result is there."""
    if known and tables.EVENTS in result.edited(known):
        from sleepspin.corrections.edited_result import corrections_from_edit

        with suppress(SleepspinError):
            return corrections_from_edit(result)
    return None


def _remedy(result: store.Result, kept: Path, derived: bytes | None) -> str:
    kind = result.kind_of_kept(kept)
    if kind == store.SAVED_STAGES:
        return "; to use its stages, give it as --hypnogram"
    if kind != tables.EVENTS:
        return ""
    if derived is not None:
        with suppress(SleepspinError):
            corrections = result.unused_path("corrections.csv")
            write_atomically(corrections, derived)
            return f'; to make the edits count, run detect again with --corrections "{corrections}"'
    return "; to make the edits count, give it as --corrections, with the settings that it was made with"
