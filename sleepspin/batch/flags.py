"""What is odd about a stored result taken alone. It is read without pandas, since `detect` reports it too."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from sleepspin.analysis.quality.flags import SEPARATOR, code_of
from sleepspin.core.notices import Notice, notice
from sleepspin.io.files import unguarded
from sleepspin.io.results.record import RunRecord
from sleepspin.io.results.store import Result
from sleepspin.io.results.tables import QUALITY
from sleepspin.night.surveying import UNSTEADY

LITTLE_SLEEP = "little-usable-sleep"
_LEAST_USABLE_SHARE = 0.2
# A lead that was loose for less of the time has lost only that time.
_NOT_EEG_SHARE = 0.5

QualityRows = list[dict[str, str]]


def quality_rows(result: Result) -> QualityRows:
    """A result of release 0.1 has none."""
    try:
        with result.path(QUALITY).open(encoding="utf-8", errors="replace", newline="") as file:
            return [row | {"channel": unguarded(row.get("channel", ""))} for row in csv.DictReader(file, restval="")]
    except (OSError, csv.Error):
        return []


def eeg_channels(record: RunRecord, quality: QualityRows) -> list[str]:
    """Those that hold EEG for most of the time."""
    noise = []
    for row in quality:
        with suppress(ValueError):
            if float(row.get("not_eeg_share", "")) >= _NOT_EEG_SHARE:
                noise.append(row["channel"])
    return [channel for channel in record.channels if channel not in noise]


def result_flags(record: RunRecord, quality: QualityRows) -> list[Notice]:
    return [*_of_quality(quality), *_of_time(record, eeg_channels(record, quality))]


def _of_quality(quality: QualityRows) -> Iterator[Notice]:
    channels = defaultdict(list)
    for row in quality:
        for flag in filter(None, row.get("flags", "").split(SEPARATOR)):
            channels[flag].append(row["channel"])
    for flag, labels in channels.items():
        yield notice(code_of(flag), "{flag} on {channels}", labels, flag=flag)


def _of_time(record: RunRecord, channels: list[str]) -> Iterator[Notice]:
    seconds = max((record.usable(channel).total for channel in channels), default=0.0)
    if seconds < _LEAST_USABLE_SHARE * record.duration_s:
        yield notice(LITTLE_SLEEP, "little usable sleep ({minutes:.0f} min)", minutes=seconds / 60)
    chosen = sum(end - start for start, end in record.chosen_time)
    for channel in channels:
        lost = {reason: time.seconds for reason, time in record.left_out[channel].items() if reason != "excluded"}
        if sum(lost.values()) > chosen / 2:
            reason = max(lost, key=lost.__getitem__)
            yield notice("dead-or-bad-channel", "dead or bad channel {channels} ({reason})", channel, reason=reason)
    for said in record.notices:
        if said.code == UNSTEADY:
            yield notice(UNSTEADY, "unsteady background on {channels}", said.channels, **said.figures)
    if record.missing_s:
        yield notice("file-cut-short", "file cut short by {missing_s:g} s", missing_s=record.missing_s)
