"""Other readings of a hypnogram, which may fit the EEG better than the one that was made."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.vocabulary import SCHEMES, code_scheme
from sleepspin.stages.agreement import (
    FEWEST_EPOCHS,
    LEVELS,
    evidence_by_shift,
    levels_at,
    local_changes,
    middles,
)

# Reads the hypnogram again with another value of an option, or gives None if it cannot be read so.
Reread = Callable[[str, Any], Hypnogram | None]

# The evidence that a rival must add. The more of its kind are tried, the more one of them fits by chance.
_LOW_PRICE, _USUAL_PRICE, _BREAK_PRICE = 3.0, 7.0, 11.0
_NEAR_EPOCHS, _PRICE_OF_DISTANCE = 30, 3.0
_FARTHEST_SHIFT_EPOCHS = 24 * 120
_NEAREST_BREAK_EPOCHS, _FARTHEST_BREAK_EPOCHS = 5, 130
# Scorers differ by an epoch on where a stage begins.
SLACK_EPOCHS = 1


@dataclass(frozen=True)
class Rival:
    """`cause` completes "they would fit better ...". A `vague` rival has no ready value for an option."""

    levels: np.ndarray
    cause: Notice
    price: float = _USUAL_PRICE
    vague: bool = False

    @property
    def far_fetched(self) -> float:
        """What it costs more than most."""
        return max(self.price - _USUAL_PRICE, 0)

    @property
    def moves(self) -> bool:
        """Whether it changes the stages' times, and not their names."""
        return self.cause.code not in ("stage-codes", "stage-order")


def shifted(
    depth: np.ndarray, hypnogram: Hypnogram, offset: float, *, too_long: bool, too_short: bool
) -> Iterator[Rival]:
    """The best shift, and the best of those that are not next to it. `offset` is what the user has added already."""
    scored = hypnogram.time_in(LEVELS)
    first = int(max(scored.starts[0] // EPOCH, -_FARTHEST_SHIFT_EPOCHS))
    last = int(min(-(-scored.ends[-1] // EPOCH), len(depth) + _FARTHEST_SHIFT_EPOCHS))
    levels = levels_at(hypnogram, middles(max(last - first, 0), first))
    if not np.isfinite(levels).any():
        return
    shifts = np.arange(1 - last, len(depth) - first)
    # The stages of one sleep cycle may well fit another cycle better than their own.
    prices = _USUAL_PRICE + _price_of_distance(shifts) * (2.5 if too_short else 1)
    prices[np.abs(shifts) <= 2 * SLACK_EPOCHS] = _BREAK_PRICE
    # A hypnogram and its recording most often begin or end together.
    end_together = np.abs(shifts + last - len(depth)) <= SLACK_EPOCHS
    prices[(end_together | (shifts == -first)) & (np.abs(shifts) > 2 * SLACK_EPOCHS)] -= _LOW_PRICE
    if too_long:
        prices[end_together] = _LOW_PRICE
    gains = evidence_by_shift(depth, levels) - prices
    gains[np.abs(shifts) <= SLACK_EPOCHS] = -np.inf
    for _ in range(2):
        best = int(np.argmax(gains))
        seconds = int(shifts[best]) * EPOCH
        wording = "if they were {shift_s} s {direction}"
        wording += ", so the recording may be only a part of the night" if too_long and seconds < 0 else ""
        cause = notice(
            "shift",
            wording + "; give --hypnogram-offset {offset_s:g}",
            shift_s=abs(seconds),
            direction="later" if seconds > 0 else "earlier",
            offset_s=offset + seconds,
        )
        yield Rival(levels_at(hypnogram, middles(len(depth)) - seconds), cause, float(prices[best]))
        gains[np.abs(shifts - shifts[best]) <= 2 * SLACK_EPOCHS] = -np.inf


def broken(depth: np.ndarray, hypnogram: Hypnogram, offset: float) -> Iterator[Rival]:
    """The best two shifts that begin part of the way through."""
    count, reach = len(depth), _FARTHEST_BREAK_EPOCHS
    levels = levels_at(hypnogram, middles(count + 2 * reach, -reach))
    if count < 2 * FEWEST_EPOCHS or not np.isfinite(levels).any() or not np.nanstd(levels):
        return
    shifts = np.arange(reach, -reach - 1, -1)
    observed, expected = local_changes(depth), local_changes(levels)
    # What each epoch adds to a regression whose slope is that of stages which fit, with a row for each shift.
    slope = 0.7 * np.nanstd(observed) / np.nanstd(expected)
    predicted = sliding_window_view(slope * np.nan_to_num(expected), count)
    added = predicted * (np.nan_to_num(observed) - predicted / 2 * np.isfinite(observed))
    so_far = np.cumsum(added, axis=1) - added
    # After a shift to later, the first part ends that much before the second begins.
    ends = np.arange(count) - np.maximum(shifts, 0)[:, None]
    gains = so_far[reach][ends.clip(0)] + so_far[:, -1:] - so_far
    gains[(ends < FEWEST_EPOCHS // 2) | (np.abs(shifts) < _NEAREST_BREAK_EPOCHS)[:, None]] = -np.inf
    gains[:, -FEWEST_EPOCHS:] = -np.inf
    prices = np.where(np.abs(shifts) * EPOCH == 3600, _USUAL_PRICE, _BREAK_PRICE + _price_of_distance(shifts))
    for _ in range(2):
        row, begins = np.unravel_index(np.argmax(gains), gains.shape)
        shift = int(shifts[row])
        moved = np.full(count, np.nan)
        moved[: ends[row, begins]] = levels[reach:][: ends[row, begins]]
        moved[begins:] = levels[row:][begins:count]
        cause = notice(
            "break",
            "if those from about {from_s:g} s on were {shift_s} s {direction}, as after a pause or a change of the "
            "clocks; correct the hypnogram from there",
            from_s=int(begins - shift) * EPOCH - offset,
            shift_s=abs(shift) * EPOCH,
            direction="later" if shift > 0 else "earlier",
        )
        yield Rival(moved, cause, float(prices[row]))
        gains[np.abs(shifts - shift) <= 2 * SLACK_EPOCHS] = -np.inf


def over_the_gaps(count: int, hypnogram: Hypnogram, gaps: Intervals) -> Iterator[Rival]:
    seconds = middles(count)
    if gaps.total > SLACK_EPOCHS * EPOCH:
        paused = Intervals(np.zeros(count), seconds).overlap(gaps)
        cause = notice(
            "pauses",
            "if their times counted the recording's {gaps_s:g} s of pauses, the first at {from_s:g} s; add each "
            "pause's length to the times after it",
            gaps_s=gaps.total,
            from_s=float(gaps.starts[0]),
        )
        yield Rival(levels_at(hypnogram, seconds - paused), cause, _LOW_PRICE)


def read_otherwise(
    count: int, hypnogram: Hypnogram, reread: Reread, option: str, values: list[Any], *, too_long: bool
) -> Iterator[Rival]:
    """Each is the file as `option` really reads it, so the advice works when it is followed."""
    seen, name, unchanged = [hypnogram.runs()], option.replace("_", "-"), 0
    for tried, value in enumerate(values):
        other = reread(option, value)
        unchanged += bool(other and other.runs() == seen[0])
        # Two schemes may well agree on a file's codes. Two lengths or units agree only if they have no effect.
        if unchanged == 2 and tried == 1 and option != "stage_codes":
            return
        if other and other.runs() not in seen:
            seen.append(other.runs())
            cause = notice(name, "with --{option} {value}", option=name, value=value)
            mends_length = too_long and 0.8 < other.length / (count * EPOCH) < 1.1
            yield Rival(
                levels_at(other, middles(count)),
                cause,
                _LOW_PRICE if mends_length or option == "stage_codes" else _USUAL_PRICE,
            )


def code_schemes(given: str | None) -> list[str]:
    """The known schemes, and the given one with its order reversed."""
    meaning = code_scheme(given) if given else {}
    codes = sorted(code for code, stage in meaning.items() if isinstance(code, int) and stage in LEVELS)
    reverse = dict(meaning) | {code: meaning[mirror] for code, mirror in zip(codes, reversed(codes), strict=True)}
    spelled = ",".join(f"{code}={stage}" for code, stage in reverse.items())
    return [*SCHEMES, spelled] if codes else [*SCHEMES]


def stretched(count: int, hypnogram: Hypnogram, duration: float) -> Rival:
    factor = hypnogram.length / duration
    wording = "if their times were divided by {factor:.4g}; write them in seconds"
    cause = notice("time-scale", wording, factor=factor)
    return Rival(levels_at(hypnogram, middles(count) * factor), cause, vague=True)


def reordered(count: int, hypnogram: Hypnogram, by_stage: dict[str, np.ndarray]) -> Rival:
    """Each stage at the depth that its own EEG has. That is fitted, and so agrees with much by chance."""
    medians = {stage: float(np.median(values)) for stage, values in by_stage.items()}
    levels = np.array([medians.get(stage, np.nan) for stage in hypnogram.stage_at(middles(count))])
    wording = "if the labels meant other stages, for the EEG deepens in the order {order}; see --stage-codes"
    cause = notice("stage-order", wording, order=sorted(medians, key=medians.__getitem__))
    return Rival(levels, cause, 3 * _USUAL_PRICE, vague=True)


def _price_of_distance(shifts: np.ndarray) -> np.ndarray:
    return _PRICE_OF_DISTANCE * np.log(np.maximum(np.abs(shifts) / _NEAR_EPOCHS, 1))
