"""Measures of agreement. One that is undefined, such as precision with no detections, is None."""

from math import sqrt

import numpy as np

from sleepspin.core.intervals import TICK, Intervals
from sleepspin.dsp.trace import Trace
from sleepspin.evaluation.matching import match

Scores = dict[str, float | None]

DEFAULT_IOU = 0.2
_OVERLAP_SECONDS = 0.25


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def from_counts(tp: int, fp: int, fn: int, tn: int | None = None) -> Scores:
    scores: Scores = {"tp": tp, "fp": fp, "fn": fn} | ({} if tn is None else {"tn": tn})
    scores |= {
        "recall": ratio(tp, tp + fn),
        "precision": ratio(tp, tp + fp),
        "f1": ratio(2 * tp, 2 * tp + fp + fn),
        "false_discovery_rate": ratio(fp, tp + fp),
        "miss_rate": ratio(fn, tp + fn),
    }
    if tn is None:
        return scores
    return scores | {
        "specificity": ratio(tn, tn + fp),
        "npv": ratio(tn, tn + fn),
        "accuracy": ratio(tp + tn, tp + fp + fn + tn),
        "kappa": ratio(2 * (tp * tn - fp * fn), (tp + fp) * (fp + tn) + (tp + fn) * (fn + tn)),
        "mcc": ratio(tp * tn - fp * fn, sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn))),
    }


def in_samples(time: Intervals, rate: float) -> Intervals:
    """Each edge moves to the nearest sample, and an event's last sample is the one before its end."""
    return Intervals(*(np.floor(edges * rate + 0.5 + TICK) for edges in (time.starts, time.ends)))


def by_sample(detected: Intervals, gold: Intervals, scored: Intervals, rate: float) -> Scores:
    everything = in_samples(scored, rate)
    found, marked = in_samples(detected, rate) & everything, in_samples(gold, rate) & everything
    tp = round((found & marked).total)
    fp, fn = round(found.total) - tp, round(marked.total) - tp
    return from_counts(tp, fp, fn, round(everything.total) - tp - fp - fn)


def inside(events: Intervals, scored: Intervals) -> Intervals:
    return events[scored.contains(events.centres)]


def by_event(detected: Intervals, gold: Intervals, least_iou: float = DEFAULT_IOU) -> Scores:
    iou = match(detected, gold, least_iou).iou
    counts = from_counts(len(iou), len(detected) - len(iou), len(gold) - len(iou))
    return counts | {"mean_iou": ratio(float(iou.sum()), len(iou))}


def by_overlap(detected: Intervals, gold: Intervals) -> Scores:
    """The SAMC paper's rule: sharing 0.25 s is a hit, however many events share it."""
    here, there, shared = detected.pairs(gold)
    hits, found = (len(np.unique(side[shared >= _OVERLAP_SECONDS - TICK])) for side in (here, there))
    precision, recall = ratio(hits, len(detected)), ratio(found, len(gold))
    f1 = 2 * precision * recall / (precision + recall) if precision and recall else ratio(0, len(detected) + len(gold))
    return {"agreement_rate": recall, "precision": precision, "f1": f1}


def f1_by_iou(detected: Intervals, gold: Intervals) -> Scores:
    return {f"{tenths / 10}": by_event(detected, gold, tenths / 10)["f1"] for tenths in range(1, 10)}


def roc_area(trace: Trace, gold: Intervals, scored: Intervals) -> float | None:
    """The chance that the trace is higher inside a marked event than outside one."""
    marked, rest = trace.during(scored & gold), np.sort(trace.during(scored - gold))
    below = sum(np.searchsorted(rest, marked, side).sum() for side in ("left", "right")) / 2
    return ratio(float(below), len(marked) * len(rest))


def concordance(first: np.ndarray, second: np.ndarray) -> float | None:
    """Lin's concordance correlation coefficient."""
    covariance = np.mean((first - first.mean()) * (second - second.mean()))
    return ratio(float(2 * covariance), float(first.var() + second.var() + (first.mean() - second.mean()) ** 2))
