"""What a page holds for correcting, and what for blind scoring."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from sleepspin.core.corrections import Correction
from sleepspin.core.errors import SleepspinError, log
from sleepspin.core.events import GLOBAL, KCOMPLEX, SPINDLE
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import EPOCH
from sleepspin.corrections.edited_result import uncorrected
from sleepspin.corrections.matching import Span, edges_of, named_by
from sleepspin.io.results import store, tables
from sleepspin.io.results.record import spans
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.review.sample import epoch_times, sampled_epochs

_KINDS = (SPINDLE, KCOMPLEX)


@dataclass(frozen=True)
class Mode:
    """`file` is the page's kind of file, `time` is what it needs the EEG of, and its scripts are given `values`."""

    name: str
    file: str
    time: Intervals
    values: dict[str, Any]


def correcting(opened: OpenedResult, channels: list[str]) -> Mode:
    record = opened.record
    if tables.EVENTS in opened.result.edited(record):
        raise SleepspinError(
            "the table has been edited, and corrections saved from it would lack those edits; "
            "first run detect again, which says how to make them count, and then review the new result"
        )
    lanes = [*channels, GLOBAL] if record.has_global else channels
    kinds = [kind for kind in _KINDS if kind in record.events]
    if not kinds:
        raise SleepspinError("the result has neither spindles nor K-complexes to review")
    whole = Intervals(0, record.duration_s)
    values = {
        "lanes": lanes,
        "kinds": kinds,
        "detections": list(_detections(opened, lanes, kinds)),
        # Those that did not take effect belong too, since the page must know what it takes back.
        "earlier": [as_decision(row) for row in record.corrections],
        "notAnalysed": [spans(whole - record.usable(lane)) for lane in lanes],
    }
    return Mode("correcting", store.REVIEW, whole, values)


def blind(opened: OpenedResult, channels: list[str], scored: str, count: int, seed: int) -> Mode:
    """Nothing here may depend on the events that were found."""
    epochs = sampled_epochs(opened.record.usable(scored), count, seed)
    if not len(epochs):
        raise SleepspinError(f"no whole epoch was analysed on {scored}; pick another channel with --channels")
    if len(epochs) < count:
        log.warning(f"{opened.result.name}: only {len(epochs)} whole epochs were analysed on {scored}; all are shown")
    # The margins of a page, and the sigma filter, reach into the neighbouring epochs.
    time = epoch_times(epochs).widened(EPOCH) & Intervals(0, opened.record.duration_s)
    values = {"lanes": channels, "kinds": _KINDS, "epochs": epochs.tolist()}
    return Mode("blind", store.BLIND_REVIEW, time, values)


def as_decision(row: Correction) -> dict[str, Any]:
    """As matching.js defines it."""
    named = named_by(row)
    cells = {name: getattr(row, name) for name in ("event", "channel", "action", "scorer", "decided")}
    return cells | _in_seconds(edges_of(row)) | {"named": named and _in_seconds(named)}


def _in_seconds(span: Span) -> dict[str, float]:
    return {"start": span.start / 1000, "end": span.end / 1000}


def _detections(opened: OpenedResult, lanes: list[str], kinds: list[str]) -> Iterator[list[Any]]:
    """As they were before any correction. Only those that are still in the result have their measures."""
    measures = ["strength", "amplitude_uv", "frequency_hz"]
    # Results of 0.1 have no strength.
    events = opened.events.reindex(columns=["channel", "event", "onset", "duration", *measures])
    events = events[events["event"].isin(kinds) & events["channel"].isin(lanes)]
    rows = events.astype(object).where(events.notna(), None).to_numpy().tolist()
    measured = {(channel, event, Span.of(onset, duration)): rest for channel, event, onset, duration, *rest in rows}
    found = uncorrected({name: events[name].to_numpy() for name in events}, opened.record.corrections)
    for channel, event in product(lanes, kinds):
        for span in found[channel, event].all if (channel, event) in found else ():
            known = measured.get((channel, event, span), [None] * len(measures))
            yield [event, channel, *span.onset_and_duration, *known]
