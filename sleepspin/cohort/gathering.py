"""Many results as one cohort, with the nights that deserve a look flagged."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sleepspin.batch.failures import Failure, failures_in
from sleepspin.batch.flags import LITTLE_SLEEP
from sleepspin.cohort.agreement import Agreement, agreements, disagreements
from sleepspin.cohort.members import Manifests, Member, median_and_spread, read_member
from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import Notice, notice
from sleepspin.io.results import store

_FEWEST_FOR_OUTLIERS = 5
_OUTLYING_Z = 3.5


@dataclass(frozen=True)
class Cohort:
    """`failed` says why a result could not be read, and `failures` are the nights that have none."""

    members: list[Member]
    agreements: list[Agreement]
    failed: list[str]
    failures: list[Failure]
    # What holds for the cohort as a whole.
    warnings: list[Notice]


def gather(places: list[Path]) -> Cohort:
    members, failed, manifests = [], [], Manifests()
    for result in store.results_in(places):
        try:
            members.append(read_member(result, manifests))
        except SleepspinError as error:
            failed.append(str(error))
    if not members:
        raise SleepspinError(failed[0])
    _tell_namesakes_apart(members)
    by_method = defaultdict(list)
    for member in members:
        by_method[member.method].append(member)
    agreed = agreements(members, failed)
    for flags in (*map(_against_peers, by_method.values()), disagreements(agreed)):
        for member, flag in flags:
            member.cohort_flags.append(flag)
    mixed = [warning for peers in by_method.values() for warning in _without_a_majority(peers)]
    return Cohort(members, agreed, failed, list(failures_in(places)), mixed)


def _tell_namesakes_apart(members: list[Member]) -> None:
    """Folders may hold different methods' results of one recording, which then keeps its plain name."""
    by_name = defaultdict(list)
    for member in members:
        by_name[member.recording].append(member)
    for namesakes in by_name.values():
        methods, contents = {member.method for member in namesakes}, {member.content for member in namesakes}
        folders = {member.result.folder for member in namesakes}
        if len(methods) < len(namesakes) or (len(contents) > 1 and len(folders) > 1):
            for member in namesakes:
                member.recording = f"{member.result.folder.as_posix()}/{member.recording}"


def _majority(counts: Counter[str]) -> str | None:
    commonest, count = counts.most_common(1)[0]
    return commonest if 2 * count > counts.total() else None


def _without_a_majority(peers: list[Member]) -> Iterator[Notice]:
    """Then no night is the odd one, and yet the nights cannot be compared as they stand."""
    for code, name, noun in (
        ("mixed-settings", "settings", "settings"),
        ("mixed-stages", "stage_source", "sources of stages"),
    ):
        groups = defaultdict(list)
        for member in peers:
            groups[getattr(member, name)].append(member.recording)
        if _majority(Counter({key: len(group) for key, group in groups.items()})) is None:
            wording = f"{{method}} ran with {{count}} different {noun}, as in {{examples:4}}; compare like with like"
            examples = [group[0] for group in groups.values()]
            yield notice(code, wording, method=peers[0].method, count=len(groups), examples=examples)


def _against_peers(peers: list[Member]) -> Iterator[tuple[Member, Notice]]:
    usual_minutes = np.median([member.minutes for member in peers])
    settings, sources, contents = (
        Counter(getattr(member, name) for member in peers) for name in ("settings", "stage_source", "content")
    )
    for member in peers:
        if member.minutes < usual_minutes / 2 and not any(flag.code == LITTLE_SLEEP for flag in member.flags):
            wording = "little usable sleep ({minutes:.0f} min, against a median of {median:.0f})"
            yield member, notice(LITTLE_SLEEP, wording, minutes=member.minutes, median=usual_minutes)
        if _majority(settings) not in (None, member.settings):
            yield member, notice("other-settings", "other settings than most of the cohort")
        if _majority(sources) not in (None, member.stage_source):
            yield (
                member,
                notice("other-stages", "stages unlike most of the cohort's ({source})", source=member.stage_source),
            )
        if contents[member.content] > 1:
            yield member, notice("same-file", "the same file as another recording")
    measured = [member for member in peers if not np.isnan(member.density)]
    if len(measured) >= _FEWEST_FOR_OUTLIERS:
        median, spread = median_and_spread([member.density for member in measured])
        for member in measured:
            # However alike the others are, a count is as uncertain as its root.
            if abs(member.density - median) > _OUTLYING_Z * max(spread, np.sqrt(median / member.minutes), 0.1 * median):
                wording = "outlying spindle density ({density:.2f}/min, against a median of {median:.2f})"
                yield member, notice("outlying-density", wording, density=member.density, median=median)
