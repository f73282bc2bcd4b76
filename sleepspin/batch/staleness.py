"""Whether a stored result still describes its recording, for the commands that read results."""

import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path

from sleepspin.batch.reruns import digest_of
from sleepspin.core.errors import SleepspinError, printable
from sleepspin.core.notices import Notice, notice
from sleepspin.corrections.kept_edits import unapplied_edits
from sleepspin.io.results import store, tables
from sleepspin.io.results.record import RECORD, Fingerprint, RunRecord, valid_text
from sleepspin.settings.companions import FILE_OPTIONS

STALE, EDITED, INCOMPLETE = "stale", "edited", "incomplete"
GONE, CHANGED, UNREADABLE = "is gone", "has changed", "cannot be read"
_NOUNS = {name: option.file for name, option in FILE_OPTIONS.items()}


def doubts(result: store.Result, record: RunRecord) -> list[Notice]:
    """A flag for each reason not to trust the result as it stands."""
    return [*_stale(result, record), *_incomplete(result, record), *edit_flags(result, record)]


def stale_flags(result: store.Result, record: RunRecord) -> list[Notice]:
    """Those that remain if the result may have been archived away from its files."""
    return [flag for flag in _stale(result, record) if flag.figures.get("change") != GONE]


def _incomplete(result: store.Result, record: RunRecord) -> Iterator[Notice]:
    if missing := [kind for kind in record.files if not result.path(kind).exists()]:
        yield notice(INCOMPLETE, "incomplete (it lacks {files}: run detect again)", files=missing)


def _changed_file(noun: str | None, name: str, change: str) -> Notice:
    return notice(STALE, "stale (the {noun} {file} {change})", noun=noun, file=_unsplit(name), change=change)


def _unsplit(text: str) -> str:
    """In the tables, a semicolon separates flags."""
    return text.replace(";", ":")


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


def _stale(result: store.Result, record: RunRecord) -> Iterator[Notice]:
    with suppress(OSError):
        cause = printable(result.path(store.FAILURE).read_text("utf-8", "replace").strip())
        cause = cause.removeprefix(f"{record.input.path}: ")
        wording = "stale (the last rerun failed: {cause})" if cause else "stale (the last rerun failed)"
        yield notice(STALE, wording, cause=_unsplit(cause))
    files: list[tuple[str | None, Fingerprint]] = [("recording", record.input)]
    files += [(_NOUNS.get(option, option), mark) for option, marks in record.companions.items() for mark in marks]
    for noun, mark in files:
        places = places_of(mark.path, result, record)
        # An edited events.csv that served as the corrections has since been replaced by their outcome.
        if os.path.realpath(result.path(tables.EVENTS)) in map(os.path.realpath, places):
            continue
        change = _change(mark, places)
        # Corrections belong to the result, which needs their file no more.
        if change and not (change == GONE and noun == _NOUNS["corrections"]):
            yield _changed_file(noun, Path(mark.path).name, change)
    if record.format_version == 1 and not record.companions:
        yield from _format_1_companions(result, record)


def _change(mark: Fingerprint, places: list[Path]) -> str | None:
    if not places:
        # A name that is not UTF-8 was stored with escapes, and cannot be looked up.
        return None if "\\x" in mark.path and os.sep == "/" else GONE
    try:
        # Of two copies, the one that came along with the results is the one in use.
        return None if Fingerprint.of(places[-1], mark).sha256 == mark.sha256 else CHANGED
    except SleepspinError:
        return UNREADABLE


def _format_1_companions(result: store.Result, record: RunRecord) -> Iterator[Notice]:
    """Format 1 has these paths as they were typed, and their content only within the digest of all settings."""
    hypnogram = record.options["hypnogram"]
    hypnograms = [] if hypnogram in (None, "auto", "none") else [hypnogram]
    typed = [*hypnograms, *record.options["exclude"]]
    nouns = [_NOUNS["hypnogram" if path in hypnograms else "exclude"] for path in typed]
    names = [f"the {noun} {Path(path).name}" for noun, path in zip(nouns, typed, strict=True)]
    folders = [Path(), *(result.folder.absolute() / RECORD).parents, *Path(record.input.path).parents]
    contents = [_contents([folder / path for folder in folders]) for path in typed]
    if not all(contents):
        lost = ((noun, path) for noun, path, found in zip(nouns, typed, contents, strict=True) if not found)
        yield from (_changed_file(noun, Path(path).name, GONE) for noun, path in lost)
        return
    described = {name: getattr(record, name) for name in ("method", "method_version", "parameters", "preprocess")}
    for digests in product(*contents):
        files = {"hypnogram": digests[0] if hypnograms else hypnogram, "exclude": digests[len(hypnograms) :]}
        if not typed or digest_of(described, record.options | files) == record.settings_sha256:
            return
    yield notice(STALE, "stale ({files} {change})", files=_unsplit(" or ".join(names)), change=CHANGED)


def _contents(places: list[Path]) -> set[str]:
    digests = set()
    for place in set(places):
        with suppress(SleepspinError, OSError):
            if place.is_file():
                digests.add(Fingerprint.of(place).sha256)
    return digests


def edit_flags(result: store.Result, record: RunRecord) -> Iterator[Notice]:
    edited = result.edited(record)
    if tables.EVENTS in edited:
        edited.remove(tables.EVENTS)
        yield notice(
            EDITED,
            "edited ({files} was changed after detect wrote it, and the summaries do not follow: "
            "run detect again, which keeps the edited file and makes a file for --corrections of it)",
            files=[tables.EVENTS],
        )
    if edited:
        yield notice(EDITED, "edited ({files:40} changed after detect wrote it)", files=edited)
    if kept := [_unsplit(path.name) for path in unapplied_edits(result, record)]:
        wording = "edited (the edits in {files:40} are not applied: use --corrections, or move the file away)"
        yield notice(EDITED, wording, files=kept)
