"""The markers and labelled periods of an experiment, from any annotation file or from the recording's own."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sleepspin.analysis.cues import bin_edges
from sleepspin.core.errors import SleepspinError, naming
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, about, notice
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.vocabulary import BOOKKEEPING, stage_named
from sleepspin.night.cue_tables import check_times, cues_in_file
from sleepspin.settings.options import Options

OWN = "own"
# A trigger may be called S1 or R, but it is over sooner than any epoch of sleep.
_SHORTEST_STAGE_SECONDS = 4
# More than this, and each row has a label of its own, such as its number.
_MOST_LABELS = 300


@dataclass(frozen=True)
class Cues:
    """The markers' times and the periods' time, by label. Each is empty if it was not asked for."""

    markers: dict[str, np.ndarray]
    bin_edges: np.ndarray
    periods: dict[str, Intervals]


def read_cues(
    options: Options, reading: ReadOptions, notes: Marks | None, listed: Mapping[str, Marks], warnings: list[Notice]
) -> Cues:
    """`notes` are the recording's own annotations, and `listed` has the `markers` or `periods` that Python gave."""

    def labelled(source: str | None, what: str) -> dict[str, list[Mark]]:
        marks = listed.get(f"{what}s")
        if not marks and not source:
            return {}
        name = f"the {what}s" if not source else "the recording's annotations" if source == OWN else source
        said: list[Notice] = []
        with naming(name):
            marks = marks or (_own(notes, what) if source == OWN else cues_in_file(Path(name), f"{what}s", reading))
            found = _by_label(marks, what, reading, said)
        warnings.extend(about(Path(name).name, said))
        return found

    markers, periods = labelled(options.markers, "marker"), labelled(options.periods, "period")
    if options.marker_bins != Options().marker_bins and not markers:
        warnings.append(notice("bins-without-markers", "--marker-bins does nothing without --markers"))
    return Cues(
        markers={label: np.unique([row.onset for row in rows]) for label, rows in markers.items()},
        bin_edges=bin_edges(options.marker_bins),
        periods={label: Intervals.of((row.onset, row.end) for row in rows).merged() for label, rows in periods.items()},
    )


def _own(notes: Marks | None, what: str) -> Marks:
    if not notes or not notes.rows:
        raise SleepspinError(f"there are none; give --{what}s a file that lists the {what}s")
    return replace(notes, warnings=[])


def _by_label(marks: Marks, what: str, reading: ReadOptions, warnings: list[Notice]) -> dict[str, list[Mark]]:
    """`what` is `marker` or `period`. It is also the label of a row that has none."""
    warnings += marks.warnings
    rows = _accepted(marks, warnings)
    if not marks.is_table:
        rows = _without_stages_and_notes(rows, what, warnings)
    if not rows:
        raise SleepspinError(f"it lists no {what}s; give --{what}s a table with the columns onset, duration and label")
    if what == "period":
        rows = _lasting(rows, warnings)
    warnings += check_times(replace(marks, rows=list(rows)), f"{what}s", reading)
    found = defaultdict(list)
    for row in rows:
        # The readers take a column of small numbers for stages. Here they are trigger codes.
        found[row.label.removeprefix("stage: ") or what].append(row)
    if len(found) > _MOST_LABELS:
        raise SleepspinError(
            f"its {what}s have {len(found)} different labels, and the limit is {_MOST_LABELS}; "
            f"name the column of conditions with --columns {what}s:label=NAME"
        )
    return dict(sorted(found.items()))


def _accepted(marks: Marks, warnings: list[Notice]) -> list[Mark]:
    kept = [row for row in marks.rows if row.accepted]
    if rejected := len(marks.rows) - len(kept):
        wording = "{count} rows are not used, since its column '{column}' does not accept them; rename it if they count"
        warnings.append(notice("cues-rejected", wording, count=rejected, column=marks.columns.get("accepted", "")))
    return kept


def _without_stages_and_notes(rows: Sequence[Mark], what: str, warnings: list[Notice]) -> list[Mark]:
    """A technician's free text may be about the patient, and so must not become a label in the outputs."""
    rows = [row for row in rows if not _is_stage(row) and not BOOKKEEPING.match(row.label)]
    uses = Counter(row.label for row in rows)
    kept = [row for row in rows if uses[row.label] > 1 or not _is_free_text(row.label)]
    if len(kept) < len(rows):
        wording = (
            "{count} annotations of several words occur only once, so they are taken for notes and not for {what}s; "
            "if they are {what}s, list them in a table"
        )
        warnings.append(notice("cues-taken-for-notes", wording, count=len(rows) - len(kept), what=what))
    return kept


def _is_stage(row: Mark) -> bool:
    named = bool(row.label) and (stage_named(row.label) is not None or row.label.startswith("stage: "))
    return named and ((row.duration or 0) >= _SHORTEST_STAGE_SECONDS or "stage" in row.label.lower())


def _is_free_text(label: str) -> bool:
    """`block 2` and `Stimulus/S 12` are not."""
    return sum(any(map(str.isalpha, word)) for word in label.split()) > 1


def _lasting(rows: Sequence[Mark], warnings: list[Notice]) -> list[Mark]:
    kept = [row for row in rows if row.duration]
    if not kept:
        raise SleepspinError("its periods have no duration or end; give each period one row, with onset, end and label")
    if len(kept) < len(rows):
        wording = "{count} rows have no duration, and so are not periods"
        warnings.append(notice("periods-without-length", wording, count=len(rows) - len(kept)))
    return kept
