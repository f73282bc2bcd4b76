"""A cohort's reports, and the page that leads to them."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from urllib.parse import quote

from sleepspin.analysis.summary import ALL
from sleepspin.cohort.gathering import gather
from sleepspin.cohort.members import Member
from sleepspin.core.errors import SleepspinError, UsageError, log, naming
from sleepspin.core.events import KCOMPLEX, SPINDLE
from sleepspin.core.table import Row
from sleepspin.evaluation.comparison import pick_channel
from sleepspin.io.files import write_atomically
from sleepspin.io.results import store, tables
from sleepspin.report.night_page import write_report
from sleepspin.report.pages import rendered, table, write_page
from sleepspin.workers.local import Workers

_COLUMNS = {"recording": ("recording", 0), "method": ("method", 0), "stages": ("stages", 0)}
_COLUMNS |= {"channel": ("channel", 0)}
_COLUMNS |= {"minutes": ("minutes analysed", 0), SPINDLE: ("spindles per min", 2), KCOMPLEX: ("K-complexes per min", 2)}
_COLUMNS |= {"duration_s": ("duration, s", 2), "amplitude_uv": ("amplitude, µV", 1)}
_COLUMNS |= {"frequency_hz": ("frequency, Hz", 2), "fast_peak_hz": ("fast peak, Hz", 1), "flags": ("flags", 0)}
_NOTE_START, _NOTE_END = b"<!--cohort-->", b"<!--/cohort-->"
_HEAD_BYTES = 8192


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
    # The index is the whole folder's, whichever of its results were named.
    folders = list(dict.fromkeys(place if place.is_dir() else place.parent for place in places))
    if written and (len(results) > 1 or _is_an_index(index)):
        write_index(folders, index, out, channels)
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


def _is_an_index(path: Path) -> bool:
    return path.is_file() and b"Written by sleepspin" in path.read_bytes()


def write_index(places: list[Path], path: Path, reports: Path | None = None, channels: Sequence[str] = ()) -> None:
    """Each report also gets its night's flags in the cohort, and a link back."""
    cohort, links = gather(places), []
    for member in cohort.members:
        page = store.Result(reports or member.result.folder, member.result.name).path(store.REPORT)
        links.append(_link(page, path) if page.exists() else None)
        if page.exists():
            with suppress(store.Busy, SleepspinError, OSError):
                _tell_report(
                    page, member, rendered("cohort-note.html", link=_link(path, page), flags=member.cohort_flags)
                )
    flagged = [(member, link) for member, link in zip(cohort.members, links, strict=True) if member.flags]
    rows = table((_row(member, channels) for member in cohort.members), _COLUMNS)
    write_page(path, "index.html", rows=rows, links=links, flagged=flagged, cohort=cohort)


def _link(target: Path, page: Path) -> str:
    return quote(os.fsencode(os.path.relpath(target, page.parent).replace(os.sep, "/")))


def _tell_report(page: Path, member: Member, note: str) -> None:
    """The note stands between two marks near the page's top, so that the rest is read only if it must change."""
    marked = _NOTE_START + note.encode(errors="backslashreplace") + _NOTE_END
    with page.open("rb") as file:
        head = file.read(_HEAD_BYTES + len(marked))
    if _NOTE_START in head and marked not in head:
        with member.result.claimed():
            before, _, rest = page.read_bytes().partition(_NOTE_START)
            write_atomically(page, before + marked + rest.partition(_NOTE_END)[2])


def _row(member: Member, wanted: Sequence[str]) -> Row:
    """The figures of one channel, since spindles differ across the scalp and a mean would depend on the montage."""
    channel = member.main_channel
    with suppress(SleepspinError):
        channel = pick_channel(wanted[0], member.channels) if wanted else channel
    row: Row = {
        "recording": member.recording,
        "method": member.method,
        "stages": member.stage_source,
        "channel": channel,
    }
    # The flags' details stand above the table.
    row["flags"] = "; ".join(dict.fromkeys(flag.name for flag in member.flags))
    summary = member.summary
    for figures in summary[(summary["stage"] == ALL) & (summary["channel"] == channel)].to_dict("records"):
        row.setdefault("minutes", figures["minutes"])
        row[figures["event"]] = figures.get("density_per_min")
        if figures["event"] == SPINDLE:
            row |= {name: figures.get(name) for name in ("duration_s", "amplitude_uv", "frequency_hz", "fast_peak_hz")}
    return row
