"""What becomes of a result's corrections and of edits to its files when it is redone, and what the user is told."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import msgspec
from msgspec.structs import replace

from sleepspin.core.corrections import CLEAR, HAND_EDIT, NO_CORRECTIONS, SUPERSEDED, Correction, tally
from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import Recording
from sleepspin.corrections.belonging import recording_id
from sleepspin.corrections.edited_result import edits_in, is_explained
from sleepspin.corrections.file import Owner, corrections_csv
from sleepspin.corrections.gathering import Earlier
from sleepspin.corrections.merging import time_after
from sleepspin.io.files import write_atomically
from sleepspin.io.results import store, tables
from sleepspin.io.results.record import RECORD, Fingerprint, Identity, RunRecord

_OPTION = "corrections"


def has_corrections(known: Identity, option: str | None) -> bool:
    """Whether a result is as this value of --corrections would leave it."""
    if option is None:
        return True
    return _given_digests(known) == ([] if option == NO_CORRECTIONS else [Fingerprint.of(Path(option)).sha256])


def _given_digests(known: Identity) -> list[str]:
    """Of the file that a result was last given as --corrections, if any."""
    return [mark.sha256 for mark in known.companions.get(_OPTION, [])]


def with_applied_file(companions: dict[str, list[Fingerprint]], known: Identity) -> dict[str, list[Fingerprint]]:
    """A run without --corrections leaves a result's word on which file it was last given."""
    applied = {name: marks for name, marks in known.companions.items() if name == _OPTION and name not in companions}
    return companions | applied


def unapplied_edits(result: store.Result, record: RunRecord) -> list[Path]:
    """The edited events tables that were set aside, and whose edits the result lacks."""
    return [path for sha256, path in _kept_tables(result) if not _is_applied(sha256, path, result, record)]


def _kept_tables(result: store.Result) -> list[tuple[str, Path]]:
    kept = (path for path in result.kept_edits() if result.kind_of_kept(path) == tables.EVENTS)
    return [(Fingerprint.of(path).sha256, path) for path in kept]


def _is_applied(sha256: str, table: Path, result: store.Result, record: RunRecord) -> bool:
    if sha256 in record.edits:
        return not record.edits[sha256]
    if sha256 in _given_digests(record):
        return True
    # An earlier release set it aside, or it was changed afterwards.
    try:
        return is_explained(table, result, record)
    except SleepspinError:
        return False


class Handover:
    """From a result to the one that replaces it. It is made first, while edits can still be told from detections."""

    def __init__(self, result: store.Result, option: str | None) -> None:
        self._result, self._option = result, option
        self._record = _readable_record(result)
        self._kept_before = result.kept_edits()
        self._edits = self._waiting_edits(self._record) if self._record else {}
        self._notices: list[Notice] = []
        self._new: RunRecord | None = None

    def earlier(self, recording: Fingerprint, methods_in_run: Sequence[str]) -> Earlier:
        if not self._record:
            return Earlier(methods_in_run=methods_in_run)
        return Earlier(
            self._record.corrections,
            is_same_recording_file=self._record.input.sha256 == recording.sha256,
            had_this_file=has_corrections(self._record, self._option),
            methods_in_run=methods_in_run,
        )

    def _waiting_edits(self, record: RunRecord) -> dict[str, list[Correction]]:
        """As in the record: each edited table's corrections that are not yet applied, by the table's digest."""
        edits = {}
        for sha256, table in _kept_tables(self._result):
            if sha256 in record.edits or _is_applied(sha256, table, self._result, record):
                edits[sha256] = record.edits.get(sha256, [])
        if tables.EVENTS in self._result.edited(record):
            table = self._result.path(tables.EVENTS)
            now = time_after([*record.corrections, *(row for rows in edits.values() for row in rows)])
            with suppress(SleepspinError):
                rows = edits_in(table, self._result, record)
                edits[Fingerprint.of(table).sha256] = [replace(row, scorer=HAND_EDIT, decided=now) for row in rows]
        return edits

    def completed(self, new: RunRecord, recording: Recording, *, is_corrected: bool) -> RunRecord:
        """The new record with what it inherits. This comes just before it is committed."""
        old = self._record
        if not is_corrected:
            new = replace(new, options=new.options | {_OPTION: None})
        elif old and self._option is None:
            companions = with_applied_file(new.companions, old)
            new = replace(new, options=new.options | {_OPTION: old.options.get(_OPTION)}, companions=companions)
            wording = "the result keeps its corrections ({tally}); --corrections none drops them"
            self._notices.append(notice("corrections-kept", wording, tally=tally(new.corrections)))
        if old:
            self._keep_dropped(old, new, recording)
            new = replace(new, edits=self._still_waiting(old, new, recording))
        self._new = new
        return new

    def _keep_dropped(self, old: RunRecord, new: RunRecord, recording: Recording) -> None:
        # A channel may be spelled otherwise now, and a table's corrections are worked out anew each time.
        def gist(row: Correction) -> tuple[object, ...]:
            return replace(row, channel="").content

        standing = [row for row in old.corrections if row.outcome != SUPERSEDED and row.action != CLEAR]
        present = {gist(row) for row in new.corrections}
        # To change or clear a decision on the review page is not to lose it.
        present_subjects = {_subject(row) for row in new.corrections}
        lost = [row for row in standing if gist(row) not in present and _subject(row) not in present_subjects]
        if not lost:
            return
        is_same_file = old.input.sha256 == new.input.sha256
        identity = lost[0].recording_id or (recording_id(recording) if is_same_file else "")
        copy = self._result.unused_path("corrections-dropped.csv")
        write_atomically(copy, corrections_csv(standing, Owner(old.recording, identity, old.method)))
        if self._option == NO_CORRECTIONS:
            cause = "the earlier result had {count} corrections, and this one has none"
        elif not is_same_file and identity != recording_id(recording):
            cause = "the recording has changed, so its {count} corrections are no longer applied"
        else:
            cause = "{count} of the earlier result's corrections are not in the file given, and are no longer applied"
        wording = cause + "; the earlier corrections are kept as {kept}"
        self._notices.append(notice("corrections-dropped", wording, count=len(lost), kept=str(copy)))

    def _still_waiting(self, old: RunRecord, new: RunRecord, recording: Recording) -> dict[str, list[Correction]]:
        identity = recording_id(recording) if any(self._edits.values()) else ""
        latest = {row.content: row.decided for row in new.corrections}
        waiting = {}
        for sha256, rows in self._edits.items():
            if old.input.sha256 == new.input.sha256 or all(row.recording_id == identity for row in rows):
                lacking = (row for row in rows if latest.get(row.content, "") < row.decided)
                waiting[sha256] = [replace(row, recording_id=identity) for row in lacking]
        given = set(_given_digests(new))
        return waiting | {sha256: [] for sha256 in given & self._edits.keys()}

    def notices(self) -> Iterator[Notice]:
        """Once the result is replaced, and the store has set the edited files aside."""
        yield from self._notices
        for kept in (path for path in self._result.kept_edits() if path not in self._kept_before):
            if not (self._record and self._new):
                wording = "the run record was lost, so the earlier events are kept as {kept}, in case of edits"
                yield notice("record-lost", wording, kept=str(kept))
            elif said := self._set_aside(kept, self._new):
                yield said

    def _set_aside(self, kept: Path, new: RunRecord) -> Notice | None:
        kind, sha256 = self._result.kind_of_kept(kept), Fingerprint.of(kept).sha256
        if sha256 in _given_digests(new):
            return None
        wording = "{kind} had been edited; the new result lacks those edits, and the edited file is kept as {kept}"
        figures = {"kind": kind, "kept": str(kept)}
        if kind == store.SAVED_STAGES:
            wording += "; to use its stages, give it as --hypnogram"
        elif new.edits.get(sha256) == []:
            wording = "{kind} had been edited, with no event's edges left to change; the edited file is kept as {kept}"
        elif sha256 in new.edits and (file := self._written_with_edits(new)):
            wording += '; to make the edits count, run detect again with --corrections "{file}"'
            figures["file"] = str(file)
        elif kind == tables.EVENTS:
            wording += "; to make the edits count, give it as --corrections, with the settings that it was made with"
        return notice("edits-set-aside", wording, **figures)

    def _written_with_edits(self, record: RunRecord) -> Path | None:
        """A file of the result's corrections and all edits that wait, so that the newest such file is the only one."""
        edits = [row for rows in record.edits.values() for row in rows]
        standing = [row for row in record.corrections if row.outcome != SUPERSEDED]
        rows = sorted([*standing, *edits], key=lambda row: row.decided)
        path = self._result.unused_path("corrections.csv")
        try:
            write_atomically(path, corrections_csv(rows, Owner(record.recording, edits[0].recording_id, record.method)))
        except SleepspinError:
            return None
        return path


def _subject(row: Correction) -> tuple[str, float]:
    return row.event, row.onset if row.detected_onset is None else row.detected_onset


def _readable_record(result: store.Result) -> RunRecord | None:
    try:
        return msgspec.json.decode(result.path(RECORD).read_bytes(), type=RunRecord)
    except (OSError, msgspec.MsgspecError, ValueError):
        return None
