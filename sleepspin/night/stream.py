"""Detection on a signal that is still arriving."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import floor

import numpy as np
from numpy.typing import ArrayLike

from sleepspin.analysis.event_table import COLUMNS, LATER_COLUMNS, event_table
from sleepspin.core.errors import UsageError, log
from sleepspin.core.intervals import Intervals
from sleepspin.core.limits import MAX_SIGNALS
from sleepspin.core.notices import Notice
from sleepspin.core.recording import Segment, from_array
from sleepspin.core.table import Table, taken
from sleepspin.methods.detector import Detector
from sleepspin.night.opening import night_of
from sleepspin.night.steps import analyse
from sleepspin.settings.options import Options
from sleepspin.workers.local import Workers

# An event is reported once this much signal has followed its middle.
DELAY_SECONDS = 8
_HISTORY_SECONDS = 600
# The stretch before the last call's end is looked at again, since an event on that border may have moved a little.
_OVERLAP_SECONDS = 1
_COLUMNS = [name for name in (*COLUMNS, *LATER_COLUMNS) if name != "train"]


class RollingDetector:
    """Gains and thresholds come from the last ten minutes, so memory is bounded."""

    def __init__(self, detector: Detector, rate: float, labels: Sequence[str] | None) -> None:
        self._detector, self._rate, self._labels = detector, rate, labels
        self._buffer: np.ndarray | None = None
        self._dropped = 0
        self._settled = 0.0
        self._warned: set[str] = set()
        self._recent = self._nothing()

    def push(self, samples: ArrayLike) -> Table:
        block: np.ndarray = np.atleast_2d(np.ma.asarray(samples, float).filled(np.nan))
        if self._settled == np.inf:
            raise UsageError("the stream is closed")
        if self._buffer is not None and len(block) != len(self._buffer):
            raise UsageError(f"the stream has {len(self._buffer)} channels, and this block {len(block)}")
        buffer = block.copy() if self._buffer is None else np.hstack([self._buffer, block])
        if buffer.shape[1] > len(buffer) or len(buffer) > MAX_SIGNALS:
            from_array(buffer, self._rate, self._labels)  # a bad block is refused before it is kept
        self._buffer = buffer
        return self._events_until(floor((self._dropped + buffer.shape[1]) / self._rate) - DELAY_SECONDS)

    def close(self) -> Table:
        return self._events_until(np.inf)

    def _events_until(self, end: float) -> Table:
        if self._buffer is None or self._buffer.shape[1] <= len(self._buffer) or end <= self._settled:
            return self._nothing()
        recording = from_array(self._buffer, self._rate, self._labels)
        start = Fraction(self._dropped) / recording.channels[0].rate
        recording = replace(recording, segments=(Segment(start, recording.segments[0].duration),))
        options = Options(channels=tuple(f"#{row + 1}" for row in range(len(self._buffer))))
        night = night_of(recording, options, self._detector.method.top_hertz)
        chosen = night.time.staged & Intervals(self._settled - _OVERLAP_SECONDS, min(end, recording.duration))
        analysis = analyse(night.narrowed(chosen), self._detector, Workers())
        self._warn_once(analysis.quality.warnings)
        found = analysis.tables.events
        events = taken({name: found[name] for name in _COLUMNS}, ~self._reported(found))

        self._recent, self._settled = found, end
        surplus = max(0, self._buffer.shape[1] - round(_HISTORY_SECONDS * self._rate))
        self._buffer, self._dropped = self._buffer[:, surplus:], self._dropped + surplus
        return events

    def _warn_once(self, warnings: list[Notice]) -> None:
        for warning in warnings:
            if warning.code not in self._warned:
                self._warned.add(warning.code)
                log.warning(str(warning))

    def _reported(self, found: Table) -> np.ndarray:
        old = self._recent
        centres = (found["onset"] + found["duration"] / 2)[:, None]
        same = (found["event"][:, None] == old["event"]) & (found["channel"][:, None] == old["channel"])
        return np.any(same & (centres >= old["onset"]) & (centres < old["onset"] + old["duration"]), axis=1)

    @staticmethod
    def _nothing() -> Table:
        table = event_table([], [""], None, coupling=False, split_hertz=0)
        return {name: table[name] for name in _COLUMNS}
