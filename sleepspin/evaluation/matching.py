"""Pairing detected events with an expert's, one to one."""

from typing import NamedTuple

import numpy as np

from sleepspin.core.intervals import TICK, Intervals


class Matches(NamedTuple):
    detected: np.ndarray
    gold: np.ndarray
    iou: np.ndarray


def match(detected: Intervals, gold: Intervals, least_iou: float) -> Matches:
    """As many pairs as can be made, and of those pairings the one with the highest summed IoU."""
    here, there, shared = detected.pairs(gold)
    iou = shared / (detected.durations[here] + gold.durations[there] - shared)
    candidates = Matches(*(values[iou >= least_iou - TICK] for values in (here, there, iou)))
    if all(len(np.unique(side)) == len(side) for side in candidates[:2]):
        return candidates

    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    # Each detection gets a stand-in partner that costs more than any real ones, so that a full matching exists.
    rows = np.arange(len(detected))
    costs = np.r_[2 - candidates.iou, np.full(len(rows), 3.0 + len(rows))]
    places = (
        np.r_[candidates.detected, rows].astype(np.int32),
        np.r_[candidates.gold, len(gold) + rows].astype(np.int32),
    )
    partner = min_weight_full_bipartite_matching(csr_array((costs, places)))[1]
    return Matches(*(values[partner[candidates.detected] == candidates.gold] for values in candidates))
