"""How well two raters agree on a figure that each gives for every subject."""

import numpy as np
from scipy import stats

from sleepspin.core.table import Row
from sleepspin.evaluation.bootstrap import CONFIDENCE

# Any two points lie on a line.
FEWEST_SUBJECTS = 3
STATISTICS = ("r", "icc", "bias", "lower_limit", "upper_limit")
_TAILS = np.array([1 - CONFIDENCE, 1 + CONFIDENCE]) / 2
# Bland and Altman's limits hold 95 % of the differences, if those are normal.
_LIMIT_SDS = 1.96
# A spread below this share of the values is rounding, as among the means of marks that all last one second.
_ROUNDING = 1e-9

# A value, and the ends of its interval. What is undefined is NaN.
Estimate = tuple[float, float, float]
_UNDEFINED = (np.nan, np.nan, np.nan)


def subject_agreement(rater: np.ndarray, standard: np.ndarray) -> Row:
    """Over the subjects for whom both have a value. Differences are the rater's less the standard's."""
    known = np.isfinite(rater) & np.isfinite(standard)
    rater, standard = rater[known], standard[known]
    estimates = [_UNDEFINED] * len(STATISTICS)
    if len(rater) >= FEWEST_SUBJECTS:
        estimates = [correlation(rater, standard), icc(np.c_[rater, standard]), *bias_and_limits(rater - standard)]
    figures = {
        "rater_mean": rater.mean() if len(rater) else np.nan,
        "against_mean": standard.mean() if len(rater) else np.nan,
    }
    for name, (value, low, high) in zip(STATISTICS, estimates, strict=True):
        figures |= {name: value, f"{name}_low": low, f"{name}_high": high}
    return {"subjects": len(rater)} | {name: rounded(value) for name, value in figures.items()}


def rounded(value: float | None) -> float | None:
    return round(float(value), 4) + 0.0 if value is not None and np.isfinite(value) else None


def with_interval(row: Row, name: str, between: str = " ") -> str | None:
    """As people read it: `0.71 (0.52 to 0.84)`."""
    value, low, high = row[name], row[f"{name}_low"], row[f"{name}_high"]
    if value is None:
        return None
    return f"{value:z.2f}" if low is None or high is None else f"{value:z.2f}{between}({low:z.2f} to {high:z.2f})"


def correlation(first: np.ndarray, second: np.ndarray) -> Estimate:
    """Pearson's, with Fisher's interval, which needs four subjects."""
    if _is_constant(first) or _is_constant(second):
        return _UNDEFINED
    r = np.corrcoef(first, second)[0, 1]
    if len(first) < 4:
        return r, np.nan, np.nan
    with np.errstate(divide="ignore"):
        low, high = np.tanh(np.arctanh(r) + stats.norm.ppf(_TAILS) / np.sqrt(len(first) - 3))
    return r, low, high


def icc(ratings: np.ndarray) -> Estimate:
    """For absolute agreement between single raters: ICC(A,1), also called ICC(2,1), with McGraw and Wong's interval.

    `ratings` is shaped (subjects, raters).
    """
    subjects, raters = ratings.shape
    if all(map(_is_constant, ratings.T)):
        return _UNDEFINED
    by_subject, by_rater = ratings.mean(axis=1), ratings.mean(axis=0)
    residuals = ratings - by_subject[:, None] - by_rater + ratings.mean()
    error_freedom = (subjects - 1) * (raters - 1)
    # The mean squares of a two-way analysis of variance.
    of_subjects, of_raters = raters * by_subject.var(ddof=1), subjects * by_rater.var(ddof=1)
    of_error = np.sum(residuals**2) / error_freedom
    disagreement = raters * of_raters + (raters * subjects - raters - subjects) * of_error
    if disagreement <= _ROUNDING * of_subjects:
        return 1.0, 1.0, 1.0

    def coefficient(between: float) -> float:
        return subjects * (between - of_error) / (disagreement + subjects * between)

    value = coefficient(of_subjects)
    # Satterthwaite's degrees of freedom, for a sum of two mean squares.
    weight = raters * value / (subjects * (1 - value))
    parts = np.array([weight * of_raters, (1 + weight * (subjects - 1)) * of_error])
    with np.errstate(all="ignore"):
        freedom = parts.sum() ** 2 / np.sum(parts**2 / [raters - 1, error_freedom])
        high, low = map(coefficient, of_subjects / stats.f.ppf(_TAILS, subjects - 1, freedom))
    # Below zero that sum can vanish, and the interval would then claim a certainty that it has not.
    return (value, low, high) if freedom >= min(raters - 1, error_freedom) - _ROUNDING else (value, np.nan, np.nan)


def bias_and_limits(differences: np.ndarray) -> list[Estimate]:
    """The mean difference, and the lower and upper limits of agreement.

    The limits' intervals are the exact ones, from the noncentral t. The usual ones are too narrow for few subjects.
    """
    count, bias, sd = len(differences), differences.mean(), differences.std(ddof=1)
    error = sd / np.sqrt(count)
    low, high = error * stats.t.ppf(_TAILS, count - 1)
    # SciPy 1.13 divides by zero on its way to the right quantile.
    with np.errstate(all="ignore"):
        near, far = error * stats.nct.ppf(_TAILS, count - 1, _LIMIT_SDS * np.sqrt(count))
    return [
        (bias, bias + low, bias + high),
        (bias - _LIMIT_SDS * sd, bias - far, bias - near),
        (bias + _LIMIT_SDS * sd, bias + near, bias + far),
    ]


def _is_constant(values: np.ndarray) -> bool:
    return bool(np.ptp(values) <= _ROUNDING * np.abs(values).max())
