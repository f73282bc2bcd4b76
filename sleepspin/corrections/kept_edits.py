"""What becomes of a user's edits and corrections when a result is redone, and what the user is told of it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import Notice, notice
from sleepspin.io.files import write_atomically
from sleepspin.io.results import store, tables
from sleepspin.io.results.record import RECORD, Fingerprint, Identity, read_identity


@contextmanager
def noticing_edits(result: store.Result, warnings: list[Notice]) -> Iterator[None]:
    """The result is replaced inside, and the store then sets the edited files aside."""
    kept_before, earlier = result.kept_edits(), read_identity(result.path(RECORD))
    derived = _as_corrections(result, earlier)
    yield
    applied = _corrections_of(read_identity(result.path(RECORD)))
    for kept in (path for path in result.kept_edits() if path not in kept_before):
        if not earlier:
            wording = "the run record was lost, so the earlier events are kept as {kept}, in case of edits"
            warnings.append(notice("record-lost", wording, kept=str(kept)))
        elif Fingerprint.of(kept).sha256 not in (mark.sha256 for mark in applied):
            kind = result.kind_of_kept(kept)
            said = "{kind} had been edited; the new result lacks those edits, and the edited file is kept as {kept}"
            remedy, figures = _remedy(result, kept, derived)
            warnings.append(notice("edits-set-aside", said + remedy, kind=kind, kept=str(kept), **figures))
    for mark in () if applied else _corrections_of(earlier):
        wording = "the earlier result had the corrections in {file}, and this one has none"
        warnings.append(notice("corrections-dropped", wording, file=mark.path))


def _corrections_of(known: Identity | None) -> list[Fingerprint]:
    return known.companions.get("corrections", []) if known else []


def _as_corrections(result: store.Result, known: Identity | None) -> bytes | None:
    """Edits can be told from detections only while the old result is there."""
    if known and tables.EVENTS in result.edited(known):
        from sleepspin.corrections.edited_result import corrections_from_edit

        with suppress(SleepspinError):
            return corrections_from_edit(result)
    return None


def _remedy(result: store.Result, kept: Path, derived: bytes | None) -> tuple[str, dict[str, str]]:
    kind = result.kind_of_kept(kept)
    if kind == store.SAVED_STAGES:
        return "; to use its stages, give it as --hypnogram", {}
    if kind != tables.EVENTS:
        return "", {}
    if derived is not None:
        with suppress(SleepspinError):
            corrections = result.unused_path("corrections.csv")
            write_atomically(corrections, derived)
            return '; to make the edits count, run detect again with --corrections "{file}"', {"file": str(corrections)}
    return "; to make the edits count, give it as --corrections, with the settings that it was made with", {}
