"""A night's corrections: those that its result has, and those of the file that is given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec

from sleepspin.core.corrections import CLEAR, NO_CORRECTIONS, SUPERSEDED, Correction
from sleepspin.core.electrodes import same_site
from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.events import GLOBAL, Band
from sleepspin.core.notices import Notice, about, notice
from sleepspin.core.recording import Recording
from sleepspin.core.table import Table
from sleepspin.corrections import belonging
from sleepspin.corrections.applying import Applied, Scope
from sleepspin.corrections.edited_events import differences, wholly_absent
from sleepspin.corrections.file import CorrectionsFile, read_corrections
from sleepspin.corrections.matching import Detections, spans_by_lane
from sleepspin.corrections.merging import merged, time_after
from sleepspin.io.results.record import stored_path, valid_text
from sleepspin.methods.base import Method
from sleepspin.settings.options import Options
from sleepspin.usable.analysed_time import AnalysedTime

_STORED = "the result's corrections"


@dataclass(frozen=True)
class Earlier:
    """What the result that is being redone hands on, and what else the run knows."""

    rows: Sequence[Correction] = ()
    is_same_recording_file: bool = True
    # Such a file was found to belong here, and other settings do not change that.
    had_this_file: bool = False
    methods_in_run: Sequence[str] = ()

    def rows_of(self, identity: str) -> list[Correction]:
        """None are left if another night has taken the recording's name."""
        return [row for row in self.rows if self.is_same_recording_file or row.recording_id == identity]


@dataclass(frozen=True)
class _Given:
    path: Path
    file: CorrectionsFile
    knows_its_recording: bool
    knows_its_method: bool


@dataclass(frozen=True)
class NightCorrections:
    """`labels` are the channels and then `global`, if the method has that. The rows' channels are spelled as these."""

    recording: Recording
    identity: str
    method: Method
    labels: list[str]
    stored: list[Correction]
    given: _Given | None

    @classmethod
    def gather(
        cls, recording: Recording, channels: list[str], method: Method, options: Options, earlier: Earlier | None
    ) -> tuple["NightCorrections | None", list[Notice]]:
        """All that can be checked before detection is checked here."""
        earlier = earlier or Earlier()
        if options.corrections == NO_CORRECTIONS or not (options.corrections or earlier.rows):
            return None, []
        labels = [*channels, GLOBAL] if method.has_global(len(channels)) else channels
        identity = belonging.recording_id(recording)
        with naming(_STORED):
            stored = spelled_as(earlier.rows_of(identity), channels, labels)
        given, notices = None, []
        if options.corrections:
            path = Path(options.corrections)
            with naming(path):
                found = _read(path, recording, identity, method.name, options.corrections_from, earlier)
                if isinstance(found, Notice):
                    notices = about(valid_text(path.name), [found])
                else:
                    rows = spelled_as(found.file.rows, channels, labels)
                    given = replace(found, file=replace(found.file, rows=rows))
        return (cls(recording, identity, method, labels, stored, given) if stored or given else None), notices

    def applied(
        self, detected: Table, analysed: AnalysedTime, kinds: Sequence[str], bands: dict[str, Band]
    ) -> tuple[Applied, list[Notice]]:
        scope, detections = Scope(self.labels, kinds, analysed), spans_by_lane(detected)
        rows, new, notices, name = self.stored, list[Correction](), list[Notice](), _STORED
        if self.given:
            name, new = valid_text(self.given.path.name), self.given.file.rows
            source = stored_path(self.given.path)
            with naming(self.given.path):
                self._check(self.given, detections, scope)
            if self.given.file.complete:
                rows, notices = self._as_listed(self.given.file, source, detected, scope)
            else:
                rows = merged(self.stored, new, source)
        rows = [msgspec.structs.replace(row, recording_id=self.identity) for row in rows]
        applied = Applied(rows, detections, scope, bands)
        notices += applied.warnings(new)
        if self.given and not self.given.file.complete:
            notices += _those_that_stay(applied.rows, new)
        return applied, about(name, notices)

    def _check(self, given: _Given, detections: Detections, scope: Scope) -> None:
        rows = list(filter(scope.counted, given.file.rows))
        if not given.knows_its_recording:
            belonging.check_fit(given.path, rows, detections, self.recording)
        if given.file.complete and rows and not (given.knows_its_method or belonging.exact_count(rows, detections)):
            raise SleepspinError(
                "none of its events is as it was detected here, so it comes from another night, method or settings; "
                f"to let it replace these events all the same, add --corrections-from {self.method.name}"
            )

    def _as_listed(
        self, table: CorrectionsFile, source: str, detected: Table, scope: Scope
    ) -> tuple[list[Correction], list[Notice]]:
        """For an edited events table: the corrections that make the result list just its events."""
        # A table from a run without --coupling says nothing of the events that --coupling adds.
        coupled = "on_slow_oscillation" in table.columns
        kinds = {*self.method.events, *(row.event for row in table.rows), *(detected["event"] if coupled else ())}
        kept = [row for row in self.stored if row.scorer]
        edits = differences(table.rows, kept, spans_by_lane(detected), kinds, lambda row: bool(scope.counted(row)))
        now = time_after(kept)
        edits = [msgspec.structs.replace(row, decided=now, source=source) for row in edits]
        return [*kept, *edits], list(wholly_absent(table.rows, detected, kinds))


def _read(
    path: Path, recording: Recording, identity: str, method: str, asked: str | None, earlier: Earlier
) -> _Given | Notice:
    """A notice says why a file that rightly serves others has nothing for this result."""
    file, says_so = belonging.part_for(read_corrections(path), recording, identity)
    if not file:
        return notice("no-corrections", "none of its rows names this recording")
    made_on, wanted = belonging.methods_of(file, path), {method, asked or method}
    if made_on and not made_on & wanted:
        if made_on & set(earlier.methods_in_run):
            wording = "it corrects the events of {made_on}, so it is not applied to {method}"
            return notice("corrections-of-other-method", wording, made_on=sorted(made_on), method=method)
        raise belonging.of_another_method(made_on, method)
    file = file.only(lambda owner: not owner.method or owner.method in wanted)
    late = sum(row.onset >= recording.duration for row in file.rows)
    if late > len(file.rows) / 2:
        raise SleepspinError(
            f"{late} of its {len(file.rows)} rows lie after the recording's end at {recording.duration:g} s; "
            "check that the two belong together, and that the onsets have kept their decimal mark"
        )
    was_checked = earlier.had_this_file and earlier.is_same_recording_file
    return _Given(path, file, says_so or was_checked, knows_its_method=bool(made_on or asked) or was_checked)


def _those_that_stay(rows: Sequence[Correction], given: Sequence[Correction]) -> list[Notice]:
    said = {row.content for row in given}
    others = [row for row in rows if row.action != CLEAR and row.outcome != SUPERSEDED and row.content not in said]
    if not others:
        return []
    wording = (
        "the result also keeps {count} earlier corrections ({scorers}) that this file lacks; "
        "to drop them, run once with --corrections none"
    )
    scorers = sorted({row.scorer or "no scorer named" for row in others})
    return [notice("corrections-kept", wording, count=len(others), scorers=scorers)]


def spelled_as(rows: list[Correction], channels: list[str], labels: list[str]) -> list[Correction]:
    """The rows with their channels spelled as in `labels`, which are the channels and perhaps `global`."""
    names = {row.channel for row in rows}
    if "" in names and len(channels) > 1:
        raise SleepspinError(f"a row names no channel; give each row one of {listing(labels)}")
    spelled = {name: _label_for(name, labels) if name else channels[0] for name in names}
    return [msgspec.structs.replace(row, channel=spelled[row.channel]) for row in rows]


def _label_for(name: str, labels: Sequence[str]) -> str:
    """The only label at the site that a channel cell names, or else the cell itself."""
    if name in labels:
        return name
    like = [label for label in labels if same_site(name, label) or same_site(label, name)]
    if len(like) > 1:
        raise SleepspinError(f"its channel {name} could be any of {listing(like)}; write the label in full")
    return like[0] if like else name
