"""Our own events.csv. Only four of its many columns are kept, so a dense net's night costs little."""

import csv
import re
import sys
from collections.abc import Iterator
from contextlib import suppress

from sleepspin.core.errors import SleepspinError
from sleepspin.core.limits import MAX_OWN_EVENTS
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.sheet.verdicts import may_hold_verdicts
from sleepspin.io.cells import unquote

_HEADER = "onset,duration,event,channel,stage,peak_s,"


def read(document: Document, options: ReadOptions) -> Marks | None:
    """A copy to which someone has added a verdict on each event is a sheet."""
    names = document.head.partition("\n")[0]
    if not names.startswith(_HEADER) or any(map(may_hold_verdicts, names.split(","))):
        return None
    if document.text.count("\n") > MAX_OWN_EVENTS:
        raise SleepspinError(f"it is past the limit of {MAX_OWN_EVENTS:,} events; detect on fewer channels")
    if not (options.label_column or options.named):
        # If it was edited by hand, the reader of sheets says how.
        with suppress(ValueError, csv.Error):
            roles = {"onset": "onset", "duration": "duration", "label": "event", "channel": "channel"}
            return Marks("sleepspin", list(_events(document.text)), columns=roles)
    return read_table(document.rows, options)


def _events(text: str) -> Iterator[Mark]:
    reader = csv.reader(line[0] for line in re.finditer(r".+", text))
    width = len(next(reader))
    for onset, duration, event, channel, *rest in reader:
        if len(rest) + 4 > width:
            raise ValueError("more cells than the header has")
        yield Mark(float(onset), float(duration), sys.intern(event.strip()), sys.intern(unquote(channel.strip())))
