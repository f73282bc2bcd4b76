"""Writing an analysis as a result's files."""

import hashlib
from collections.abc import Callable

from sleepspin.core.events import GLOBAL
from sleepspin.core.hypnogram import AUTOMATIC, source_of
from sleepspin.core.intervals import Intervals
from sleepspin.core.stopwatch import timed
from sleepspin.io.files import csv_bytes
from sleepspin.io.results import exports, store
from sleepspin.io.results.bids_dataset import check_name_is_free, update_dataset
from sleepspin.io.results.record import RECORD, Fingerprint, RunRecord
from sleepspin.io.results.tables import FILES
from sleepspin.io.results.trace_file import write_trace
from sleepspin.night.components import write_components
from sleepspin.night.provenance import run_record
from sleepspin.night.steps import Analysis
from sleepspin.workers.local import Workers


def save(
    analysis: Analysis,
    result: store.Result,
    source: Fingerprint,
    settings_sha256: str,
    workers: Workers,
    complete: Callable[[RunRecord], RunRecord],
) -> None:
    """`complete` adds to the record what it inherits from the result that it replaces."""
    night, about = analysis.night, _about(analysis)
    dataset = exports.bids_dataset_files(analysis.tables.events, night.options.formats, about)
    if dataset:
        check_name_is_free(result.folder, result.name)
    with result.replacing() as folder:
        with timed("writing"):
            for kind, content in _table_files(analysis, about).items():
                (folder / kind).write_bytes(content)
            if analysis.trace:
                rows = [*night.labels, GLOBAL][: len(analysis.trace.values)]
                write_trace(folder / store.TRACE, analysis.trace, rows)
            if night.options.save_components:
                time = night.time.chosen if analysis.surveyed.analysed.live else Intervals()
                path = folder / "components.edf"
                write_components(
                    path,
                    night.reader_for(analysis.detector.method),
                    analysis.detector,
                    time,
                    night.recording.start,
                    workers,
                )
        record = run_record(
            analysis,
            name=result.name.rpartition(".")[0],
            source=source,
            settings_sha256=settings_sha256,
            files={file.name: file.stat().st_size for file in sorted(folder.iterdir())},
        )
        record.dataset = {kind: hashlib.sha256(content).hexdigest() for kind, content in dataset.items()}
        (folder / RECORD).write_bytes(complete(record).encoded())
    # This follows the commit, so that a failed run leaves no trace in it. If it fails, the result is not up to date.
    update_dataset(result.folder, result.name, dataset)


def _about(analysis: Analysis) -> exports.About:
    night = analysis.night
    return exports.About(
        start=night.recording.start,
        first_record=night.recording.first_record,
        discontinuous=night.recording.discontinuous,
        gapped=len(night.recording.gaps) > 0,
        automatic=source_of(night.hypnogram) == AUTOMATIC,
        corrected=analysis.is_corrected,
    )


def _table_files(analysis: Analysis, about: exports.About) -> dict[str, bytes]:
    night, tables = analysis.night, analysis.tables
    files = {FILES[name]: csv_bytes(table) for name, table in tables.by_name().items()}
    files |= exports.exported(tables.events, night.options.formats, about)
    if night.hypnogram and night.options.hypnogram == "auto":
        files["hypnogram.csv"] = exports.hypnogram_csv(night.hypnogram)
    return files
