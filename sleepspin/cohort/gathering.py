"""Many results as one cohort, with the nights that deserve a look flagged."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sleepspin.cohort.agreement import Agreement, agreements, disagreements
from sleepspin.cohort.members import Manifests, Member, median_and_spread, read_member
from sleepspin.core.errors import SleepspinError
from sleepspin.io.results import store

_FEWEST_FOR_OUTLIERS = 5
_OUTLYING_Z = 3.5


@dataclass(frozen=True)
class Cohort:
    members: list[Member]
    agreements: list[Agreement]
    failed: list[str]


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
            member.flags.append(flag)
    return Cohort(members, agreed, failed)


def _tell_namesakes_apart(members: list[Member]) -> None:
    """Folders may hold different methods' results of one recording, which then keeps its plain name."""
    by_name = defaultdict(list)
    for member in members:
        by_name[member.recording].append(member)
    for namesakes in by_name.values():
        methods, contents = {one.method for one in namesakes}, {one.content for one in namesakes}
        folders = {one.result.folder for one in namesakes}
        if len(methods) < len(namesakes) or (len(contents) > 1 and len(folders) > 1):
            for member in namesakes:
                member.recording = f"{member.result.folder.as_posix()}/{member.recording}"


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
    measured = [one for one in peers if not np.isnan(one.density)]
    if len(measured) >= _FEWEST_FOR_OUTLIERS:
        median, spread = median_and_spread([one.density for one in measured])
        for one in measured:
            # However alike the others are, a count is as uncertain as its root.
            if abs(one.density - median) > _OUTLYING_Z * max(spread, np.sqrt(median / one.minutes), 0.1 * median):
                yield one, f"outlying spindle density ({one.density:.2f}/min, against a median of {median:.2f})"
