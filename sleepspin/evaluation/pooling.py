"""Scores over several recordings."""

from collections import defaultdict
from statistics import fmean, stdev

import numpy as np

from sleepspin.core.table import Row
from sleepspin.evaluation.metrics import Scores, concordance, from_counts

_COUNTS = ("tp", "fp", "fn", "tn")
# Stands for the one channel scored in each recording, whatever its label there.
_SCORED_CHANNEL = "(scored channel)"


def cohort_scores(results: list[Row]) -> list[Row]:
    by_method: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for result in results:
        by_method[result["method"], result["event"]].append(result)
    groups: dict[tuple[str, str, str], list[Row]] = defaultdict(list)
    for key, own in by_method.items():
        mixed = len({one["recording"] for one in own}) == len(own) and len({one["channel"] for one in own}) > 1
        for result in own:
            groups[*key, _SCORED_CHANNEL if mixed else result["channel"]].append(result)
    return [
        {"method": method, "event": event, "channel": channel, "recordings": len(own)}
        | {level: _over([one[level] for one in own]) for level in ("by_sample", "by_event")}
        | {"count_concordance": concordance(*np.array([(one["detected"], one["gold"]) for one in own], float).T)}
        for (method, event, channel), own in groups.items()
        if len(own) > 1
    ]


def _over(scores: list[Row]) -> dict[str, Scores]:
    defined = {
        name: [one[name] for one in scores if one[name] is not None] for name in scores[0] if name not in _COUNTS
    }
    return {
        "mean": {name: fmean(values) if values else None for name, values in defined.items()},
        "sd": {name: stdev(values) if len(values) > 1 else None for name, values in defined.items()},
        "pooled": from_counts(*(sum(one[name] for one in scores) for name in _COUNTS if name in scores[0])),
    }
