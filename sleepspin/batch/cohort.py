"""Many results as one table, with the nights that deserve a look flagged."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from sleepspin.analysis.summary import ALL
from sleepspin.core.errors import SleepspinError
from sleepspin.core.events import GLOBAL, SPINDLE
from sleepspin.io.results import store
from sleepspin.io.results.frames import read_frame
from sleepspin.night.surveying import UNSTEADY

_LEAST_USABLE_SHARE = 0.2
_FEWEST_FOR_OUTLIERS = 5
_OUTLYING_Z = 3.5


@dataclass
class Member:
    """One result. `minutes` is its best channel's usable time, and `density` its spindles per channel-minute."""

    result: store.Result
    recording: str
    method: str
    stage_source: str
    settings: str
    content: str
    summary: pd.DataFrame
    minutes: float
    density: float
    flags: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Cohort:
    members: list[Member]
    failed: list[str]

    def table(self) -> pd.DataFrame:
        tables = [
            one.summary.assign(recording=one.recording, method=one.method, flags="; ".join(one.flags))
            for one in self.members
        ]
        table = pd.concat(tables, ignore_index=True)
        named = ["recording", "method"]
        return table[[*named, *(column for column in table if column not in (*named, "flags")), "flags"]]


def gather(places: list[Path]) -> Cohort:
    members, failed = [], []
    for result in store.results_in(places):
        try:
            members.append(_member(result))
        except SleepspinError as error:
            failed.append(str(error))
    if not members:
        raise SleepspinError(failed[0])
    names = Counter((one.recording, one.method) for one in members)
    by_method = defaultdict(list)
    for member in members:
        if names[member.recording, member.method] > 1:
            member.recording = f"{member.result.folder.as_posix()}/{member.recording}"
        by_method[member.method].append(member)
    for peers in by_method.values():
        for member, flag in _against_peers(peers):
            member.flags.append(flag)
    return Cohort(members, failed)


def _member(result: store.Result) -> Member:
    record, summary = (
        result.record(),
        read_frame(result.path(store.SUMMARY), ("channel", "stage", "event", "count", "minutes")),
    )
    whole = summary[(summary["stage"] == ALL) & (summary["event"] == SPINDLE) & (summary["channel"] != GLOBAL)]
    minutes, total = float(whole["minutes"].max()), whole["minutes"].sum()
    choices = [record.options[name] for name in ("stages", "epochs", "invert")]
    settings = repr((record.parameters, record.preprocess, record.method_version, choices))
    density = whole["count"].sum() / total if total else np.nan
    member = Member(
        result=result,
        recording=record.recording,
        method=record.method,
        stage_source=record.stage_source,
        settings=settings,
        content=record.input.sha256,
        summary=summary,
        minutes=minutes,
        density=density,
    )
    if minutes * 60 < _LEAST_USABLE_SHARE * record.duration_s:
        member.flags.append(f"little usable sleep ({minutes:.0f} min)")
    chosen = sum(end - start for start, end in record.chosen_time)
    for channel in record.channels:
        lost = {reason: time.seconds for reason, time in record.left_out[channel].items() if reason != "excluded"}
        if sum(lost.values()) > chosen / 2:
            member.flags.append(f"dead or bad channel {channel} ({max(lost, key=lost.__getitem__)})")
    member.flags += [text.rsplit(";", 1)[0] for text in record.warnings if text.startswith(UNSTEADY)]
    if record.missing_s:
        member.flags.append(f"file cut short by {record.missing_s:g} s")
    return member


def _against_peers(peers: list[Member]) -> Iterator[tuple[Member, str]]:
    usual_minutes = np.median([one.minutes for one in peers])
    settings, sources, contents = (
        Counter(getattr(one, name) for one in peers) for name in ("settings", "stage_source", "content")
    )
    for one in peers:
        if one.minutes < usual_minutes / 2 and not any(flag.startswith("little") for flag in one.flags):
            yield one, f"little usable sleep ({one.minutes:.0f} min, against a median of {usual_minutes:.0f})"
        if one.settings != settings.most_common(1)[0][0]:
            yield one, "other settings than most of the cohort"
        if one.stage_source != sources.most_common(1)[0][0]:
            yield one, f"stages unlike most of the cohort's ({one.stage_source})"
        if contents[one.content] > 1:
            yield one, "the same file as another recording"
    measured = [one for one in peers if one.minutes]
    if len(measured) >= _FEWEST_FOR_OUTLIERS:
        densities = np.array([one.density for one in measured])
        median = np.median(densities)
        spread = 1.4826 * np.median(np.abs(densities - median))
        for one in measured:
            # However alike the others are, a count is as uncertain as its root.
            if abs(one.density - median) > _OUTLYING_Z * max(spread, np.sqrt(median / one.minutes), 0.1 * median):
                yield one, f"outlying spindle density ({one.density:.2f}/min, against a median of {median:.2f})"
