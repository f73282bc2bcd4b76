"""Power in the classic bands, second by second and then by channel and stage."""

from dataclasses import dataclass

import numpy as np

from sleepspin.core.events import Band
from sleepspin.core.intervals import Intervals
from sleepspin.core.table import Row
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.resample import PASSBAND
from sleepspin.dsp.trace import Signal, Trace

BANDS: dict[str, Band] = {
    "slow": (0.5, 1),
    "delta": (1, 4),
    "theta": (4, 8),
    "alpha": (8, 12),
    "sigma": (12, 16),
    "beta": (16, 30),
}
COLUMNS = (*(f"{band}_power_uv2" for band in BANDS), "total_power_uv2", *(f"{band}_relative_power" for band in BANDS))
# Power is sampled so many times a second. That is less than the wider bands hold, which adds scatter and no bias.
_SAMPLING_RATE = 4


@dataclass(frozen=True)
class PowerBand:
    """Half of the power passes at each edge, so that neighbouring bands add up to the whole."""

    low: float
    high: float
    # The width of each edge in Hz. The default blurs about as much as Welch's method with windows of 4 s.
    edge: float = 0.5

    def __call__(self, hertz: np.ndarray, rate: float) -> np.ndarray:
        half = self.edge / 2
        return np.sqrt(FlatBand(self.low + half, self.high - half, self.edge, self.edge)(hertz, rate))


def top_hertz(rate: float) -> float:
    """Where the bands end for a channel stored at this rate. Resampling halves the amplitude there."""
    return min(BANDS["beta"][1], (PASSBAND + 0.5) / 2 * rate)


def band_powers(eeg: Signal) -> Trace:
    """In µV², shaped (channels, bands, seconds)."""
    powers = [eeg.band_power(PowerBand(*band), _SAMPLING_RATE).block_mean(1).values for band in BANDS.values()]
    return Trace(np.stack(powers, axis=1), 1, eeg.start)


def mean_powers(powers: Trace, time: Intervals) -> Row:
    """One channel's absolute and relative power over this time; nothing if it holds no second."""
    seconds = powers.during(time)
    if not seconds.any():
        return {}
    means = seconds.mean(axis=-1, dtype=float)
    absolute = {f"{band}_power_uv2": mean for band, mean in zip(BANDS, means, strict=True)}
    relative = {f"{band}_relative_power": mean / means.sum() for band, mean in zip(BANDS, means, strict=True)}
    return absolute | {"total_power_uv2": means.sum()} | relative
