from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np

from sleepspin.core.events import Detection
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import Butterworth, FlatBand
from sleepspin.dsp.trace import Signal, Trace, Traces
from sleepspin.methods.base import SCORE, Calibration, Grid, Longest, Shortest, about
from sleepspin.methods.classic.shared import Classic

_RATE = 10
_WINDOW_SECONDS = 0.3
_BASELINE_WINDOWS = 298


class A7(Classic, frozen=True, kw_only=True):
    """Absolute and relative sigma power, and sigma's covariance and correlation with the EEG, all high at once.

    Departures from the reference: events are decided every 0.1 s, not every sample, and there is no context label.
    """

    name: ClassVar[str] = "a7"
    citation: ClassVar[str] = "Lacourse et al. (2019), detector A7."
    baseline_stages: ClassVar[tuple[str, ...]] = ("N2",)
    decide_grid: ClassVar[Grid] = {
        "absolute": (0.75, 1.0, 1.25, 1.5, 1.75),
        "covariance": (0.9, 1.3, 1.7),
        "correlation": (0.5, 0.6, 0.69, 0.78),
    }

    min_duration: Shortest = 0.3
    max_duration: Longest = 2.5
    absolute: Annotated[float, about("log10 of the sigma power in µV²", -10, 10)] = 1.25
    relative: Annotated[float, about("the z-score of sigma's share of 4.5-30 Hz")] = 1.6
    covariance: Annotated[float, about("the z-score of the covariance")] = 1.3
    correlation: Annotated[float, about("the correlation", 0, 1)] = 0.69

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        step = round(eeg.rate / _RATE)
        broad, sigma = (
            eeg.filtered(band).windows(_WINDOW_SECONDS)[:, step // 2 :: step]
            for band in (FlatBand(0.3, 30, 0.25, 3), Butterworth(*self.band, order=10))
        )
        size, power = sigma.shape[-1], np.mean(sigma**2, axis=-1)
        broad, sigma = (windows - windows.mean(axis=-1, keepdims=True) for windows in (broad, sigma))
        covariance = np.sum(broad * sigma, axis=-1)
        hertz = np.arange(4.5, 30.1, 0.5)
        waves = np.hanning(size)[:, None] * np.exp(2j * np.pi * np.outer(np.arange(size) / eeg.rate, hertz))
        spectrum = np.abs(broad @ waves.astype(np.complex64)) ** 2 + 1e-12
        in_band = spectrum[..., (hertz >= self.band[0]) & (hertz <= self.band[1])].sum(axis=-1)
        measures = {
            SCORE: power,
            "relative": np.log10(in_band / spectrum.sum(axis=-1)),
            "covariance": np.log10(1 + np.maximum(covariance / (size - 1), 0)),
            "correlation": covariance / (np.linalg.norm(broad, axis=-1) * np.linalg.norm(sigma, axis=-1) + 1e-12),
        }
        return {name: Trace(values, _RATE, eeg.start) for name, values in measures.items()}

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        relative, covariance = (_against_baseline(traces[name], baseline) for name in ("relative", "covariance"))
        power, relative, covariance, correlation = (
            trace.smoothed(_WINDOW_SECONDS) for trace in (traces[SCORE], relative, covariance, traces["correlation"])
        )
        least_power = self.lowered(10**self.absolute, power=2)
        extent = power.crossing(least_power) & covariance.crossing(self.lowered(self.covariance))
        cores = relative.above(self.lowered(self.relative)) & correlation.above(self.correlation)
        yield self.spindles(extent.touching(cores), power, least_power, power=2)


def _against_baseline(trace: Trace, baseline: Intervals) -> Trace:
    """z-scores against the nearest 30 s of baseline windows, without the night's lowest and highest tenth."""
    valid = trace.mask(baseline)
    values = trace.values[valid].astype(float)
    low, high = np.percentile(values, [10, 90])
    middling = (values >= low) & (values <= high)
    width = min(_BASELINE_WINDOWS, len(values))
    first = (np.cumsum(valid) - width // 2).clip(0, len(values) - width)
    running = (np.r_[0, np.cumsum(middling * values**power)] for power in range(3))
    count, total, squares = (sums[first + width] - sums[first] for sums in running)
    mean = total / np.maximum(count, 1)
    deviation = np.sqrt(np.maximum(squares - total * mean, 0) / np.maximum(count - 1, 1))
    return trace.holding(np.divide(trace.values - mean, deviation, out=np.zeros_like(mean), where=deviation > 1e-6))
