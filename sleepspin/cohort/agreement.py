"""How well the methods that ran on one recording agree about its spindles."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from sleepspin.cohort.members import Member, median_and_spread
from sleepspin.core.errors import SleepspinError
from sleepspin.core.events import SPINDLE
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, notice
from sleepspin.evaluation.metrics import by_event, inside
from sleepspin.io.results import tables
from sleepspin.io.results.frames import read_frame

_COLUMNS = ["recording", "method", "other_method", "channel", "minutes", "count", "other_count", "matched", "f1"]
_FEWEST_NIGHTS = 3
_OUTLYING_Z = 3.5
# Sound nights differ by this much in F1, however alike a small cohort happens to be.
_LEAST_DROP = 0.2


@dataclass(frozen=True)
class Agreement:
    """Of two results. `channels` has a row for each channel that both analysed."""

    first: Member
    second: Member
    channels: pd.DataFrame

    @property
    def methods(self) -> tuple[str, str]:
        return self.first.method, self.second.method

    @property
    def spindles(self) -> float:
        """The mean of the two methods' counts."""
        return float(self.channels["count"].sum() + self.channels["other_count"].sum()) / 2

    @property
    def f1(self) -> float:
        return float(self.channels["matched"].sum()) / self.spindles


def agreements(members: Sequence[Member], failed: list[str]) -> list[Agreement]:
    """For each pair of methods on each recording. Results whose events cannot be read are added to `failed`."""
    by_recording = defaultdict(list)
    # Described marks may be of K-complexes alone.
    for member in (one for one in members if SPINDLE in set(one.summary["event"])):
        by_recording[member.recording, member.content].append(member)
    found = []
    for peers in (peers for peers in by_recording.values() if len(peers) > 1):
        read = []
        for member in sorted(peers, key=lambda one: one.method):
            try:
                read.append(_Spindles.of(member))
            except SleepspinError as error:
                failed.append(str(error))
        found += [_compared(first, second) for first, second in combinations(read, 2)]
    return found


def agreement_table(found: Sequence[Agreement]) -> pd.DataFrame:
    tables = [one.channels for one in found if len(one.channels)]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_COLUMNS)


def by_methods(found: Sequence[Agreement]) -> dict[tuple[str, str], list[Agreement]]:
    """A night on which neither method found a spindle says nothing of their agreement."""
    grouped = defaultdict(list)
    for one in found:
        if one.spindles:
            grouped[one.methods].append(one)
    return grouped


def disagreements(found: Sequence[Agreement]) -> Iterator[tuple[Member, Notice]]:
    for nights in by_methods(found).values():
        median, spread = median_and_spread([one.f1 for one in nights])
        # However much the cohort varies, half of its agreement is far below it.
        usual_drop = min(max(_OUTLYING_Z * spread, _LEAST_DROP), median / 2)
        for one in nights if len(nights) >= _FEWEST_NIGHTS else ():
            by_chance = _OUTLYING_Z * np.sqrt(median * (1 - median) / one.spindles)
            if median - one.f1 > max(usual_drop, by_chance):
                wording = "low agreement with {method} (F1 {f1:.2f}, against a median of {median:.2f})"
                for member, other in ((one.first, one.second), (one.second, one.first)):
                    yield member, notice("low-agreement", wording, method=other.method, f1=one.f1, median=median)


@dataclass(frozen=True)
class _Spindles:
    member: Member
    times: dict[str, Intervals]
    usable: dict[str, Intervals]

    @classmethod
    def of(cls, member: Member) -> "_Spindles":
        record = member.result.record()
        events = read_frame(member.result.path(tables.EVENTS), ("onset", "duration", "event", "channel"))
        events = events[events["event"] == SPINDLE]
        edges = events[["onset", "duration"]].apply(pd.to_numeric, errors="coerce").dropna().sort_values("onset")
        times = dict.fromkeys(member.channels, Intervals())
        for channel, own in edges.groupby(events["channel"]):
            times[channel] = Intervals(own["onset"], own["onset"] + own["duration"])
        return cls(member, times, {channel: record.usable(channel) for channel in member.channels})


def _compared(first: _Spindles, second: _Spindles) -> Agreement:
    names, rows = (first.member.recording, first.member.method, second.member.method), []
    for channel in (channel for channel in first.usable if channel in second.usable):
        time = first.usable[channel] & second.usable[channel]
        here, there = (inside(one.times[channel], time) for one in (first, second))
        scores = by_event(here, there)
        f1 = np.nan if scores["f1"] is None else round(scores["f1"], 4)
        rows.append((*names, channel, round(time.total / 60, 4), len(here), len(there), scores["tp"], f1))
    return Agreement(first.member, second.member, pd.DataFrame(rows, columns=_COLUMNS))
