"""Writing the page as one file, with its scripts, its style and the EEG inside."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from sleepspin.batch.staleness import edit_flags, stale_flags
from sleepspin.core import electrodes
from sleepspin.core.errors import listing, log, naming
from sleepspin.core.events import Band, holding
from sleepspin.core.hypnogram import AUTOMATIC
from sleepspin.core.recording import EPOCH, WORKING_RATE
from sleepspin.corrections import belonging, matching
from sleepspin.corrections.file import ACTION_NAMED, WRITTEN_COLUMNS
from sleepspin.io.annotations import vocabulary
from sleepspin.io.results import store, tables
from sleepspin.methods.registry import METHODS
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.pages import write_page
from sleepspin.report.review import modes
from sleepspin.report.review.signals import STEP_UV, encoded_epochs, sigma_kernel
from sleepspin.report.style import COLOURS, NAMES, PLURALS

# A clinical montage. More would not fit a screen, and each adds 8 MB for a night.
_MOST_CHANNELS = 6
# In the order that they run. They share one scope.
SCRIPTS = (
    *("night", "signals", "matching", "decisions", "work", "view", "cells", "reading", "belonging"),
    *("correcting", "blind", "mode", "storage", "scorer", "files"),
    *("layout", "traces", "overview", "editing", "pointer", "commands", "panels", "main"),
)
# Each mode gives those that it has.
_LISTS = ("detections", "earlier", "notAnalysed", "epochs")


def write_review(
    opened: OpenedResult, *, folder: Path, channels: Sequence[str], blind_epochs: int | None, seed: int
) -> Path:
    with naming(opened.result.path(tables.EVENTS)):
        rows, main_row = _shown_rows(opened, channels)
        labels, main = [opened.record.channels[row] for row in rows], opened.record.channels[main_row]
        if blind_epochs:
            mode = modes.blind(opened, labels, scored=main, count=blind_epochs, seed=seed)
        else:
            mode = modes.correcting(opened, labels)
        night = _night(opened) | {"channels": labels, "mainChannel": main} | _identity(opened, mode)
        epochs = list(encoded_epochs(opened, rows, mode.time))
    # Nobody should spend an hour on a page whose stages or events are out of date without knowing it.
    edits = () if blind_epochs else edit_flags(opened.result, opened.record)
    for flag in [*stale_flags(opened.result, opened.record), *edits]:
        log.warning(f"{opened.result.name}: {flag}")
    pages = store.Result(folder, opened.result.name)
    _spare_blind_page(pages)
    path = pages.path(mode.file)
    write_page(
        path,
        "review.html",
        recording=opened.record.recording,
        method=opened.record.method,
        blind=bool(blind_epochs),
        night=night | {name: [] for name in _LISTS} | mode.values,
        epochs=epochs,
        style=_asset("review.css"),
        scripts=[_asset(f"{name}.js") for name in SCRIPTS],
    )
    return path


def _spare_blind_page(pages: store.Result) -> None:
    """Release 0.2 gave a blind page the name that is now the other's."""
    page = pages.path(store.REVIEW)
    with naming(page):
        if page.is_file():
            with page.open("rb") as file:
                is_blind = b": blind scoring</title>" in file.read(2000)
            if is_blind:
                kept = page.rename(pages.unused_path("blind-review-earlier.html"))
                log.warning(f"{page} was a page for blind scoring, and is kept as {kept.name}")


def _shown_rows(opened: OpenedResult, channels: Sequence[str]) -> tuple[list[int], int]:
    """The rows from top to bottom, and the one to start on."""
    labels = opened.record.channels
    names = [name.strip() for text in channels for name in ([text] if text in labels else text.split(","))]
    if names:
        rows = list(dict.fromkeys(opened.rows(names)))
        return rows, rows[0]
    main = opened.main_row()
    others = [row for row in range(len(labels)) if row != main]
    rows = sorted([main, *others[: _MOST_CHANNELS - 1]])
    if len(rows) < len(labels):
        shown = listing(labels[row] for row in rows)
        log.warning(f"{opened.result.name}: of {len(labels)} channels the page has {shown}; --channels picks others")
    return rows, main


def _night(opened: OpenedResult) -> dict[str, Any]:
    record = opened.record
    start, hypnogram, band = record.start, record.stages(), _sigma_band(opened)
    return {
        "recording": record.recording,
        "duration": record.duration_s,
        # The time of day only, since a date helps to tell who the patient is.
        "clockStart": start and start.hour * 3600 + start.minute * 60 + start.second + start.microsecond / 1e6,
        "stages": hypnogram.runs() if hypnogram else [],
        "automaticStages": record.stage_source == AUTOMATIC,
        "gaps": record.gaps,
        "epochSeconds": EPOCH,
        "rate": WORKING_RATE,
        "stepMicrovolts": STEP_UV,
        "sigmaBand": band,
        "sigmaKernel": sigma_kernel(band),
        "colours": COLOURS,
        "names": NAMES,
        "plurals": PLURALS,
        "labels": record.rows,
        "rules": _rules(record.rows),
    }


def _sigma_band(opened: OpenedResult) -> Band:
    method = opened.detector.method
    return holding(method.sigma, *method.bands)


def _identity(opened: OpenedResult, mode: modes.Mode) -> dict[str, Any]:
    file = Path(opened.record.input.path)
    return {
        "blind": mode.name == "blind",
        "method": opened.record.method,
        "recordingId": belonging.recording_id(opened.night.recording),
        "fileNames": [file.stem, file.name],
        "earlierStorage": f"sleepspin/{mode.name}/{opened.record.input.sha256}/",
    }


def _rules(labels: list[str]) -> dict[str, Any]:
    """The figures and the words by which detect reads and matches corrections, so that the page has the same."""
    return {
        "sameEventShare": matching.SAME_EVENT_SHARE,
        "sameEdgeMs": matching.SAME_EDGE_MS,
        "fewestToJudge": belonging.FEWEST_TO_JUDGE,
        "chanceShare": belonging.CHANCE_SHARE,
        "columns": WRITTEN_COLUMNS,
        "methods": list(METHODS),
        "actions": ACTION_NAMED,
        "eventPatterns": vocabulary.EVENT_PATTERNS,
        "negation": vocabulary.NEGATION,
        "sameSites": electrodes.SAME_SITES,
        "sites": {
            label: [electrodes.site_of(label).electrode, *electrodes.site_of(label).reference] for label in labels
        },
    }


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")
