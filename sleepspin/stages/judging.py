"""Whether a hypnogram fits one lead's depth, and if not, why."""

from dataclasses import dataclass, replace

import numpy as np

from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice
from sleepspin.core.recording import EPOCH
from sleepspin.stages import rivals
from sleepspin.stages.agreement import (
    FEWEST_EPOCHS,
    LEVELS,
    depth_by_stage,
    evidence,
    levels_at,
    middles,
    out_of_order,
    paired,
    rank_correlation,
    share_of_best,
)
from sleepspin.stages.depth import varies
from sleepspin.stages.rivals import Reread, Rival

# Limits on a fit are shares of the best possible. scripts/stages.py measures right and wrong hypnograms against them.
_POOR_FIT = 0.4
# Any two nights are somewhat alike. So over many epochs a middling fit must also be better than at every other shift.
_MIDDLING_FIT, _MANY_EPOCHS = 0.55, 240
# The SD of the stages' levels when a tenth of the epochs differ from the rest, as N3 does from N2.
_LEAST_CONTRAST = 0.3
# A rival must raise the fit by this much, unless its evidence is overwhelming.
_BETTER_FIT, _OVERWHELMING = 0.12, 40
# The better the stages fit as they are, the more evidence a rival needs: this share of theirs.
_BENEFIT_OF_DOUBT, _BENEFIT_WHERE_THEY_DIFFER = 0.1, 0.6
# A cause is named if it gives this fit, has evidence to spare, and leads every other by a little and by a share.
_SURE_FIT, _SURE_VAGUE_FIT, _SURE_EVIDENCE, _SURE_LEAD, _NEARLY_AS_GOOD = 0.67, 0.78, 5.0, 2.0, 0.9
# A reading with more freedom fits a little better even where a plain one is right.
_BREAK_WEIGHT, _VAGUE_WEIGHT = 0.85, 0.7
# A true shift brings the two together, whereas one that fits by chance may leave much of both over.
_SURE_OVERLAP = 0.75
# Recordings often go on after the scoring has ended, and seldom the reverse.
_TOO_LONG, _TOO_SHORT, _FAR_SECONDS = 1.25, 1.4, 120
_EPOCH_LENGTHS = [30, 20, 60, 15, 10, 5, 4, 2, 1]
_TIME_UNITS = ["s", "ms", "min", "h", "samples", "epochs"]


@dataclass(frozen=True)
class Staging:
    """A hypnogram and how it was read. `offset` and `codes` are what the user gave."""

    hypnogram: Hypnogram
    duration: float
    gaps: Intervals
    reread: Reread
    offset: float = 0.0
    codes: str | None = None

    @property
    def scored(self) -> Intervals:
        return self.hypnogram.time_in(LEVELS)

    @property
    def scored_seconds(self) -> float:
        """From the first stage to the last. What lies before the recording was put there on purpose."""
        scored = self.scored
        return float(scored.ends[-1] - max(scored.starts[0], 0)) if len(scored) else 0.0

    @property
    def too_long(self) -> bool:
        return self.scored_seconds > max(_TOO_LONG * self.duration, self.duration + _FAR_SECONDS)

    @property
    def too_short(self) -> bool:
        """Its unscored epochs count, and the recording's gaps do not."""
        scored = self.scored
        length = self.hypnogram.length - (min(scored.starts[0], 0) if len(scored) else 0)
        return self.duration - self.gaps.total > max(_TOO_SHORT * length, length + _FAR_SECONDS)


@dataclass(frozen=True)
class Judgement:
    """`fits` is None if there is too little to judge. `evidence` is that of the best reading, whichever it is."""

    fit: float | None
    fits: bool | None
    evidence: float = 0.0
    better_fit: float | None = None
    cause: Notice | None = None
    out_of_order: tuple[str, str] | None = None


def judge(depth: np.ndarray, staging: Staging) -> Judgement:
    hypnogram, seconds = staging.hypnogram, middles(len(depth))
    levels = levels_at(hypnogram, seconds)
    fit, share = rank_correlation(depth, levels), share_of_best(depth, levels)
    known, (staged_depth, staged_levels) = depth[np.isfinite(depth)], paired(depth, levels)
    enough = len(staged_depth) >= FEWEST_EPOCHS
    if len(known) < FEWEST_EPOCHS or not len(staging.scored) or not varies(staged_depth if enough else known):
        return Judgement(fit, None)
    judged = enough and np.std(staged_levels) >= _LEAST_CONTRAST
    by_stage = depth_by_stage(depth, hypnogram)
    misordered = out_of_order(by_stage) if enough else None
    poor = bool(misordered) or (judged and share < _least_fit(staged_levels, staging.too_long))
    slack = range(-rivals.SLACK_EPOCHS, rivals.SLACK_EPOCHS + 1)
    as_read = max(evidence(depth, levels_at(hypnogram, seconds + step * EPOCH)) for step in slack)
    # Stages with few changes, or for a short part of the night, fit somewhere else by chance.
    monotonous = enough and not judged and not staging.too_long
    partial = _TOO_SHORT * staging.scored.total < len(known) * EPOCH
    stays = monotonous or (partial and judged and share >= _SURE_FIT)

    def winners(candidates: list[Rival]) -> list[Rival]:
        return [rival for rival in candidates if _wins(rival, depth, levels, as_read, stays=stays)]

    candidates = [
        *rivals.shifted(depth, hypnogram, staging.offset, too_long=staging.too_long, too_short=staging.too_short),
        *rivals.broken(depth, hypnogram, staging.offset),
        *rivals.over_the_gaps(len(depth), hypnogram, staging.gaps),
    ]
    if judged and len(staged_depth) >= _MANY_EPOCHS and share < _MIDDLING_FIT:
        poor |= any(evidence(depth, rival.levels) > as_read for rival in candidates if rival.cause.code == "shift")
    candidates += _other_readings(len(depth), staging, doubted=poor or bool(winners(candidates)))
    if misordered:
        candidates.append(rivals.reordered(len(depth), hypnogram, by_stage))
    if not (better := winners(candidates)):
        return Judgement(fit, False if poor else True if judged else None, as_read, out_of_order=misordered)
    best = max(better, key=lambda rival: _weight(rival) * _net_evidence(rival, depth))
    better_fit, cause = rank_correlation(depth, best.levels), _sure_cause(best, candidates, depth)
    if np.isfinite(best.levels).sum() * EPOCH < _SURE_OVERLAP * min(staging.scored.total, len(known) * EPOCH):
        cause = None if best.moves else cause
    return Judgement(fit, False, evidence(depth, best.levels), better_fit, cause, misordered)


def _least_fit(levels: np.ndarray, suspect: bool) -> float:
    """Few epochs and little change leave more to chance. A `suspect` hypnogram gets less of that allowance."""
    chance = (0.35 if suspect else 0.9) / np.sqrt(len(levels) * np.var(levels))
    return float(_POOR_FIT - chance)


def _other_readings(count: int, staging: Staging, *, doubted: bool) -> list[Rival]:
    """Reading a file again takes time, so it is done only with a reason."""
    hypnogram, far = staging.hypnogram, staging.too_long or staging.too_short
    choices: dict[str, list[str] | list[int]] = {}
    if doubted or staging.codes:
        choices["stage_codes"] = rivals.code_schemes(staging.codes)
    if doubted or far:
        choices |= {"epoch_length": _EPOCH_LENGTHS, "time_unit": _TIME_UNITS}
    found = [rivals.stretched(count, hypnogram, staging.duration)] if far and hypnogram.length > 0 else []
    for option, values in choices.items():
        found += rivals.read_otherwise(count, hypnogram, staging.reread, option, values, too_long=staging.too_long)
    return found


def _wins(rival: Rival, depth: np.ndarray, levels: np.ndarray, as_read: float, *, stays: bool) -> bool:
    """With `stays`, only overwhelming evidence moves the stages in time."""
    gain = evidence(depth, rival.levels) - as_read
    if gain < rival.price + _BENEFIT_OF_DOUBT * as_read:
        return False
    # What the two have in common at the start would hide the difference.
    parted = int(np.argmax(np.nan_to_num(rival.levels, nan=-1) != np.nan_to_num(levels, nan=-1)))
    depth, levels, other = depth[parted:], levels[parted:], rival.levels[parted:]
    if rival.moves and gain < rival.price + _BENEFIT_WHERE_THEY_DIFFER * evidence(depth, levels):
        return False
    before, after = share_of_best(depth, levels), share_of_best(depth, other)
    if gain > _OVERWHELMING:
        return after >= max(_POOR_FIT, before)
    if (stays and rival.moves) or (rival.far_fetched and before >= _SURE_FIT):
        return False
    # Merging two stages lowers the best possible fit, and so raises the share by itself.
    plain_gain = (rank_correlation(depth, other) or 0) - (rank_correlation(depth, levels) or 0)
    if rival.cause.code == "stage-codes" and plain_gain >= _BETTER_FIT:
        return after >= _SURE_FIT
    return after >= max(_POOR_FIT, before + _BETTER_FIT) and plain_gain >= _BETTER_FIT / 2


def _net_evidence(rival: Rival, depth: np.ndarray) -> float:
    return evidence(depth, rival.levels) - rival.price


def _weight(rival: Rival) -> float:
    return _VAGUE_WEIGHT if rival.vague else _BREAK_WEIGHT if rival.cause.code == "break" else 1


def _sure_cause(best: Rival, candidates: list[Rival], depth: np.ndarray) -> Notice | None:
    net = _net_evidence(best, depth)
    if net < _SURE_EVIDENCE + 2 * best.far_fetched and not best.vague:
        return None
    if net < _SURE_EVIDENCE or share_of_best(depth, best.levels) < (_SURE_VAGUE_FIT if best.vague else _SURE_FIT):
        return None

    def near(share: float, *, moving: bool) -> list[Rival]:
        least = share * _weight(best) * net - _SURE_LEAD
        others = (rival for rival in candidates if rival is not best and not rival.vague and rival.moves == moving)
        return [rival for rival in others if _weight(rival) * _net_evidence(rival, depth) > least]

    if near(_NEARLY_AS_GOOD, moving=True):
        return None
    # A break may be too costly to be named, and yet show that only a part of the night is shifted.
    breaks = (evidence(depth, rival.levels) for rival in candidates if rival.cause.code == "break")
    if (
        best.cause.code == "shift"
        and _NEARLY_AS_GOOD * max(breaks, default=0) > evidence(depth, best.levels) + _SURE_LEAD
    ):
        return None
    if best.cause.code != "stage-codes":
        return None if near(_NEARLY_AS_GOOD, moving=False) else best.cause
    # The depth does not tell REM from N1, nor either well from wake, so the user must choose among such schemes.
    schemes = [rival.cause.figures["value"] for rival in (best, *near(_VAGUE_WEIGHT, moving=False))]
    return replace(best.cause, figures=best.cause.figures | {"value": " or ".join(schemes)})
