"""What is odd about a stored result taken alone. It is read without pandas, since `detect` reports it too."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from sleepspin.analysis.quality.flags import BAND_LIMITED, SEPARATOR, code_of
from sleepspin.analysis.quality.loose_leads import NOT_EEG
from sleepspin.core.electrodes import most_central
from sleepspin.core.notices import Notice, notice
from sleepspin.io.files import unguarded
from sleepspin.io.results.record import RunRecord
from sleepspin.io.results.store import Result
from sleepspin.io.results.tables import QUALITY
from sleepspin.night.surveying import NO_PEAK, UNSTEADY
from sleepspin.usable.left_out import IMPLAUSIBLE, UNUSUAL

LITTLE_SLEEP = "little-usable-sleep"
_LEAST_USABLE_SHARE = 0.2
# A lead that was loose for less of the time has lost only that time.
_NOT_EEG_SHARE = 0.5

# In less sleep than this, a peak may be missed by chance.
_MINUTES_FOR_A_PEAK = 20
_WARNINGS_THAT_FLAG = {
    UNSTEADY: "unsteady background on {channels}",
    IMPLAUSIBLE: "implausible amplitude on {channels} ({rms_uv:.3g} uV RMS: check its unit)",
    UNUSUAL: "unusual amplitude on {channels} ({rms_uv:.3g} uV RMS: check its gain and unit)",
}

QualityRows = list[dict[str, str]]


def stored_rows(result: Result, kind: str) -> QualityRows:
    """The cells of one of a result's tables, as text. A table that it lacks has no rows."""
    try:
        with result.path(kind).open(encoding="utf-8", errors="replace", newline="") as file:
            return [row | {"channel": unguarded(row.get("channel", ""))} for row in csv.DictReader(file, restval="")]
    except (OSError, csv.Error):
        return []


def quality_rows(result: Result) -> QualityRows:
    return stored_rows(result, QUALITY)


def eeg_channels(record: RunRecord, quality: QualityRows) -> list[str]:
    """Those that hold EEG for most of the time."""
    noise = []
    for row in quality:
        with suppress(ValueError):
            if float(row.get("not_eeg_share", "")) >= _NOT_EEG_SHARE:
                noise.append(row["channel"])
    return [channel for channel in record.channels if channel not in noise]


def main_channel(record: RunRecord, quality: QualityRows) -> str:
    """The most central of the channels that have most of their time usable, and are EEG throughout if any is."""
    seconds = {label: record.usable(label).total for label in record.channels}
    enough = [label for label in record.channels if seconds[label] >= max(seconds.values()) / 2]
    spoilt = [row["channel"] for row in quality if {NOT_EEG, BAND_LIMITED} & {*flags_in(row)}]
    sound = [label for label in enough if label not in spoilt] or enough
    return sound[most_central(sound)]


def flags_in(row: dict[str, str]) -> list[str]:
    return [flag for flag in row.get("flags", "").split(SEPARATOR) if flag]


def result_flags(record: RunRecord, quality: QualityRows) -> list[Notice]:
    return [*_of_quality(quality), *_of_time(record, eeg_channels(record, quality))]


def _of_quality(quality: QualityRows) -> Iterator[Notice]:
    channels = defaultdict(list)
    for row in quality:
        for flag in flags_in(row):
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
        if said.code in _WARNINGS_THAT_FLAG:
            yield notice(said.code, _WARNINGS_THAT_FLAG[said.code], said.channels, **said.figures)
        elif said.code == NO_PEAK and said.figures["minutes"] >= _MINUTES_FOR_A_PEAK:
            yield notice(NO_PEAK, "no spindle peak (there are few spindles, or they lie outside the band)")
    if record.missing_s:
        yield notice("file-cut-short", "file cut short by {missing_s:g} s", missing_s=record.missing_s)
