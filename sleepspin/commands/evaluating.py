"""The evaluate command: pairing detections with gold files, and writing the metric reports."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import msgspec

from sleepspin.batch.gold_files import GoldFiles, overridden
from sleepspin.batch.pairing import fits_several, is_pattern, partners
from sleepspin.batch.staleness import doubts
from sleepspin.core.errors import SleepspinError, UsageError, naming
from sleepspin.core.events import GLOBAL
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, about, notice
from sleepspin.core.scoring import Scoring
from sleepspin.core.table import Row, Table, from_rows
from sleepspin.core.version import __version__
from sleepspin.corrections.blind_file import check_blind_files
from sleepspin.evaluation.comparison import Comparison, DetectorOutput, Pairing, Protocol, compare
from sleepspin.evaluation.expert_names import Clue
from sleepspin.evaluation.gold import Gold
from sleepspin.evaluation.pooling import cohort_scores
from sleepspin.io.annotations.marks import ReadOptions
from sleepspin.io.annotations.scorings import ScoringOptions, read_scoring
from sleepspin.io.files import csv_bytes, json_bytes, write_atomically
from sleepspin.io.manifest import is_manifest, read_manifest
from sleepspin.io.results import store, tables
from sleepspin.io.results.record import (
    FORMAT_VERSION,
    RECORD,
    Fingerprint,
    RunRecord,
    read_identity,
    spans,
    stored_notices,
    valid_text,
)
from sleepspin.io.results.trace_file import read_traces

_PREFIXES = {"by_sample": "sample_", "by_event": "event_", "by_overlap": "overlap_", "f1_by_iou": "f1_iou_"}
# These follow the measures, so that the columns of release 0.1 keep their places.
_LATER = ("stages", "epochs", "flags")


@dataclass(frozen=True)
class ScoredResult:
    """Events that were compared with the experts'. Those of another program have no `result` and no `record`."""

    recording: str
    method: str
    pairings: list[Pairing]
    clues: list[Clue]
    result: store.Result | None = None
    record: RunRecord | None = None


@dataclass
class Evaluation:
    scored: list[ScoredResult] = field(default_factory=list)
    results: list[Row] = field(default_factory=list)
    experts: list[Row] = field(default_factory=list)
    unpaired: list[Notice] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def as_json(self) -> Row:
        return {
            "format_version": FORMAT_VERSION,
            "results": self.results,
            "experts": self.experts,
            "unpaired": [*map(str, self.unpaired)],
            "failed": self.failed,
            "warnings": [*map(str, self.warnings)],
            "cohort": cohort_scores(self.results),
            "notices": coded([*self.warnings, *self.unpaired]),
        }

    def table(self) -> Table:
        rows = [_flat(result) for result in self.results]
        return from_rows(rows, rows[0] if rows else ["recording"])

    def add(self, comparison: Comparison, recording: str = "") -> None:
        self.results += comparison.results
        self.experts += [row for row in comparison.experts if row not in self.experts]
        warnings = about(recording, comparison.warnings) if recording else comparison.warnings
        self.warnings = _distinct([*self.warnings, *warnings])


def _distinct(notices: list[Notice]) -> list[Notice]:
    return list({str(each): each for each in notices}.values())


def coded(notices: Sequence[Notice]) -> list[Row]:
    return msgspec.to_builtins(stored_notices(notices))


def _flat(result: Row) -> Row:
    row = {name: value for name, value in result.items() if name not in (*_PREFIXES, *_LATER, "intervals")}
    row |= {prefix + name: value for level, prefix in _PREFIXES.items() for name, value in result[level].items()}
    row |= {name: result.get(name) for name in _LATER}
    for level, intervals in result["intervals"].items():
        for name, interval in intervals.items():
            column = _PREFIXES[level] + name
            row[f"{column}_low"], row[f"{column}_high"] = interval or (None, None)
    return row


@dataclass(frozen=True)
class _Detected:
    """A file of events. One of our own results has a record; `gold` comes from a manifest."""

    path: Path
    result: store.Result | None = None
    gold: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, str]:
        ours = re.fullmatch(r"(.+)\.([\w-]+)\.(events\.\w+|annotations\.edf|mne\.txt)", self.path.name)
        return (valid_text(ours[1]), ours[2]) if ours else (valid_text(self.path.stem), "external")

    def source(self, record: RunRecord | None) -> Path:
        """The recording that gold patterns are filled from."""
        return Path(record.input.path) if record else self.path.with_name(f"{self.names[0]}.edf")


def evaluate_files(
    places: Sequence[Path], gold: GoldFiles, protocol: Protocol, out: Path, write: bool = True
) -> Evaluation:
    evaluation = Evaluation()
    detected = list(
        dict.fromkeys(events for place in places or [out] for events in _detected(place, out, gold, evaluation))
    )
    gold.check_unambiguous(
        list(dict.fromkeys(events.names[0] for events in detected if events.result and not events.gold))
    )
    several = len({events.names[0] for events in detected}) > 1
    gold.check_stages(protocol.stages, several=several)
    written: set[tuple[str, str]] = set()
    records = (read_identity(events.result.path(RECORD)) for events in detected if events.result and not events.gold)
    sources = {Path(record.input.path) for record in records if record}
    contested = _contested(gold, sources)
    for events in detected:
        recording = events.names[0]
        try:
            with naming(events.path):
                if events.names in written:
                    raise SleepspinError("another file of this name was scored already; evaluate the two apart")
                record = events.result.record() if events.result else None
                its_gold, source = replace(gold, patterns=events.gold or gold.patterns), events.source(record)
                if not (paths := its_gold.paths(source)):
                    evaluation.unpaired.extend(about(recording, [_why_unpaired(its_gold, source)]))
                    continue
                if shared := [path for path in paths if path.resolve() in contested]:
                    raise SleepspinError(fits_several(str(shared[0])))
                comparison, standard = _compared(events, record, gold, paths, protocol)
                clues = its_gold.clues(standard, source)
                evaluation.scored.append(ScoredResult(*events.names, comparison.pairings, clues, events.result, record))
                evaluation.add(comparison, recording if several else "")
                written.add(events.names)
                if write:
                    _write_report(out, events, record, comparison, paths, gold.consensus, protocol)
        except UsageError:
            raise
        except SleepspinError as error:
            evaluation.failed.append(str(error))
    evaluation.unpaired += _gold_without_detections(gold, sources)
    evaluation.unpaired, evaluation.failed = _distinct(evaluation.unpaired), [*dict.fromkeys(evaluation.failed)]
    if write and evaluation.results:
        write_atomically(out / "metrics.csv", csv_bytes(evaluation.table()))
    return evaluation


def _detected(place: Path, out: Path, gold: GoldFiles, evaluation: Evaluation) -> Iterator[_Detected]:
    if entries := _manifest_entries(place):
        by_recording: dict[str, list[store.Result]] = {}
        for result in store.results_in([out]):
            by_recording.setdefault(os.path.realpath(result.record().input.path), []).append(result)
        for path, own_gold in entries:
            if not (results := by_recording.get(os.path.realpath(path), [])):
                missing = notice("no-detections", "no detections in {folder}", folder=str(out))
                evaluation.unpaired += about(valid_text(str(path)), [missing])
            yield from (_Detected(result.path(tables.EVENTS), result, own_gold) for result in results)
        return
    if not gold.patterns:
        raise UsageError("give --gold, or a manifest with a gold column")
    if place.is_file() and not place.name.endswith(RECORD):
        yield _Detected(place, store.Result.owning(place))
    else:
        yield from (_Detected(result.path(tables.EVENTS), result) for result in store.results_in([place]))


def _manifest_entries(path: Path) -> list[tuple[Path, tuple[str, ...]]]:
    """A table is a manifest here if it gives gold files; any other is a list of events."""
    try:
        entries = read_manifest(path) if is_manifest(path) and not store.Result.owning(path) else []
    except SleepspinError:
        return []
    return [(entry.recording, entry.gold) for entry in entries] if any(entry.gold for entry in entries) else []


def _why_unpaired(gold: GoldFiles, source: Path) -> Notice:
    lacking = [pattern for pattern in gold.patterns if not partners(pattern, source)]
    wording = "no gold file matches {patterns:40}" if lacking else "the manifest gives no gold file"
    return notice("no-gold-file", wording, patterns=lacking)


def _compared(
    detected: _Detected, record: RunRecord | None, gold: GoldFiles, paths: list[Path], protocol: Protocol
) -> tuple[Comparison, Gold]:
    known = known_from(record) if record else ReadOptions()
    known = overridden(
        known, ReadOptions(start=gold.reading.start, duration=gold.reading.duration, rate=gold.reading.rate)
    )
    scoring = read_scoring(detected.path, known, ScoringOptions(point_duration=gold.wanted.point_duration))
    detections = DetectorOutput(*detected.names, scoring, scoring.channels, [], known.duration, known.rate)
    if record and detected.result:
        detections = with_record(detections, record)
        if store.TRACE in record.files:
            detections = replace(detections, traces=read_traces(detected.result.path(store.TRACE)))
    if gold.hypnogram:
        detections = with_stages(detections, gold.stages(detected.source(record), known))
    if record:
        check_blind_files(paths, Path(record.input.path), [part.path for part in record.companions.get("join", [])])
    standard = gold.read(paths, known)
    comparison = compare(detections, standard, protocol)
    flags = [*map(str, doubts(detected.result, record))] if record and detected.result else []
    comparison.warnings += [
        notice("result-in-doubt", "the result of {method} is {flag}", method=detections.method, flag=flag)
        for flag in flags
    ]
    for row in comparison.results:
        row["flags"] = "; ".join(flags)
    return comparison, standard


def with_stages(detections: DetectorOutput, hypnogram: Hypnogram) -> DetectorOutput:
    scoring = replace(detections.scoring, warnings=(*detections.scoring.warnings, *hypnogram.warnings))
    return replace(detections, scoring=scoring, hypnogram=hypnogram)


def known_from(record: RunRecord) -> ReadOptions:
    return ReadOptions(
        start=record.start,
        duration=record.duration_s,
        rate=max(record.rates_hz),
        name=Path(record.input.path).stem,
        gapped=bool(record.gaps),
        gaps=tuple(record.gaps),
        first_record=record.first_record_s,
        discontinuous=record.discontinuous,
    )


def with_record(detections: DetectorOutput, record: RunRecord) -> DetectorOutput:
    channels = record.rows
    scoring: Scoring = detections.scoring
    if record.has_global:
        # EDF+, Luna and MNE files give a global event no channel.
        scoring = replace(scoring, marks=tuple(mark._replace(channel=mark.channel or GLOBAL) for mark in scoring.marks))
    spelled = {_letters(channel): channel for channel in channels}
    marks = (
        m if m.channel in channels else m._replace(channel=spelled.get(_letters(m.channel), m.channel))
        for m in scoring.marks
    )
    return replace(
        detections,
        scoring=replace(scoring, marks=tuple(marks)),
        channels=channels,
        events=record.events,
        gaps=Intervals.of(record.gaps),
        analysed={channel: record.usable(channel) for channel in channels},
        stage_source=record.stage_source,
        hypnogram=record.stages(),
        corrected=bool(record.options.get("corrections")),
    )


def _letters(label: str) -> str:
    """What is left of a label in the formats that cannot hold all of it."""
    return re.sub(r"\{COLON\}|[^A-Za-z0-9]", "", label)


def _contested(gold: GoldFiles, sources: set[Path]) -> set[Path]:
    uses = Counter(path.resolve() for source in sources for path in gold.paths(source))
    return {path for path, count in uses.items() if count > 1}


def _gold_without_detections(gold: GoldFiles, sources: set[Path]) -> Iterator[Notice]:
    for pattern in filter(is_pattern, gold.patterns):
        used = {path.resolve() for source in sources for path in partners(pattern, source)}
        anything = re.sub(r"\{stem[^}]*\}", "*{stem:0}", pattern)
        others = {
            path.resolve() for folder in {one.parent for one in sources} for path in partners(anything, folder / "x")
        }
        for path in sorted(others - used):
            yield from about(valid_text(path.name), [notice("no-detections", "no detections go with this gold file")])


def _write_report(
    out: Path,
    detected: _Detected,
    record: RunRecord | None,
    comparison: Comparison,
    gold: list[Path],
    consensus: str,
    protocol: Protocol,
) -> None:
    events = detected.result.path(tables.EVENTS) if detected.result else detected.path
    report = {
        "format_version": FORMAT_VERSION,
        "program_version": __version__,
        "events_sha256": Fingerprint.of(events).sha256,
        "gold": [valid_text(str(path)) for path in gold],
        "consensus": consensus,
        "iou": protocol.iou,
        "spans": protocol.spans and spans(protocol.spans),
        "stages": protocol.stages,
        "results": comparison.results,
        "experts": comparison.experts,
        "warnings": [*map(str, comparison.warnings)],
        "marks": [{kind: spans(times) for kind, times in marks.items()} for marks in comparison.marks],
        "notices": coded(comparison.warnings),
        "gold_files": [Fingerprint.of(path) for path in gold],
        "settings_sha256": record and record.settings_sha256,
    }
    write_atomically(store.Result(out, ".".join(detected.names)).path(store.METRICS), json_bytes(report))
