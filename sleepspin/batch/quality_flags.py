"""A stored result's quality flags, read without pandas, since `detect` reports them too."""

import csv
from collections import defaultdict

from sleepspin.analysis.quality.flags import SEPARATOR
from sleepspin.core.errors import listing
from sleepspin.io.files import unguarded
from sleepspin.io.results.store import Result
from sleepspin.io.results.tables import QUALITY

_MOST_CHANNELS_NAMED = 8


def quality_flags(result: Result) -> list[str]:
    """Each is like `ecg on C3, C4`. A result of release 0.1 has none."""
    channels = defaultdict(list)
    try:
        with result.path(QUALITY).open(encoding="utf-8", errors="replace", newline="") as file:
            for row in csv.DictReader(file, restval=""):
                for flag in filter(None, row.get("flags", "").split(SEPARATOR)):
                    channels[flag].append(unguarded(row.get("channel", "")))
    except (OSError, csv.Error):
        return []
    return [f"{flag} on {listing(labels, _MOST_CHANNELS_NAMED)}" for flag, labels in channels.items()]
