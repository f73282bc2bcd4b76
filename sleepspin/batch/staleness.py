"""Whether a stored result still describes its recording, for the commands that read results."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path

from sleepspin.batch.reruns import digest_of
from sleepspin.core.errors import SleepspinError, listing, printable
from sleepspin.io.results import store, tables
from sleepspin.io.results.record import RECORD, Fingerprint, RunRecord, valid_text

STALE, EDITED = "stale", "edited"
_GONE = "is gone"
_NOUNS = {
    "hypnogram": "hypnogram",
    "exclude": "artifact list",
    "corrections": "corrections file",
    "events": "file of marks",
}


def doubts(result: store.Result, record: RunRecord) -> list[str]:
    """A flag for each reason not to trust the result as it stands."""
    return [*_flags(STALE, _stale_reasons(result, record)), *edit_flags(result, record)]


def stale_flags(result: store.Result, record: RunRecord) -> list[str]:
    """Those that remain if files may have been moved or archived."""
    return _flags(STALE, (reason for reason in _stale_reasons(result, record) if not reason.endswith(_GONE)))


def edit_flags(result: store.Result, record: RunRecord) -> list[str]:
    return _flags(EDITED, _edits(result, record))


def _flags(kind: str, reasons: Iterable[str]) -> list[str]:
    # In the tables, a semicolon separates flags.
    return [f"{kind} ({reason})".replace(";", ":") for reason in reasons]


def note_failure(result: store.Result, reason: str) -> None:
    """A full disk may take the file and not its text, which is enough."""
    if result.path(RECORD).exists():
        with suppress(OSError):
            result.path(store.FAILURE).write_text(f"{valid_text(reason)}\n", encoding="utf-8")


def clear_failure(result: store.Result) -> None:
    with suppress(OSError):
        result.path(store.FAILURE).unlink()


def places_of(stored: str, result: store.Result, record: RunRecord) -> list[Path]:
    """Where a file may be now: where it was, or as far from the results as it was, if both were moved."""
    places = [Path(stored)]
    if record.folder:
        # Windows has no relative path between drives.
        with suppress(ValueError):
            places.append(Path(os.path.normpath(result.folder.absolute() / os.path.relpath(stored, record.folder))))
    return [place for place in dict.fromkeys(places) if os.path.isfile(place)]  # noqa: PTH113 (it never raises)


def _stale_reasons(result: store.Result, record: RunRecord) -> Iterator[str]:
    with suppress(OSError):
        cause = printable(result.path(store.FAILURE).read_text("utf-8", "replace").strip())
        cause = cause.removeprefix(f"{record.input.path}: ")
        yield f"the last rerun failed: {cause}" if cause else "the last rerun failed"
    files = [("recording", record.input)]
    files += [(_NOUNS.get(option, option), mark) for option, marks in record.companions.items() for mark in marks]
    for noun, mark in files:
        places = places_of(mark.path, result, record)
        # An edited events.csv that served as the corrections has since been replaced by their outcome.
        if os.path.realpath(result.path(tables.EVENTS)) in map(os.path.realpath, places):
            continue
        if change := _change(mark, places):
            yield f"the {noun} {change}"
    if record.format_version == 1 and not record.companions:
        yield from _format_1_companions(result, record)


def _change(mark: Fingerprint, places: list[Path]) -> str | None:
    name = Path(mark.path).name
    if not places:
        # A name that is not UTF-8 was stored with escapes, and cannot be looked up.
        return None if "\\x" in mark.path and os.sep == "/" else f"{name} {_GONE}"
    try:
        # Of two copies, the one that came along with the results is the one in use.
        return None if Fingerprint.of(places[-1], mark).sha256 == mark.sha256 else f"{name} has changed"
    except SleepspinError:
        return f"{name} cannot be read"


def _format_1_companions(result: store.Result, record: RunRecord) -> Iterator[str]:
    """Format 1 has these paths as they were typed, and their content only within the digest of all settings."""
    hypnogram = record.options["hypnogram"]
    hypnograms = [] if hypnogram in (None, "auto", "none") else [hypnogram]
    typed = [*hypnograms, *record.options["exclude"]]
    nouns = [_NOUNS["hypnogram" if path in hypnograms else "exclude"] for path in typed]
    names = [f"the {noun} {Path(path).name}" for noun, path in zip(nouns, typed, strict=True)]
    folders = [Path(), *(result.folder.absolute() / RECORD).parents, *Path(record.input.path).parents]
    contents = [_contents([folder / path for folder in folders]) for path in typed]
    if not all(contents):
        yield from (f"{name} {_GONE}" for name, found in zip(names, contents, strict=True) if not found)
        return
    described = {name: getattr(record, name) for name in ("method", "method_version", "parameters", "preprocess")}
    for digests in product(*contents):
        files = {"hypnogram": digests[0] if hypnograms else hypnogram, "exclude": digests[len(hypnograms) :]}
        if not typed or digest_of(described, record.options | files) == record.settings_sha256:
            return
    yield f"{' or '.join(names)} has changed"


def _contents(places: list[Path]) -> set[str]:
    digests = set()
    for place in set(places):
        with suppress(SleepspinError, OSError):
            if place.is_file():
                digests.add(Fingerprint.of(place).sha256)
    return digests


def _edits(result: store.Result, record: RunRecord) -> Iterator[str]:
    edited = result.edited(record)
    if tables.EVENTS in edited:
        edited.remove(tables.EVENTS)
        yield (
            f"{tables.EVENTS} was changed after detect wrote it, and the summaries do not follow; "
            "run detect again, which keeps the edited file and makes a file for --corrections of it"
        )
    if edited:
        yield f"{listing(edited)} changed after detect wrote it"
    if kept := [path.name for path in _unapplied_edits(result, record)]:
        yield f"the edits in {listing(kept)} are not applied; use --corrections, or move the file away"


def _unapplied_edits(result: store.Result, record: RunRecord) -> list[Path]:
    """The kept events tables that are neither the result's corrections nor older than those."""
    marks = record.companions.get("corrections", [])
    kept = [path for path in result.kept_edits() if result.kind_of_kept(path) == tables.EVENTS]
    applied = [path for path in kept if Fingerprint.of(path).sha256 in (mark.sha256 for mark in marks)]
    applied = applied or [place for mark in marks for place in places_of(mark.path, result, record)]
    latest = max((path.stat().st_mtime for path in applied), default=-1)
    return [path for path in kept if path.stat().st_mtime > latest]
