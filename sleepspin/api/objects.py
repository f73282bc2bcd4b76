"""Marks from what Python users hold: pairs, DataFrames, and the objects of MNE and YASA.

These are known by their attributes, so that neither library is imported.
"""

import os
from dataclasses import replace
from datetime import datetime
from typing import Any, TypeGuard

import numpy as np
import pandas as pd

from sleepspin.api.conversions import PathLike
from sleepspin.core.errors import SleepspinError, UsageError, naming
from sleepspin.core.events import SLOW_OSCILLATION, SPINDLE
from sleepspin.core.hypnogram import STAGES, Hypnogram
from sleepspin.core.notices import Notice, about, notice
from sleepspin.io.annotations.artifact_labels import chosen_by_label, is_bad_to_mne, labels_used
from sleepspin.io.annotations.hypnograms import to_hypnogram
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.vocabulary import names_an_artifact, stage_named
from sleepspin.io.recordings.mne_raw import annotation_rows

# A column that only one of YASA's tables has, and the event that the table then holds.
_YASA_EVENTS = {"Oscillations": SPINDLE, "NegPeak": SLOW_OSCILLATION}
# What YASA calls the channel of a plain array.
_YASA_NAMELESS = "CHAN000"


def is_path(value: Any) -> TypeGuard[PathLike]:
    return isinstance(value, str | os.PathLike)


def is_raw(value: Any) -> bool:
    return all(hasattr(value, name) for name in ("get_data", "annotations", "first_time", "n_times"))


def marks_from(value: Any, known: ReadOptions, raw: Any = None) -> Marks:
    """Timed marks on the recording's clock. `raw` is the recording, if that is a Raw."""
    if _is_annotations(value):
        return _annotation_marks(value, known, raw).aligned(known)
    if hasattr(value, "get_mask") and hasattr(value, "summary"):  # what YASA's detectors return
        value = value.summary()
    try:
        if not isinstance(value, pd.DataFrame):
            value = pd.DataFrame(np.array(value, float) if len(value) else None, columns=["onset", "duration"])
        table = _from_yasa(value) if {"Start", "End"} <= {*value} else value
        if any(table[column].dtype.kind in "mM" for column in ("onset", "duration")):
            raise TypeError("dates are no seconds")
        onsets, lengths = (table[column].to_numpy(float).tolist() for column in ("onset", "duration"))
    except (KeyError, ValueError, TypeError) as error:
        raise SleepspinError("give pairs of onset and duration, or a table with those columns, in seconds") from error
    label = "description" if "description" in table and "event" not in table else "event"
    texts = table.reindex(columns=[label, "channel", "scorer"]).astype(object).fillna("").astype(str).to_numpy().T
    return Marks("table", list(map(Mark, onsets, lengths, *texts))).aligned(known)


def hypnogram_from(value: Any, known: ReadOptions, raw: Any = None) -> Hypnogram:
    with naming("the hypnogram"):
        if hasattr(value, "hypno") and hasattr(value, "sampling_frequency"):
            return _yasa_hypnogram(value, known)
        if isinstance(value, pd.DataFrame):
            if not {"onset", "duration"} <= {*value} or not {"stage", "description"} & {*value}:
                raise UsageError("a hypnogram as a table needs the columns onset, duration and stage")
            stages = value["stage" if "stage" in value else "description"]
            return to_hypnogram(marks_from(value[["onset", "duration"]].assign(event=stages), known), known)
        if _is_annotations(value):
            return to_hypnogram(_annotation_marks(value, known, raw), known)
        return to_hypnogram(Marks("table", sequence=[*map(str, value)]), known)


def split_exclusions(exclude: Any) -> tuple[list[Any], list[Any]]:
    """The files and epoch lists in an `exclude` argument, and the objects."""
    if not isinstance(exclude, list | tuple | set):
        exclude = [] if exclude is None else [exclude]
    if any(isinstance(one, int | float | np.number) for one in exclude):
        raise UsageError("exclude takes pairs in a list, as in [(onset, duration)], or epochs as text, as in '3,10-12'")
    pairs = [one for one in exclude if _is_pair(one)]
    objects = [one for one in exclude if not is_path(one) and not _is_pair(one)]
    return [one for one in exclude if is_path(one)], [*objects, pairs] if pairs else objects


def exclusions_from(value: Any, known: ReadOptions, raw: Any, warnings: list[Notice]) -> list[Mark]:
    """Unless labels are chosen, other marks do not count beside artifacts or sleep stages, and otherwise all do."""
    with naming("exclude"):
        marks = marks_from(value, known.for_file("exclude"), raw)
        rows = [row for row in marks.rows if names_an_artifact(row.label) or is_bad_to_mne(row.label, marks)]
        if known.exclude_labels and any(row.label for row in marks.rows):
            rows = chosen_by_label(marks.rows, known)
        elif not rows and not any(stage_named(row.label) in STAGES for row in marks.rows):
            rows = marks.rows
        rows = [row for row in rows if row.duration]
        late = sum(row.onset >= (known.duration or np.inf) for row in rows)
        if late > len(rows) / 2:
            raise SleepspinError(f"{late} of its {len(rows)} marks start after the recording's end; give seconds")
    said = marks.warnings + labels_used(marks, rows, known)
    if isinstance(value, list | np.ndarray) and rows and all(row.end > 2 * row.onset for row in rows):
        wording = "each pair was read as an onset and a duration, not as a start and an end"
        said.append(notice("pairs-are-onset-and-duration", wording))
    warnings += about("exclude", said)
    return rows


def _is_pair(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray) and len(value) == 2 and np.isscalar(value[0])


def _is_annotations(value: Any) -> bool:
    return hasattr(value, "orig_time") and hasattr(value, "description")


def _annotation_marks(annotations: Any, known: ReadOptions, raw: Any) -> Marks:
    # A Raw's own annotations count from the start of the measurement, even if that has no date.
    if raw is not None and annotations is raw.annotations:
        return Marks("MNE", annotation_rows(annotations, known.rate, first_time=raw.first_time))
    return Marks("MNE", annotation_rows(annotations, known.rate), origin=_origin(annotations.orig_time, known))


def _origin(moment: datetime | None, known: ReadOptions) -> datetime | None:
    """MNE calls a recorder's local time UTC, and drops the fraction of a second from an EDF's start."""
    if moment is None:
        return None
    local = moment.replace(tzinfo=None)
    return known.start if known.start and known.start.replace(microsecond=0) == local else local


def _from_yasa(table: pd.DataFrame) -> pd.DataFrame:
    event = next((event for column, event in _YASA_EVENTS.items() if column in table), "")
    named = "Channel" in table and (table["Channel"] != _YASA_NAMELESS).any()
    columns = {"onset": table["Start"], "duration": table["End"] - table["Start"]}
    return pd.DataFrame(columns | {"event": event, "channel": table["Channel"] if named else ""})


def _yasa_hypnogram(value: Any, known: ReadOptions) -> Hypnogram:
    start = None if value.start is None else pd.Timestamp(value.start).to_pydatetime(warn=False)
    marks = Marks(
        "YASA",
        sequence=[*map(str, value.hypno)],
        epoch=round(1 / value.sampling_frequency, 6),
        origin=_origin(start, known),
    )
    return replace(to_hypnogram(marks, known), automatic=value.scorer == "YASA")
