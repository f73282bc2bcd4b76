"""Hits, false alarms and misses, epoch by epoch. Any set of epochs is then scored by a sum."""

import numpy as np

from sleepspin.core.intervals import TICK, Intervals
from sleepspin.core.recording import EPOCH
from sleepspin.evaluation import metrics
from sleepspin.evaluation.matching import match

LEVELS = ("sample", "event")


def epochs_of(scored: Intervals) -> Intervals:
    """The whole epochs that hold any of this time."""
    starts = np.arange(0, scored.ends.max(initial=0), EPOCH)
    epochs = Intervals(starts, starts + EPOCH)
    return epochs[epochs.overlap(scored) > TICK]


def epoch_counts(
    detected: Intervals, gold: Intervals, scored: Intervals, rate: float, iou: float = metrics.DEFAULT_IOU
) -> np.ndarray:
    """Shaped (epochs, levels, 3): TP, FP and FN in each of `epochs_of(scored)`.

    Samples are counted as seconds, so that recordings at different rates weigh alike. A hit counts in its mark's epoch.
    """
    epochs = epochs_of(scored)
    everything = metrics.in_samples(scored, rate)
    covered, marked = (metrics.in_samples(times, rate) & everything for times in (detected, gold))
    spans = metrics.in_samples(epochs, rate)
    by_sample = [spans.overlap(time) / rate for time in (covered & marked, covered - marked, marked - covered)]

    found, wanted = metrics.inside(detected, scored), metrics.inside(gold, scored)
    matches = match(found, wanted, iou)
    kinds = (
        wanted.centres[matches.gold],
        np.delete(found.centres, matches.detected),
        np.delete(wanted.centres, matches.gold),
    )
    by_event = [
        np.bincount(np.searchsorted(epochs.starts, centres, side="right") - 1, minlength=len(epochs))
        for centres in kinds
    ]
    return np.moveaxis(np.array([by_sample, by_event], float), -1, 0)


def f1_of(counts: np.ndarray) -> np.ndarray:
    """Of TP, FP and FN along the last axis. With none of any it is 0."""
    return 2 * counts[..., 0] / np.maximum(counts[..., 0] + counts.sum(axis=-1), TICK)
