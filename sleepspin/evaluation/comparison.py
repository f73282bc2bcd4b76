"""One detector's events on one recording, against the gold standard."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from sleepspin.core.electrodes import same_site
from sleepspin.core.errors import SleepspinError, UsageError, listing, unknown
from sleepspin.core.events import EVENTS, GLOBAL, SPINDLE
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.intervals import Intervals, covered_by
from sleepspin.core.notices import Notice, notice
from sleepspin.core.scoring import Scoring
from sleepspin.core.table import Row
from sleepspin.dsp.trace import Trace
from sleepspin.evaluation import metrics
from sleepspin.evaluation.bootstrap import score_intervals
from sleepspin.evaluation.epoch_counts import epoch_counts
from sleepspin.evaluation.gold import Gold, consensus_of
from sleepspin.evaluation.matching import match

# For counting samples when the recording's own rate is unknown.
_FINE_RATE = 1000.0


@dataclass(frozen=True)
class DetectorOutput:
    """`channels` and `events` are what the detector looked at and for, whether or not it found any."""

    recording: str
    method: str
    scoring: Scoring
    channels: list[str]
    events: list[str]
    duration: float | None = None
    rate: float | None = None
    gaps: Intervals = field(default_factory=Intervals)
    analysed: dict[str, Intervals] = field(default_factory=dict)
    traces: dict[str, Trace] = field(default_factory=dict)
    stage_source: str | None = None
    hypnogram: Hypnogram | None = None
    corrected: bool = False


@dataclass(frozen=True)
class Protocol:
    event: str | None = None
    channel: str | None = None
    spans: Intervals | None = None
    iou: float = metrics.DEFAULT_IOU
    stages: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.event not in (None, *EVENTS):
            raise unknown("event", self.event, EVENTS)
        if not 0 < self.iou <= 1:
            raise UsageError(f"--iou is {self.iou:g}, and must be above 0 and at most 1")


@dataclass(frozen=True)
class Pairing:
    """One channel's events of one kind, beside the experts' consensus and each one's own marks."""

    event: str
    channel: str
    scored: Intervals
    analysed: Intervals
    rate: float
    detected: Intervals
    gold: Intervals
    experts: list[Intervals]


@dataclass
class Comparison:
    """`marks` has, for each result, the times of its hits, misses and false alarms.

    `pairings` has, for each kind of event, the most central of the channels scored.
    """

    results: list[Row] = field(default_factory=list)
    marks: list[dict[str, Intervals]] = field(default_factory=list)
    pairings: list[Pairing] = field(default_factory=list)
    experts: list[Row] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def compare(detections: DetectorOutput, gold: Gold, protocol: Protocol) -> Comparison:
    done = Comparison(warnings=[said for scoring in (detections.scoring, *gold.experts) for said in scoring.warnings])
    duration = detections.duration or _assumed_duration(detections, gold, protocol, done.warnings)
    scored = gold.scored_time(Intervals(0, duration) - detections.gaps, protocol.spans, detections.scoring)
    stages = _stages_scored(detections.hypnogram, protocol.stages, scored)
    if stages:
        scored &= covered_by(list(stages.values()), at_least=1)
    if detections.corrected:
        wording = "the events of {method} were corrected, so the scores are not its own"
        done.warnings.append(notice("corrected-events-scored", wording, method=detections.method))
    done.warnings += gold.doubts(scored, duration if detections.duration else np.inf, protocol.spans is not None)
    rate = detections.rate or _FINE_RATE
    if protocol.channel:
        channels = [pick_channel(protocol.channel, detections.channels or [protocol.channel])]
        gold.channels_among(channels, done.warnings)
    else:
        channels = gold.channels_among(detections.channels or [""], done.warnings)

    for event in _events(detections, gold, protocol):
        for channel in (one for one in channels if event == SPINDLE or one != GLOBAL):
            every, marked = detections.scoring.times(event, [channel]), gold.times(event, channel)
            found, wanted = metrics.inside(every, scored), metrics.inside(marked, scored)
            trace = detections.traces.get(channel) if event == SPINDLE else None
            analysed = detections.analysed.get(channel, scored)
            counts = epoch_counts(every, marked, scored, rate, protocol.iou)
            done.results.append(
                {"recording": detections.recording, "method": detections.method, "event": event, "channel": channel}
                | {"scored_s": scored.total, "rate_hz": rate, "detected": len(found), "gold": len(wanted)}
                | {"stage_source": detections.stage_source}
                | _agreement(every, marked, scored, rate, protocol.iou)
                | {"by_overlap": metrics.by_overlap(found, wanted), "f1_by_iou": metrics.f1_by_iou(found, wanted)}
                | {"roc_area": trace and metrics.roc_area(trace, marked, scored & analysed)}
                | {"stages": ";".join(stages) or None, "epochs": len(counts), "intervals": score_intervals(counts)}
            )
            done.marks.append(_outcomes(found, wanted, protocol.iou))
            if channel != channels[0]:
                continue
            experts = [consensus_of([marks], gold.consensus) for marks in gold.of_each(event, channel)]
            done.pairings.append(Pairing(event, channel, scored, analysed, rate, every, marked, experts))
            if unseen := len(wanted) - len(metrics.inside(wanted, analysed)):
                done.warnings.append(
                    notice(
                        "gold-not-analysed",
                        "{unseen} of {marks} gold {event}s lie in time that {method} did not analyse "
                        "(other stages or epochs, or artifacts), and count as misses",
                        unseen=unseen,
                        marks=len(wanted),
                        event=event,
                        method=detections.method,
                    )
                )
        for (first, own), (second, other) in combinations(
            zip(gold.experts, gold.of_each(event, channels[0]), strict=True), 2
        ):
            named = {"recording": detections.recording, "event": event, "first": first.name, "second": second.name}
            done.experts.append(named | _agreement(own, other, scored, rate, protocol.iou))
    if not done.results:
        raise SleepspinError(f"only spindles are {GLOBAL}; give another --channel")
    return done


def _stages_scored(hypnogram: Hypnogram | None, wanted: tuple[str, ...], scored: Intervals) -> dict[str, Intervals]:
    """Of the stages that --stages asks for, those that occur in the scored time."""
    if not wanted:
        return {}
    if hypnogram is None:
        raise SleepspinError("--stages needs stages, and these detections come with none; give --hypnogram")
    stages = {stage: time for stage, time in hypnogram.stages.items() if stage in wanted and len(time & scored)}
    if not stages:
        raise SleepspinError(f"the scored time holds no {' or '.join(wanted)}; see --stages")
    return stages


def _agreement(detected: Intervals, gold: Intervals, scored: Intervals, rate: float, iou: float) -> Row:
    return {
        "by_sample": metrics.by_sample(detected, gold, scored, rate),
        "by_event": metrics.by_event(metrics.inside(detected, scored), metrics.inside(gold, scored), iou),
    }


def _outcomes(found: Intervals, wanted: Intervals, iou: float) -> dict[str, Intervals]:
    matches = match(found, wanted, iou)
    hit, seen = np.isin(np.arange(len(found)), matches.detected), np.isin(np.arange(len(wanted)), matches.gold)
    return {"hits": found[hit], "false_alarms": found[~hit], "misses": wanted[~seen], "gold": wanted}


def _assumed_duration(detections: DetectorOutput, gold: Gold, protocol: Protocol, warnings: list[Notice]) -> float:
    if protocol.spans is not None and np.isfinite(protocol.spans.ends.max()):
        return float(protocol.spans.ends.max())
    scorings = (detections.scoring, *gold.experts)
    viewed_until = [scoring.viewed.ends[-1] for scoring in scorings if scoring.viewed]
    end = max([1.0, *viewed_until, *(mark.end for scoring in scorings for mark in scoring.marks)])
    if not viewed_until:
        warnings.append(
            notice(
                "duration-assumed",
                "the recording's length is unknown and is taken as {duration_s:g} s, where the last mark ends; "
                "specificity, NPV, accuracy, kappa and MCC depend on it, so give --duration",
                duration_s=float(end),
            )
        )
    return end


def pick_channel(name: str, channels: list[str]) -> str:
    like = [name] if name in channels else [one for one in channels if same_site(name, one)]
    if len(like) != 1:
        raise SleepspinError(f"--channel {name} does not pick one of {listing(channels)}")
    return like[0]


def _events(detections: DetectorOutput, gold: Gold, protocol: Protocol) -> Iterator[str]:
    wanted = [protocol.event] if protocol.event else gold.events or [SPINDLE]
    offered = [event for event in wanted if event in (detections.events or wanted)]
    if not offered:
        raise SleepspinError(
            f"{detections.method} gives {listing(detections.events)}, not {listing(wanted)}; see --event"
        )
    yield from sorted(offered, key=lambda event: event != SPINDLE)
