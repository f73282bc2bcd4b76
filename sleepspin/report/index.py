"""A cohort's reports, and the page that leads to them."""

import os
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from urllib.parse import quote

from sleepspin.analysis.summary import ALL
from sleepspin.cohort.gathering import gather
from sleepspin.cohort.members import Member
from sleepspin.core.electrodes import Site, most_central, site_of
from sleepspin.core.errors import SleepspinError, UsageError, log, naming
from sleepspin.core.events import KCOMPLEX, SPINDLE
from sleepspin.core.table import Row
from sleepspin.io.results import store, tables
from sleepspin.report.night_page import write_report
from sleepspin.report.pages import table, write_page
from sleepspin.workers.local import Workers

_COLUMNS = {"recording": ("recording", 0), "method": ("method", 0), "stages": ("stages", 0)}
_COLUMNS |= {"channel": ("channel", 0)}
_COLUMNS |= {"minutes": ("minutes analysed", 0), SPINDLE: ("spindles per min", 2), KCOMPLEX: ("K-complexes per min", 2)}
_COLUMNS |= {"duration_s": ("duration, s", 2), "amplitude_uv": ("amplitude, µV", 1)}
_COLUMNS |= {"frequency_hz": ("frequency, Hz", 2), "flags": ("flags", 0)}


def write_reports(
    places: list[Path], index: Path, out: Path | None, channels: Sequence[str], recording: Path | None, workers: Workers
) -> tuple[list[Path], list[str]]:
    """The pages written, and the failures."""
    results = store.results_in(places)
    if out and len({result.name for result in results}) < len(results):
        raise UsageError("two results have the same name, so their reports cannot share --out; leave it out")
    written, failed = [], []
    for path, troubles in workers.map(
        partial(_attempt, out=out, channels=channels, recording=recording), results, "reports"
    ):
        if path is None:
            failed += troubles
            continue
        written.append(path)
        for trouble in troubles:
            log.warning(trouble)
    if len(results) > 1 and written:
        write_index(places, index, out)
        written.append(index)
    return written, failed


def _attempt(
    result: store.Result, out: Path | None, channels: Sequence[str], recording: Path | None
) -> tuple[Path | None, list[str]]:
    try:
        with naming(result.path(tables.EVENTS)):
            return write_report(result, out, channels, recording)
    except SleepspinError as error:
        return None, [str(error)]


def write_index(places: list[Path], path: Path, reports: Path | None = None) -> None:
    cohort = gather(places)
    pages = [store.Result(reports or one.result.folder, one.result.name).path(store.REPORT) for one in cohort.members]
    links = [quote(os.fsencode(os.path.relpath(page, path.parent))) if page.exists() else None for page in pages]
    flagged = [(one, link) for one, link in zip(cohort.members, links, strict=True) if one.flags]
    sites = Counter(site for one in cohort.members for site in set(map(site_of, one.channels)))
    rows = table((_row(one, sites) for one in cohort.members), _COLUMNS)
    write_page(path, "index.html", cohort=rows, links=links, flagged=flagged, failed=cohort.failed)


def _row(member: Member, sites: Counter[Site]) -> Row:
    """The figures of one channel, since spindles differ across the scalp and a mean would depend on the montage."""
    row: Row = {"recording": member.recording, "method": member.method, "stages": member.stage_source}
    # The flags' details stand above the table.
    row |= {"minutes": member.minutes, "flags": "; ".join(dict.fromkeys(flag.name for flag in member.flags))}
    whole = member.summary[member.summary["stage"] == ALL]
    minutes = {own.channel: own.minutes for own in whole.itertuples() if own.channel in member.channels}
    # A channel that lost most of its time is no fair sample of the night.
    sound = [channel for channel in minutes if minutes[channel] > member.minutes / 2]
    if not sound:
        return row
    most = max(sites[site_of(channel)] for channel in sound)
    commonest = [channel for channel in sound if sites[site_of(channel)] == most]
    channel = commonest[most_central(commonest)]
    row |= {"channel": channel, "minutes": minutes[channel]}
    for own in whole[whole["channel"] == channel].to_dict("records"):
        row[own["event"]] = own.get("density_per_min")
        if own["event"] == SPINDLE:
            row |= {name: own.get(name) for name in ("duration_s", "amplitude_uv", "frequency_hz")}
    return row
