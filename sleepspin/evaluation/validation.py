"""A method against the experts over a study: by subject, against each expert, and over its sensitivity."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sleepspin.core.intervals import Intervals
from sleepspin.core.table import Row
from sleepspin.evaluation.bootstrap import MEASURES, score_intervals
from sleepspin.evaluation.comparison import Pairing
from sleepspin.evaluation.epoch_counts import LEVELS, epoch_counts
from sleepspin.evaluation.gold import consensus_of
from sleepspin.evaluation.metrics import from_counts
from sleepspin.evaluation.subject_agreement import rounded, subject_agreement

FIGURES = ("density_per_min", "duration_s", "amplitude_uv", "frequency_hz")
CONSENSUS, OTHERS = "consensus", "the other experts"


@dataclass(frozen=True)
class Subject:
    """One method's events of one kind in one recording, beside the experts'.

    `experts` names those of `pairing`, alike in every recording. `figures` has a row for the method, then for the
    consensus, and then for each expert. `swept` has the method's events at each sensitivity.
    """

    recording: str
    method: str
    pairing: Pairing
    experts: list[str]
    figures: list[Row]
    swept: dict[float, Intervals] = field(default_factory=dict)

    @property
    def figures_by_rater(self) -> dict[str, Row]:
        return dict(zip([self.method, CONSENSUS, *self.experts], self.figures, strict=True))

    def marks(self, rater: str) -> Intervals | None:
        pairing = self.pairing
        marks = {self.method: pairing.detected, CONSENSUS: pairing.gold}
        return (marks | dict(zip(self.experts, pairing.experts, strict=True))).get(rater)


class Validation(NamedTuple):
    """The rows of four tables."""

    subjects: list[Row]
    agreement: list[Row]
    scores: list[Row]
    curve: list[Row]

    def of(self, method: str, event: str) -> "Validation":
        return Validation(*([row for row in rows if (row["method"], row["event"]) == (method, event)] for rows in self))


def validate(subjects: Sequence[Subject], consensus: str, iou: float) -> Validation:
    studies: dict[tuple[str, str], list[Subject]] = defaultdict(list)
    for subject in subjects:
        studies[subject.method, subject.pairing.event].append(subject)
    validation = Validation([], [], [], [])
    for (method, event), members in studies.items():
        study = _Study(method, members, consensus, iou)
        made = study.subject_rows(), study.agreement_rows(), study.score_rows(), study.curve_rows()
        for table, rows in zip(validation, made, strict=True):
            table += ({"method": method, "event": event} | row for row in rows)
    return validation


class _Study:
    """One method and kind of event."""

    def __init__(self, method: str, subjects: list[Subject], consensus: str, iou: float) -> None:
        self.method, self.subjects, self.consensus, self.iou = method, subjects, consensus, iou
        named = sorted({expert for subject in subjects for expert in subject.experts})
        # One who marked none in anybody was not looking for this kind, and a single expert is the consensus.
        marking = [expert for expert in named if any(subject.marks(expert) for subject in subjects)]
        self.experts = marking if len(marking) > 1 else []
        self.standards = [CONSENSUS, *self.experts]

    def subject_rows(self) -> Iterator[Row]:
        for subject in self.subjects:
            for rater, figures in subject.figures_by_rater.items():
                if rater == self.method or rater in self.standards:
                    named = {"recording": subject.recording, "channel": subject.pairing.channel, "rater": rater}
                    yield named | figures | {name: rounded(figures[name]) for name in ("minutes", *FIGURES)}

    def agreement_rows(self) -> Iterator[Row]:
        pairs = [*((self.method, standard) for standard in self.standards), *combinations(self.experts, 2)]
        for rater, standard in pairs:
            for figure in FIGURES:
                agreement = subject_agreement(self._values(rater, figure), self._values(standard, figure))
                if agreement["subjects"]:
                    yield {"rater": rater, "against": standard, "figure": figure} | agreement

    def _values(self, rater: str, figure: str) -> np.ndarray:
        return np.array([subject.figures_by_rater.get(rater, {}).get(figure) for subject in self.subjects], float)

    def score_rows(self) -> Iterator[Row]:
        """An expert is never scored against a consensus that holds their own marks."""
        for rater in (self.method, *self.experts):
            for standard in self.standards:
                against = OTHERS if standard == CONSENSUS and rater != self.method else standard
                counts = []
                for subject in self.subjects if rater != standard else ():
                    gold = self._others(subject, rater) if against == OTHERS else subject.marks(standard)
                    counts += self._counts(subject, subject.marks(rater), gold)
                if counts:
                    yield {"rater": rater, "against": against} | _pooled(counts) | _intervals(counts)

    def _others(self, subject: Subject, expert: str) -> Intervals | None:
        each = zip(subject.experts, subject.pairing.experts, strict=True)
        others = [marks for name, marks in each if name != expert and name in self.experts]
        return consensus_of(others, self.consensus) if others else None

    def curve_rows(self) -> Iterator[Row]:
        sensitivities = sorted({value for subject in self.subjects for value in subject.swept})
        for standard in self.standards:
            for sensitivity in sensitivities:
                counts = []
                for subject in self.subjects:
                    counts += self._counts(subject, subject.swept.get(sensitivity), subject.marks(standard))
                if counts:
                    yield {"against": standard, "sensitivity": sensitivity} | _pooled(counts)

    def _counts(self, subject: Subject, found: Intervals | None, gold: Intervals | None) -> list[np.ndarray]:
        """Nothing if either side is missing in this recording."""
        if found is None or gold is None:
            return []
        return [epoch_counts(found, gold, subject.pairing.scored, subject.pairing.rate, self.iou).sum(axis=0)]


def _pooled(counts: list[np.ndarray]) -> Row:
    row: Row = {"recordings": len(counts)}
    for level, sums in zip(LEVELS, np.sum(counts, axis=0), strict=True):
        scores = from_counts(*sums)
        row |= {f"{level}_{measure}": rounded(scores[measure]) for measure in MEASURES}
    return row


def _intervals(counts: list[np.ndarray]) -> Row:
    """Whole recordings are drawn, so that the interval speaks of other sleepers."""
    intervals = score_intervals(np.array(counts))
    row: Row = {}
    for level in LEVELS:
        for measure, interval in intervals[f"by_{level}"].items():
            row[f"{level}_{measure}_low"], row[f"{level}_{measure}_high"] = interval or (None, None)
    return row
