"""Zero-phase filters, given by their gain at each frequency.

The usual ones are written out in closed form because importing scipy.signal takes longer than filtering a night.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Protocol

import numpy as np


class Response(Protocol):
    def __call__(self, hertz: np.ndarray, rate: float) -> np.ndarray: ...

    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class Butterworth:
    """Run forward and backward. With `low` 0 it is a low-pass."""

    low: float
    high: float
    order: int = 4

    def __call__(self, hertz: np.ndarray, rate: float) -> np.ndarray:
        warped = np.tan(np.pi * np.clip(hertz / rate, 1e-9, 0.5 - 1e-9))
        low, high = np.tan(np.pi * np.array([self.low, self.high]) / rate)
        distance = np.abs(warped**2 - low * high) / (warped * (high - low))
        return 1 / (1 + np.minimum(distance, 1e4) ** (2 * self.order))


@dataclass(frozen=True)
class FlatBand:
    """A gain of one from `low` to `high`, falling to zero along a cosine over the Hz given on each side."""

    low: float
    high: float
    below: float
    above: float

    def __call__(self, hertz: np.ndarray, rate: float) -> np.ndarray:
        outside = np.maximum((self.low - hertz) / self.below, (hertz - self.high) / self.above).clip(0, 1)
        return np.cos(np.pi / 2 * outside) ** 2


@dataclass(frozen=True)
class Morlet:
    """A wavelet with a Gaussian envelope of this standard deviation, and a gain of one at its centre."""

    centre: float
    seconds: float

    def __call__(self, hertz: np.ndarray, rate: float) -> np.ndarray:
        return np.exp(-2 * (np.pi * self.seconds * (hertz - self.centre)) ** 2)


@dataclass(frozen=True)
class TruncatedSinc:
    """An FIR band-pass with a rectangular window and unit gain at its centre, run forward and backward."""

    low: float
    high: float
    seconds: float

    def __call__(self, hertz: np.ndarray, rate: float) -> np.ndarray:
        lags = np.arange(round(self.seconds * rate / 2) * 2 + 1) / rate
        lags -= lags[-1] / 2
        taps = self.high * np.sinc(2 * self.high * lags) - self.low * np.sinc(2 * self.low * lags)
        taps /= taps @ np.cos(np.pi * (self.low + self.high) * lags)
        return np.abs(np.polyval(taps, np.exp(2j * np.pi * hertz / rate))) ** 2


@dataclass(frozen=True)
class ChebyshevBand:
    """Type II, losing 3 dB at the band's edges and 40 dB from 1 Hz outside, run forward and backward."""

    low: float
    high: float

    def __call__(self, hertz: np.ndarray, rate: float) -> np.ndarray:
        from scipy import signal

        order, edges = signal.cheb2ord([self.low, self.high], [self.low - 1, self.high + 1], 3, 40, fs=rate)
        sections = signal.cheby2(order, 40, edges, "bandpass", output="sos", fs=rate)
        return np.abs(signal.sosfreqz(sections, hertz, fs=rate)[1]) ** 2


@dataclass(frozen=True)
class Equiripple:
    """An FIR filter of 2.54 s with stop bands from 1 Hz outside, run forward and backward. `low` may be 0."""

    low: float
    high: float

    def __call__(self, hertz: np.ndarray, rate: float) -> np.ndarray:
        from scipy import signal

        edges = [0, *([self.low - 1, self.low] if self.low else []), self.high, self.high + 1, rate / 2]
        gains = ([0] if self.low else []) + [1, 0]
        weights = [1 / 0.0575 if gain else 1 / 1e-4 for gain in gains]
        taps = signal.remez(round(2.54 * rate), edges, gains, weight=weights, fs=rate, grid_density=20)
        return np.abs(signal.freqz(taps, worN=hertz, fs=rate)[1]) ** 2


@dataclass(frozen=True)
class Peaked:
    """A gain of one in the band's middle, falling exponentially to 1/e at its edges."""

    low: float
    high: float

    def __call__(self, hertz: np.ndarray, rate: float) -> np.ndarray:
        return np.exp(-np.abs(2 * hertz - self.low - self.high) / (self.high - self.low))


@dataclass(frozen=True)
class Cascade:
    first: Response
    second: Response

    def __call__(self, hertz: np.ndarray, rate: float) -> np.ndarray:
        return self.first(hertz, rate) * self.second(hertz, rate)


# Everything but the offset and the slowest drift.
BROADBAND = FlatBand(0.3, np.inf, 0.25, 1)


@lru_cache(maxsize=64)
def sampled(response: Response, size: int, rate: float) -> np.ndarray:
    gain = response(np.fft.rfftfreq(size, 1 / rate), rate)
    return np.where(np.abs(gain) < 1e-12, 0, gain).astype(np.float32)


@lru_cache(maxsize=64)
def sampled_band(response: Response, size: int, rate: float, step: int) -> tuple[int, np.ndarray]:
    """The first bin that passes, and from it the gains that give the analytic signal mid-way through each step."""
    gain = sampled(response, size, rate)
    first, last = np.flatnonzero(np.abs(gain) >= 1e-5 * np.abs(gain).max())[[0, -1]]
    advance = np.exp(1j * np.pi * np.arange(first, last + 1) * (step - 1) / size)
    return int(first), (2 * (size // step) * gain[first : last + 1] * advance).astype(np.complex64)


@cache
def fast_length(length: int) -> int:
    """The next multiple of 400 with no prime factor above 5."""
    factors = [400 * 3**threes * 5**fives for threes in range(4) for fives in range(3)]
    return min(factor << (-(-length // factor) - 1).bit_length() for factor in factors)
