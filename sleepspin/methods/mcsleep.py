from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar

import numpy as np

from sleepspin.core.events import Band, Detection
from sleepspin.core.intervals import Intervals
from sleepspin.dsp import sparse
from sleepspin.dsp.filters import Butterworth
from sleepspin.dsp.trace import Signal, Traces
from sleepspin.methods.base import SCORE, Artifacts, Calibration, Grid, Hertz, about, meaning, steps
from sleepspin.methods.decomposing import (
    BandMargin,
    BetaRatio,
    Iterations,
    Level,
    Oscillation,
    SparseMethod,
    Sparsity,
    Step,
    Teager,
    Variation,
)
from sleepspin.methods.gain import gain_for, inverse, scaled


class McSleep(SparseMethod, frozen=True, kw_only=True):
    """Spindles per channel and across channels, from an oscillatory part of low rank.

    Departures from the paper:
    - It works at 100 Hz on gain-calibrated channels, where the paper tunes lambda2 and the threshold per subject.
    - A spindle must lie in the band and stand out from alpha and beta activity. Its edges are taken from the EEG.
    - Artifacts are left out by rule, where the paper discards epochs by eye.
    - lambda2 grows with the number of channels, as the singular values do.
    - The channels' mean is weaker than they are, so its energy is raised by half before the threshold.
    - Drift below 0.3 Hz is removed first, and the total-variation step is relaxed, not exact.
    - It takes fewer, longer steps towards the same solution.
    - With more than 16 channels, it finds only the few singular values that can pass the threshold.
    """

    name: ClassVar[str] = "mcsleep"
    kernel: ClassVar[str] = "solve_mcsleep"
    citation: ClassVar[str] = (
        "Parekh, Selesnick, Osorio, Varga, Rapoport and Ayappa (2017). Multichannel sleep spindle detection "
        "using sparse low-rank optimization. Journal of Neuroscience Methods."
    )
    measure_grid: ClassVar[Grid] = {"lambda2": steps(15, 60, 11)}
    decide_grid: ClassVar[Grid] = {"threshold": steps(0.1, 20, 13)}

    artifacts: Artifacts = True
    sigma_level: Level = 3.0
    lambda0: Sparsity = 0.3
    lambda1: Variation = 6.5
    lambda2: Oscillation = 26.0
    channel_exponent: Annotated[float, about("lambda2 is multiplied by the channel count to this power", 0, 1)] = 0.25
    mu: Step = 0.25
    iterations: Iterations = 20
    threshold: Teager = 3.0
    beta_ratio: BetaRatio = 10.0
    band_margin: BandMargin = 0.5
    global_gain: Annotated[
        float, about("multiplies the energy of the channels' mean, which phase differences weaken", 0.01, 100)
    ] = 1.5
    max_rank: Annotated[
        Annotated[int, about("a count", 1, 1000)] | None,
        meaning("above 16 channels, find at most so many of a block's singular values; null finds all, slowly"),
    ] = 30
    split_bands: Annotated[
        tuple[tuple[Hertz, Hertz], ...], meaning("detect in each of these bands apart, as in [[10, 13], [13, 16]]")
    ] = ()

    @property
    def bands(self) -> Sequence[Band]:
        return self.split_bands or [self.band]

    def has_global(self, channels: int) -> bool:
        return channels > 1

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        rows = self._solve(eeg, calibration).oscillatory.values
        if len(rows) > 1:
            rows = np.vstack([rows, rows.sum(axis=0) * (self.global_gain**0.5 / _live(calibration))])
        oscillatory = eeg.holding(rows)
        traces = {SCORE: oscillatory.filtered(Butterworth(*self.band)).teager()} | self.burst_traces(eeg)
        if len(rows) > 1:
            mean = eeg.holding(calibration["gain"][None].astype(np.float32) @ eeg.values)
            for name, trace in self.burst_traces(mean).items():
                traces[name] = trace.holding(np.vstack([traces[name].values, trace.values]))
        return traces | {str(band): oscillatory.filtered(Butterworth(*band)).teager() for band in self.split_bands}

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        if not self.split_bands:
            yield self.spindles_among(traces[SCORE].above(self.threshold), traces[SCORE], traces)
        for band in self.split_bands:
            own = traces[str(band)]
            times = own.above(self.threshold).lasting(self.min_duration, self.max_duration)
            # Near a shared edge one spindle shows in both bands. It belongs to the one where it is stronger.
            energies = [traces[str(other)].reduced(np.add, times) for other in self.split_bands]
            times = times[own.reduced(np.add, times) >= np.max(energies, axis=0)]
            yield self.spindles_among(times, own, traces)._replace(band=band)

    def components(self, eeg: Signal, calibration: Calibration) -> dict[str, Signal]:
        parts = self._solve(eeg, calibration)._asdict()
        return {name: scaled(part, inverse(gain_for(eeg, calibration))) for name, part in parts.items()}

    def _solve(self, eeg: Signal, calibration: Calibration) -> sparse.Parts:
        penalty = self.penalty(_live(calibration) ** self.channel_exponent)
        calibrated = scaled(eeg.broadband, gain_for(eeg, calibration))
        return sparse.mcsleep(calibrated, round(eeg.rate / 2), self.mu, penalty, self.max_rank)


def _live(calibration: Calibration) -> int:
    return max(int(np.count_nonzero(calibration["gain"])), 1)
