"""One channel's part of a task, as the file holds it.

Most files hold small integers. Left so until they are resampled, they are several times quicker to look through.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sleepspin.analysis.artifacts import reaches_rail, stored_faults
from sleepspin.analysis.survey import BLOCK_RATE
from sleepspin.core.recording import Channel, Counts
from sleepspin.dsp.missing import bridged
from sleepspin.dsp.resample import resample
from sleepspin.dsp.trace import Trace


class StoredPiece:
    """`position` is where the window's start lies among the samples. Times `gain`, a count is in the channel's unit."""

    def __init__(self, read: Counts, channel: Channel, position: float, window: tuple[int, int]) -> None:
        self.gain, self._zero, self._position, self._seconds = read.gain, read.zero, position, window[1] - window[0]
        values, self._missing = bridged(read.values)
        self.counts = Trace(values, float(channel.rate), start=window[0] - position / float(channel.rate))
        low, high = sorted((rail - read.zero) / read.gain for rail in channel.rails)
        self._channel = replace(channel, rails=(low, high), step=channel.step / abs(read.gain))

    def resampled(self, rate: int) -> np.ndarray:
        """The window in the channel's unit, less its mean: a DC amplifier's offset would use up single precision."""
        values, centred = self.counts.values, np.empty(self.counts.length, np.float32)
        np.multiply(values - values[::64].mean(), self.gain, out=centred, casting="unsafe")
        return resample(centred, self._position, float(self._channel.rate / rate), self._seconds * rate)

    @property
    def is_zero(self) -> bool:
        """To within a step."""
        return bool(np.abs(self.counts.values + self._zero / self.gain).max() <= self._channel.step)

    @property
    def reaches_rail(self) -> bool:
        return reaches_rail(self.counts.values, self._channel)

    @cached_property
    def faults(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Whether it is constant, clipped and missing in each block."""
        blocks = np.arange(self._seconds * BLOCK_RATE)
        edges = np.ceil(self._position + blocks * float(self._channel.rate / BLOCK_RATE)).astype(int)
        edges = edges.clip(0, self.counts.length - 1)
        holes = np.zeros(len(edges), bool) if self._missing is None else np.logical_or.reduceat(self._missing, edges)
        return *stored_faults(self.counts.values, edges, self._channel), holes
