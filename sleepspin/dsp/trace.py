"""Values on a regular time grid."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import BROADBAND, Response, fast_length, sampled, sampled_band
from sleepspin.dsp.fourier import inverse_fft, signal_of, spectrum_of
from sleepspin.dsp.resample import resample


@dataclass(frozen=True)
class Trace:
    """Time runs along the last axis. Sample n stands for [start + n / rate, start + (n + 1) / rate)."""

    values: np.ndarray
    rate: float
    start: float = 0.0

    @property
    def length(self) -> int:
        return self.values.shape[-1]

    @property
    def times(self) -> np.ndarray:
        return self.start + np.arange(self.length) / self.rate

    def index(self, times: np.ndarray | float) -> np.ndarray:
        return np.rint((np.asarray(times) - self.start) * self.rate).astype(int)

    def holding(self, values: np.ndarray) -> Self:
        return type(self)(values, self.rate, self.start)

    def row(self, index: int) -> Self:
        return self.holding(self.values[index])

    def between(self, start: float, end: float) -> Self:
        first, last = self.index(np.array([start, end])).clip(0, self.length)
        return type(self)(self.values[..., first:last], self.rate, self.start + first / self.rate)

    def mask(self, time: Intervals) -> np.ndarray:
        return time.mask(self.length, self.rate, self.start)

    def during(self, time: Intervals) -> np.ndarray:
        mask = self.mask(time)
        # An ellipsis makes this several times slower for a single row.
        return self.values[mask] if self.values.ndim == 1 else self.values[..., mask]

    def where(self, mask: np.ndarray) -> Intervals:
        return Intervals.from_mask(mask, self.rate, self.start)

    def above(self, threshold: float) -> Intervals:
        return self.where(self.values > threshold)

    def crossing(self, threshold: float) -> Intervals:
        """Like `above`, with the edges where a line between the samples' middles meets the threshold."""
        edges = np.flatnonzero(np.diff(self.values > threshold, prepend=False, append=False))
        before, after = self.values.take([edges - 1, edges], mode="clip").astype(float)
        share = np.divide(threshold - before, after - before, out=np.full(len(edges), 0.5), where=after != before)
        times = self.start + (edges - 0.5 + share.clip(0, 1)) / self.rate
        return Intervals(times[::2], times[1::2])

    def reduced(self, operation: np.ufunc, events: Intervals) -> np.ndarray:
        """The sum, maximum or the like of one row over each event."""
        edges = self.index(events.edges).clip(0, self.length - 1)
        return operation.reduceat(self.values, edges)[::2]

    def blocks(self, rate: float) -> np.ndarray:
        """The samples regrouped as (..., blocks, samples), `rate` blocks a second."""
        size = self.rate / rate
        count = int(self.length / size + 1e-9)
        if size == int(size):
            return self.values[..., : count * int(size)].reshape(*self.values.shape[:-1], count, int(size))
        return self.values[..., (np.arange(count) * size).astype(int)[:, None] + np.arange(max(1, int(size)))]

    def block_mean(self, rate: float) -> "Trace":
        blocks = self.blocks(rate)
        weights = np.full(blocks.shape[-1], 1 / blocks.shape[-1], np.float32)
        return Trace(np.einsum("...n,n", blocks, weights), rate, self.start)

    def smoothed(self, seconds: float) -> "Trace":
        """A centred moving mean."""
        width = max(1, round(seconds * self.rate))
        edges = [(0, 0)] * (self.values.ndim - 1) + [(width // 2, (width - 1) // 2)]
        sums = _moving_sums(np.pad(self.values.astype(np.float32, copy=False), edges, mode="edge"), width)
        return Trace(sums / np.float32(width), self.rate, self.start)

    def windows(self, seconds: float) -> np.ndarray:
        """A view of the window centred on each sample, mirrored at the ends."""
        half = round(seconds * self.rate / 2)
        padded = np.pad(self.values, [(0, 0)] * (self.values.ndim - 1) + [(half, half)], mode="reflect")
        return np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1, axis=-1)

    def around(self, times: np.ndarray, seconds: float) -> np.ndarray:
        """One row's `windows` at these times alone."""
        half, last = round(seconds * self.rate / 2), self.length - 1
        if half > last:
            return self.windows(seconds)[self.index(times).clip(0, last)]
        places = np.abs(self.index(times).clip(0, last)[:, None] + np.arange(-half, half + 1))
        return self.values[np.minimum(places, 2 * last - places)]

    def at(self, times: np.ndarray) -> np.ndarray:
        """Values interpolated between the samples' middles."""
        position = ((times - self.start) * self.rate - 0.5).clip(0, self.length - 1)
        before = position.astype(int)
        early, late = self.values[..., before], self.values[..., np.minimum(before + 1, self.length - 1)]
        return early + (late - early) * (position - before).astype(np.float32)

    def at_rate(self, rate: float) -> "Trace":
        """Averaged down to this rate, or interpolated up to it."""
        if rate <= self.rate:
            return self.block_mean(rate)
        middles = self.start + (np.arange(round(self.length * rate / self.rate)) + 0.5) / rate
        return Trace(self.at(middles), rate, self.start)

    def standardised(self, time: Intervals) -> "Trace":
        """One row, as z-scores against its values in this time."""
        inside = self.during(time)
        return self.holding((self.values - inside.mean(dtype=float).item()) / (inside.std(dtype=float).item() or 1))


@dataclass(frozen=True)
class Signal(Trace):
    """A trace that can be filtered. All filters share one FFT, and spoil only the first and last seconds.

    `paused` is how many seconds of gaps precede it, so that frames can be laid on the samples and not on the clock.
    """

    paused: float = 0.0

    def holding(self, values: np.ndarray) -> Self:
        return type(self)(values, self.rate, self.start, self.paused)

    @cached_property
    def _spectrum(self) -> np.ndarray:
        size = fast_length(self.length)
        padded = np.zeros((*self.values.shape[:-1], size), np.float32)
        padded[..., : self.length] = self.values
        fade = np.sin(np.linspace(0, np.pi / 2, min(round(self.rate), self.length // 2), dtype=np.float32)) ** 2
        padded[..., : len(fade)] *= fade
        padded[..., self.length - len(fade) : self.length] *= fade[::-1]
        return spectrum_of(padded)

    def filtered(self, response: Response) -> "Signal":
        values = signal_of(self._spectrum, sampled(response, fast_length(self.length), self.rate))
        return self.holding(values[..., : self.length])

    def resampled(self, rate: float) -> "Signal":
        if rate == self.rate:
            return self
        ratio, count = self.rate / rate, round(self.length * rate / self.rate)
        return Signal(np.stack([resample(row, 0, ratio, count) for row in self.values]), rate, self.start, self.paused)

    @cached_property
    def broadband(self) -> "Signal":
        return self.filtered(BROADBAND)

    def analytic(self, response: Response, rate: float) -> Trace:
        """The filtered signal plus i times its Hilbert transform, at `rate`, which must divide the signal's.

        Folding the spectrum keeps every nth sample exactly, so a low rate costs little.
        """
        if (response, rate) not in self._analytic_signals:
            self._analytic_signals[response, rate] = self._analytic(response, rate)
        return self._analytic_signals[response, rate]

    @cached_property
    def _analytic_signals(self) -> dict[tuple[Response, float], Trace]:
        """Detection and the features ask for some of the same."""
        return {}

    def _analytic(self, response: Response, rate: float) -> Trace:
        size, step = fast_length(self.length), round(self.rate / rate)
        first, gain = sampled_band(response, size, self.rate, step)
        bins, last = size // step, first + len(gain)
        folded = np.zeros((*self.values.shape[:-1], bins), np.complex64)
        for base in range(first - first % bins, last, bins):
            low, high = max(base, first), min(base + bins, last)
            folded[..., low - base : high - base] += self._spectrum[..., low:high] * gain[low - first : high - first]
        return Trace(inverse_fft(folded)[..., : self.length // step], rate, self.start)

    def envelope(self, response: Response, rate: float) -> Trace:
        analytic = self._analytic(response, rate)
        return analytic.holding(np.abs(analytic.values))

    def band_power(self, response: Response, rate: float) -> Trace:
        """The mean square of the filtered signal, without the ripple of its cycles."""
        envelope = self.envelope(response, rate)
        return envelope.holding(envelope.values**2 / 2)

    def teager(self) -> Trace:
        energy = np.zeros_like(self.values)
        energy[..., 1:-1] = self.values[..., 1:-1] ** 2 - self.values[..., :-2] * self.values[..., 2:]
        return Trace(energy, self.rate, self.start)

    def power(self) -> Trace:
        return Trace(self.values**2, self.rate, self.start)


Traces = dict[str, Trace]


def _moving_sums(values: np.ndarray, width: int) -> np.ndarray:
    """Each from two of half the width, which is quicker than a running sum and gathers no rounding error."""
    if width == 1:
        return values
    half = width // 2
    halves = _moving_sums(values, half)
    sums = halves[..., :-half] + halves[..., half:]
    return sums[..., :-1] + values[..., width - 1 :] if width % 2 else sums


def rows_in(traces: Traces) -> int:
    return min((len(trace.values) for trace in traces.values()), default=0)


def row_of(traces: Traces, row: int) -> Traces:
    return {name: trace.row(row) for name, trace in traces.items()}
