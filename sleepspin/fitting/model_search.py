"""The DDA paper's structure selection: which three terms and two delays best tell spindles from the rest."""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sleepspin.dsp.delay_model import WINDOW, Model, solve

LONGEST_DELAY = 40
# A stored window has this many samples before it, for the delays, and two after it, for the derivative.
STORED = LONGEST_DELAY + WINDOW + 2
_MONOMIALS = [(degree - second, second) for degree in (1, 2, 3) for second in range(degree + 1)]
# With the shorter delay first, these are all the forms of three terms up to the third degree.
_FORMS = np.array(list(combinations(range(len(_MONOMIALS)), 3)))
_TRAINING_SHARE = 0.7


class Candidate(NamedTuple):
    roc_area: float
    model: Model
    weights: tuple[float, ...]


def delay_pairs() -> list[tuple[int, int]]:
    return list(combinations(range(1, LONGEST_DELAY + 1), 2))


@dataclass(frozen=True)
class Examples:
    """Windows at 500 Hz, whether each is a spindle, and its epoch. Windows overlap, so splits keep epochs whole."""

    windows: np.ndarray
    spindle: np.ndarray
    epoch: np.ndarray
    splits: int

    def best_of(self, pairs: list[tuple[int, int]]) -> list[Candidate]:
        """For each pair of delays, the form with the highest mean ROC area on the held-out part of each split."""
        own = self.windows[:, LONGEST_DELAY:-2]
        x = (self.windows - own.mean(axis=1, keepdims=True)) / np.maximum(own.std(axis=1, keepdims=True), 1e-6)
        training = self._splits()
        candidates = []
        for delays in pairs:
            features = _features(x, delays)
            areas = np.mean([self._area(features, rows) for rows in training], axis=0)
            best = int(np.argmax(areas))
            weights = _least_squares(features[best : best + 1], self.spindle)[0, 1:]
            first, second, third = (_MONOMIALS[term] for term in _FORMS[best])
            model = Model((first, second, third), delays)
            candidates.append(Candidate(float(areas[best]), model, tuple((weights / np.abs(weights).max()).tolist())))
        return candidates

    def _splits(self) -> list[np.ndarray]:
        """Epochs with spindles and epochs without are drawn apart, so that each side has both."""
        random = np.random.default_rng(0)
        having = np.unique(self.epoch[self.spindle])
        kinds = having, np.setdiff1d(self.epoch, having)
        draws = (
            np.concatenate([random.permutation(kind)[: int(_TRAINING_SHARE * len(kind))] for kind in kinds])
            for _ in range(self.splits)
        )
        return [np.isin(self.epoch, epochs) for epochs in draws]

    def _area(self, features: np.ndarray, training: np.ndarray) -> np.ndarray:
        weights = _least_squares(features[:, :, training], self.spindle[training])
        distances, spindle = (weights[:, None] @ features[:, :, ~training])[:, 0], self.spindle[~training]
        ranks = spindle[np.argsort(distances, axis=1)] @ np.arange(1, len(spindle) + 1)
        count = spindle.sum()
        return (ranks - count * (count + 1) / 2) / max(count * (len(spindle) - count), 1)


def _features(x: np.ndarray, delays: tuple[int, int]) -> np.ndarray:
    """(1, a1, a2, a3, error) of every form in every window, shaped (forms, 5, windows)."""

    def shifted(by: int) -> np.ndarray:
        return x[:, LONGEST_DELAY + by : LONGEST_DELAY + by + WINDOW]

    terms = np.empty((len(x), len(_MONOMIALS) + 1, WINDOW), np.float32)
    terms[:, 0], terms[:, 1] = shifted(-delays[0]), shifted(-delays[1])
    for index, (first, second) in enumerate(_MONOMIALS[2:], 2):
        lower, factor = ((first - 1, second), 0) if first else ((0, second - 1), 1)
        np.multiply(terms[:, _MONOMIALS.index(lower)], terms[:, factor], out=terms[:, index])
    terms[:, -1] = (shifted(1) - shifted(-1) + (shifted(2) - shifted(-2)) / 2) / 4
    products = np.ascontiguousarray((terms @ terms.swapaxes(1, 2)).transpose(1, 2, 0), float)
    columns = np.column_stack([_FORMS, np.full(len(_FORMS), len(_MONOMIALS))]).T
    fitted = solve(products[tuple(columns[side] for side in np.triu_indices(4))])
    return np.stack([np.ones_like(fitted[0]), *fitted], axis=1)


def _least_squares(features: np.ndarray, spindle: np.ndarray) -> np.ndarray:
    gram = features @ features.swapaxes(1, 2)
    return np.linalg.solve(gram + 1e-9 * (1 + gram) * np.eye(5), (features @ spindle)[..., None])[..., 0]
