"""What a page holds for correcting, and what for blind scoring."""

from dataclasses import dataclass
from typing import Any

from sleepspin.core.corrections import ACTIONS, ADD, SUPERSEDED
from sleepspin.core.errors import SleepspinError, log
from sleepspin.core.events import GLOBAL, KCOMPLEX, SPINDLE
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import EPOCH
from sleepspin.corrections.matching import SAME_EDGE_MS, SAME_EVENT_SHARE
from sleepspin.io.results import tables
from sleepspin.io.results.record import Fingerprint, RunRecord, spans
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.review.sample import epoch_times, sampled_epochs

_KINDS = (SPINDLE, KCOMPLEX)


@dataclass(frozen=True)
class Mode:
    """`scripts` are the mode's own, which are given `values`, and `time` is what the page needs the EEG of.

    A browser keeps one piece of work for each `subject`, so pages share their work only if this is the same.
    """

    name: str
    scripts: tuple[str, ...]
    time: Intervals
    values: dict[str, Any]
    subject: Any


def correcting(opened: OpenedResult, channels: list[str]) -> Mode:
    record = opened.record
    if tables.EVENTS in opened.result.edited(record):
        raise SleepspinError(
            "the table has been edited, and corrections saved from it would lack those edits; "
            "first give a copy of it to detect --corrections, and then review the new result"
        )
    lanes = [*channels, GLOBAL] if record.has_global else channels
    kinds = [kind for kind in _KINDS if kind in record.events]
    if not kinds:
        raise SleepspinError("the result has neither spindles nor K-complexes to review")
    whole = Intervals(0, record.duration_s)
    earlier = _earlier_corrections(record)
    values = {
        "lanes": lanes,
        "kinds": kinds,
        "detections": _detections(opened, lanes),
        "earlier": earlier,
        "notAnalysed": [spans(whole - record.usable(lane)) for lane in lanes],
        "sameEventShare": SAME_EVENT_SHARE,
        "sameEdgeSeconds": SAME_EDGE_MS / 1000,
    }
    events_sha256 = Fingerprint.of(opened.result.path(tables.EVENTS)).sha256
    return Mode("correcting", ("matching", "correcting"), whole, values, subject=[events_sha256, earlier])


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
    return Mode("blind", ("blind",), time, values, subject=[scored, epochs.tolist()])


def _earlier_corrections(record: RunRecord) -> list[dict[str, Any]]:
    """Those that did not take effect belong too, since the file that the page saves replaces the one they came from."""
    return [
        {"start": one.onset, "end": round(one.end, 3), "event": one.event, "channel": one.channel, "action": one.action}
        for one in record.corrections
        if one.outcome != SUPERSEDED
    ]


def _detections(opened: OpenedResult, lanes: list[str]) -> list[list[Any]]:
    numbers = ["onset", "duration", "strength", "amplitude_uv", "frequency_hz"]
    # Results of 0.1 have no strength, and uncorrected ones no correction.
    events = opened.events.reindex(columns=["event", "channel", *numbers, "correction"])
    # What a scorer added comes back with the earlier corrections.
    events = events[
        events["event"].isin(_KINDS) & events["channel"].isin(lanes) & (events["correction"] != ACTIONS[ADD])
    ]
    cells = events[["event", "channel", *numbers]].astype(object)
    return cells.where(cells.notna(), None).to_numpy().tolist()
