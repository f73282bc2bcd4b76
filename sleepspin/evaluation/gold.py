"""The experts' marks as one standard, and the time in which it holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sleepspin.core.electrodes import most_central
from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.events import GLOBAL
from sleepspin.core.intervals import Intervals, covered_by
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH
from sleepspin.core.scoring import Scoring
from sleepspin.evaluation.coverage import UNMARKED_SECONDS, UNMARKED_SHARE

CONSENSUS = ("union", "intersection", "majority")


def consensus_of(each: list[Intervals], rule: str) -> Intervals:
    if len(each) == 1:
        # Marks that overlap, as those of two channels do, are one event; marks that only touch stay two.
        return each[0].merged(gap=-0.001)
    needed = {"union": 1, "intersection": len(each), "majority": len(each) // 2 + 1}
    return covered_by(each, needed[rule])


@dataclass(frozen=True)
class Gold:
    """`files` has the file of each expert, if they were read from files."""

    experts: list[Scoring]
    consensus: str = "union"
    files: tuple[Path, ...] = ()

    @property
    def events(self) -> list[str]:
        return sorted({event for expert in self.experts for event in expert.events})

    def of_each(self, event: str, channel: str) -> list[Intervals]:
        """Where no expert names the channel, all their marks count for it."""
        named = any(expert.channels_like(channel) for expert in self.experts)
        return [expert.times(event, expert.channels_like(channel) if named else None) for expert in self.experts]

    def times(self, event: str, channel: str) -> Intervals:
        each = self.of_each(event, channel)
        if len(each) == 1 and self.consensus != "union" and self.experts[0].overlapping:
            raise SleepspinError(
                f"{self.experts[0].name} has marks that overlap and names no experts, so --consensus has only one to "
                "work with; add a column 'scorer', or give each expert a --gold file"
            )
        return consensus_of(each, self.consensus)

    def channels_among(self, channels: list[str], warnings: list[Notice]) -> list[str]:
        """Those that the experts name, or else all; the most central first."""
        named = [one for one in channels if any(expert.channels_like(one) for expert in self.experts)]
        theirs = list(dict.fromkeys(one for expert in self.experts for one in expert.channels))
        if theirs and not named and channels != [""]:
            wording = "the gold marks are on {gold_channels:6}, and are compared with {channels:6}"
            warnings.append(notice("gold-on-other-channels", wording, channels, gold_channels=theirs))
        met = {cell for expert in self.experts for one in named for cell in expert.channels_like(one)}
        if named and (unmet := [one for one in theirs if one not in met]):
            wording = "the gold marks on {gold_channels:6} are not scored, only those on {channels:6}"
            warnings.append(notice("gold-channels-not-scored", wording, named, gold_channels=unmet))
        chosen = named or channels
        first = chosen[most_central(chosen)]
        return sorted(chosen, key=lambda one: (one != first, one == GLOBAL))

    def scored_time(self, recorded: Intervals, spans: Intervals | None, other: Scoring | None = None) -> Intervals:
        """Only where everyone looked. `other` is what the experts are compared with, which may be a person's too."""
        scorings = [*self.experts, other] if other else self.experts
        looks = [scoring.viewed for scoring in scorings if scoring.viewed is not None]
        if len(looks) > 1 and not len(covered_by(looks, len(looks))):
            names = listing(scoring.name for scoring in scorings if scoring.viewed is not None)
            raise SleepspinError(f"no time was viewed in all of {names}; give the scorers the same epochs")
        present = [time for time in (recorded, spans, *looks) if time is not None]
        scored = covered_by(present, len(present))
        if not len(scored):
            raise SleepspinError(f"the scored time lies outside the recording's {recorded.ends[-1]:g} s; check --span")
        return scored

    def doubts(self, scored: Intervals, duration: float, start_given: bool) -> Iterator[Notice]:
        """Signs that an expert did not look at all the time that is scored, or scored another recording."""
        for expert in self.experts:
            marks = Intervals.of(mark[:2] for mark in expert.marks)
            if not len(marks):
                yield notice("gold-without-marks", "{expert} has no marks of this event", expert=expert.name)
                continue
            beyond = int(np.sum((marks.starts >= duration) | (marks.ends <= 0)))
            cause = "{outside} of the {marks} marks in {expert} lie outside the recording's {duration_s:g} s"
            figures = {"outside": beyond, "marks": len(marks), "expert": expert.name, "duration_s": duration}
            if beyond > len(marks) / 2:
                raise SleepspinError(
                    f"{cause.format(**figures)}; check that the two belong together, and see --time-unit"
                )
            if beyond:
                yield notice("gold-outside-recording", cause + ", and are ignored", (), **figures)
            first, last = max(marks.starts[0], 0), marks.ends.max()
            long = max(UNMARKED_SHARE * scored.total, UNMARKED_SECONDS)
            late, early = ((scored & unmarked).total > long for unmarked in (Intervals(0, first), Intervals(last, 1e9)))
            late = late and not start_given
            if expert.viewed is None and (late or early):
                where = "stop at {last_s:.0f} s, long before the end" if early else "start only at {first_s:.0f} s"
                span = f"{first // EPOCH * EPOCH * late:.0f}:{np.ceil(last / EPOCH) * EPOCH:.0f}"
                yield notice(
                    "gold-covers-part",
                    "the marks in {expert} " + where + "; if only a part was scored, give it, as in --span {span}",
                    expert=expert.name,
                    first_s=float(first),
                    last_s=float(last),
                    span=span,
                )
