"""A first, cheap look at the whole night: what calibration and the artifact rules need to know."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sleepspin.analysis.pops import jump_trace
from sleepspin.analysis.spindle_peaks import Peaks
from sleepspin.core.events import SIGMA, Band
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.filters import Butterworth, FlatBand
from sleepspin.dsp.quantiles import median, percentile
from sleepspin.dsp.trace import Signal, Trace, Traces

# Values a second. Four are enough to place an artifact, and keep a whole night small.
BLOCK_RATE = 4
# Above the spindle band, and below what a rate of 100 Hz still holds.
_MUSCLE = FlatBand(22, 38, 2, 2)

# One spectrum for every 4 s, taken from the band at a rate that just holds it.
_PIECE_SECONDS = 4
_SPECTRUM_RATE = 12.5
_SPECTRUM_BAND = FlatBand(7.5, 17.5, 1, 1)
SPECTRUM_HERTZ = np.arange(8, 17.1, 1 / _PIECE_SECONDS)


@dataclass(frozen=True)
class Survey:
    """Traces have a row per channel. `usable` is each channel's clean time in the chosen stages.

    `reference` is the clean time that levels are taken from. It may be other stages than the chosen ones.
    """

    labels: list[str]
    traces: Traces
    usable: list[Intervals]
    reference: list[Intervals]
    spike_rates: Sequence[float | None] = ()
    peaks: Peaks = field(default_factory=Peaks)

    @property
    def live(self) -> np.ndarray:
        return np.array([len(time) > 0 for time in self.usable])

    def median(self, name: str) -> np.ndarray:
        return self._per_channel(name, median)

    def mean(self, name: str) -> np.ndarray:
        return self._per_channel(name, np.mean)

    def quantile(self, name: str, share: float) -> np.ndarray:
        return self._per_channel(name, lambda values: percentile(values, 100 * share))

    def _per_channel(self, name: str, statistic: Callable[[np.ndarray], Any]) -> np.ndarray:
        values = [self.traces[name].row(row).during(time) for row, time in enumerate(self.reference)]
        return np.array([statistic(one) if len(one) else 0.0 for one in values], float)

    def background_ratio(self, band: Band) -> np.ndarray:
        """Each channel's usual amplitude in this band, over that in the usual spindle band."""
        ratios = np.ones(len(self.labels))
        for row, time in enumerate(self.reference):
            pieces = self.traces["spectrum"].row(row).during(time)
            if pieces.any():
                power = median(pieces) ** 2
                moved, usual = (_band_sum(power, edges) for edges in (band, SIGMA))
                ratios[row] = np.sqrt(moved / usual) if usual else 1
        return ratios

    def spectrum(self, row: int, time: Intervals) -> np.ndarray | None:
        """The mean amplitude in µV at each of SPECTRUM_HERTZ, if the time holds a whole piece."""
        if not len(time):
            return None
        whole = time.lasting(_PIECE_SECONDS).widened(0.01 - _PIECE_SECONDS / 2)
        pieces = self.traces["spectrum"].row(row).during(whole)
        return pieces.mean(axis=-1, dtype=float) if pieces.size else None


def _band_sum(power: np.ndarray, band: Band) -> float:
    """Beyond the spectrum's ends, the power is taken to stay as it is there."""
    return float(np.interp(np.linspace(*band, 21), SPECTRUM_HERTZ, power).mean() * (band[1] - band[0]))


def survey_traces(eeg: Signal, artifacts: bool) -> Traces:
    traces = {
        "sigma": eeg.envelope(Butterworth(*SIGMA), BLOCK_RATE),
        "power": eeg.broadband.power().block_mean(BLOCK_RATE),
        "spectrum": _spectra(eeg),
    }
    if artifacts:
        traces["muscle"] = eeg.band_power(_MUSCLE, 20).block_mean(BLOCK_RATE)
        traces["jump"] = jump_trace(eeg, BLOCK_RATE)
    return traces


def _spectra(eeg: Signal) -> Trace:
    """Shaped (channels, frequencies, pieces)."""
    pieces = eeg.analytic(_SPECTRUM_BAND, _SPECTRUM_RATE).blocks(1 / _PIECE_SECONDS)
    size = pieces.shape[-1]
    taper = np.sin(np.pi * np.arange(size, dtype=np.float32) / size) ** 2
    bins = np.rint(SPECTRUM_HERTZ * _PIECE_SECONDS).astype(int) % size
    amplitude = np.abs(np.fft.fft(pieces * (2 * taper), norm="forward")[..., bins])
    return Trace(amplitude.swapaxes(-1, -2), 1 / _PIECE_SECONDS, eeg.start)
