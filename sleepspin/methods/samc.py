from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

import numpy as np

from sleepspin.core.events import Detection, EventGroup
from sleepspin.core.intervals import Intervals, covered_by
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH
from sleepspin.dsp.filters import Butterworth, Cascade, Morlet
from sleepspin.dsp.trace import Signal, Trace, Traces
from sleepspin.methods.base import SCORE, Calibration, Grid, Longest, Method, Shortest, about, meaning, steps

_RATE = 20
_TAPERS = 6
_CYCLES = (7, 12)


class Samc(Method, frozen=True, kw_only=True):
    """Spindles by Gabor tapers and convolution, per channel, and by agreement across channels.

    Departures from the paper:
    - It gives no range for the tapers' widths; 7 to 12 cycles are used.
    - It does not say over what span the magnitude is scaled. Over the night one artifact erases everything,
      so the span is the 30 s around each moment, or each epoch.
    - Muscle artifacts are left out only with `artifacts: true`.
    """

    name: ClassVar[str] = "samc"
    citation: ClassVar[str] = (
        "Zapata, Wen, Jones, Fjaagesund and Li (2023). Automatic sleep spindles identification and "
        "classification with multitapers and convolution."
    )
    decide_grid: ClassVar[Grid] = {"threshold": (0.4, 0.45, 0.5, 0.55, 0.6, 0.7), "min_amplitude": steps(5, 25, 10)}

    min_duration: Shortest = 0.4
    max_duration: Longest = 2.0
    threshold: Annotated[float, about("the scaled magnitude of a spindle", 0, 1)] = 0.5
    min_amplitude: Annotated[float, about("the least amplitude, µV from zero to peak")] = 13.0
    max_gap: Annotated[float, about("the longest dip that is bridged, s", 0, 2)] = 0.1
    scaling: Annotated[Literal["sliding", "epoch"], meaning("scale over a sliding 30 s, or each epoch")] = "sliding"
    min_channels: Annotated[int, about("how many channels make a global spindle", 2, 1024)] = 2
    min_share: Annotated[float, about("how much of a spindle they must share", 0.01, 1)] = 0.25

    def has_global(self, channels: int) -> bool:
        return channels >= self.min_channels

    def notes(self, labels: list[str], staged: bool) -> Iterator[Notice]:
        if not self.has_global(len(labels)):
            wording = (
                "samc needs {needed} channels to check agreement; with {count} it ran its single-channel stage only"
            )
            yield notice("too-few-channels", wording, needed=self.min_channels, count=len(labels))

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        band = Butterworth(*self.band)
        tapers = zip(np.linspace(*self.band, _TAPERS), np.geomspace(*_CYCLES, _TAPERS), strict=True)
        magnitudes = [
            eeg.envelope(Cascade(band, Morlet(hertz, cycles / (2 * np.pi * hertz))), _RATE).values
            for hertz, cycles in tapers
        ]
        amplitude = eeg.envelope(band, _RATE)
        return {SCORE: amplitude.holding(np.sqrt(np.mean(magnitudes, axis=0))), "amplitude": amplitude}

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        # Each stretch's highest magnitude is scaled to 1, so it is the amplitude that tells strong from weak.
        amplitude, least = traces["amplitude"], self.lowered(self.min_amplitude)
        times = self._scaled(traces[SCORE], baseline).crossing(self.threshold).merged(self.max_gap)
        yield self.spindles(times[amplitude.reduced(np.maximum, times) >= least], amplitude, least)

    def _scaled(self, magnitude: Trace, baseline: Intervals) -> Trace:
        seconds = magnitude.blocks(1)
        usable = baseline.mask(len(seconds), 1, magnitude.start)
        limits = []
        for extreme, blank in ((np.minimum, np.inf), (np.maximum, -np.inf)):
            each = Trace(np.where(usable, extreme.reduce(seconds, axis=1), blank), 1, magnitude.start)
            if self.scaling == "sliding":
                limits.append(extreme.reduce(each.windows(EPOCH), axis=1))
            else:
                _, first, epoch = np.unique(each.times // EPOCH, return_index=True, return_inverse=True)
                limits.append(extreme.reduceat(each.values, first)[epoch])
        low, high = (np.where(np.isfinite(limit), limit, 0)[:, None] for limit in limits)
        scaled = np.divide(seconds - low, high - low, out=np.zeros_like(seconds), where=high > low)
        return magnitude.holding(scaled.ravel())

    def across(self, found: list[EventGroup], channels: int) -> Iterator[EventGroup]:
        if not self.has_global(channels) or not found:
            return
        agreed = []
        for group in found:
            sharers = np.sum([group.times.sharing(other.times, self.min_share) for other in found], axis=0)
            agreed.append(group.times[sharers >= self.min_channels])
        times = covered_by(agreed, at_least=1)
        strength = np.full(len(times), np.nan)
        for group in found:
            here, there, _ = times.pairs(group.times)
            if group.strength is not None:
                np.fmax.at(strength, here, group.strength[there])
        yield EventGroup(channels, found[0].event, found[0].band, times, strength)
