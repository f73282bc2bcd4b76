"""The EEG as the page carries it: an epoch at a time, so that the browser decodes only what it shows."""

import base64
from collections.abc import Iterator, Sequence
from math import ceil

import numpy as np

from sleepspin.analysis.features import passband
from sleepspin.core.events import SPINDLE, Band
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import EPOCH, WORKING_RATE
from sleepspin.report.opened_result import OpenedResult

# Finer than a screen shows, and 16 bits of it reach 3 mV, far past any lane's edge.
STEP_UV = 0.1
_EPOCHS_PER_READ = 32
# The band's edges are 1 Hz wide, so its response has died away by then.
_KERNEL_REACH_SECONDS = 1.5


def encoded_epochs(opened: OpenedResult, rows: Sequence[int], time: Intervals) -> Iterator[tuple[int, str]]:
    """Each epoch of `time` with its index from 0: the rows one after another, as 16-bit samples in base64."""
    for start, end in time:
        stop = ceil(end / EPOCH)
        for first in range(int(start // EPOCH), stop, _EPOCHS_PER_READ):
            count = min(_EPOCHS_PER_READ, stop - first)
            microvolts = opened.eeg(rows, first * EPOCH, (first + count) * EPOCH).values
            steps = np.rint(microvolts / STEP_UV).clip(-(2**15), 2**15 - 1).astype("<i2")
            for index, epoch in enumerate(np.split(steps, count, axis=1), first):
                yield index, base64.b64encode(epoch.tobytes()).decode()


def sigma_kernel(band: Band) -> list[float]:
    """The filter that spindles are measured through, as weights for the page to apply. This halves the page's size."""
    size, reach = EPOCH * WORKING_RATE, round(_KERNEL_REACH_SECONDS * WORKING_RATE)
    gain = passband(SPINDLE, band)(np.fft.rfftfreq(size, 1 / WORKING_RATE), WORKING_RATE)
    return np.fft.irfft(gain, size)[np.arange(-reach, reach + 1)].round(6).tolist()
