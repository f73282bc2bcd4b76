from collections.abc import Iterator, Sequence
from functools import partial
from typing import Annotated, ClassVar, Self

import numpy as np

from sleepspin.core.events import Band, Detection
from sleepspin.core.intervals import Intervals
from sleepspin.dsp import sparse
from sleepspin.dsp.packing import oscillation_where
from sleepspin.dsp.trace import Signal, Traces
from sleepspin.methods.base import SCORE, Artifacts, Calibration, Grid, Hertz, about, meaning, steps
from sleepspin.methods.decomposing import (
    SKIP_MARGIN_SECONDS,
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
    - A channel's spindles come from a solution for that channel alone, and only `global` ones from the joint solution.
      The joint one loses a spindle that the other channels lack, and adds weak ones that they share.
    - There, lambda2 grows with the number of channels, as the singular values do.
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
    channels_alone: Annotated[
        bool, meaning("solve each channel alone for its own spindles; false takes them from the joint solution")
    ] = True
    channel_exponent: Annotated[
        float, about("in the joint solution, lambda2 is multiplied by the channel count to this power", 0, 1)
    ] = 0.25
    block_seconds: Annotated[float, about("a block's length; lambda2 should grow with its square root", 0.25, 4)] = 1.0
    block_overlap: Annotated[int, about("how many blocks cover each sample; 2 is an overlap of half", 1, 8)] = 2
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

    def reaching_down_to(self, hertz: float) -> Self:
        """Split bands say themselves how low they reach."""
        return self if self.split_bands else super().reaching_down_to(hertz)

    def has_global(self, channels: int) -> bool:
        return channels > 1

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        calibrated, live = scaled(eeg.broadband, gain_for(eeg, calibration)), _live(calibration)
        if self.has_global(len(eeg.values)):
            of_mean = self.burst_traces(eeg.holding(calibration["gain"][None].astype(np.float32) @ eeg.values))
            oscillatory, traces = self._with_mean(calibrated, live, of_mean), self.burst_traces(eeg)
            for name, trace in of_mean.items():
                traces[name] = trace.holding(np.vstack([traces[name].values, trace.values]))
        else:
            oscillatory, traces = self._per_channel(calibrated, live).oscillatory, self.burst_traces(eeg)
        traces[SCORE] = self.energy(oscillatory, self.band)
        return traces | {str(band): self.energy(oscillatory, band) for band in self.split_bands}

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
        """Those that each channel's own spindles come from."""
        gain = gain_for(eeg, calibration)
        parts = self._per_channel(scaled(eeg.broadband, gain), _live(calibration))
        return {name: scaled(part, inverse(gain)) for name, part in parts._asdict().items()}

    def _per_channel(self, calibrated: Signal, live: int) -> sparse.Parts:
        if not self.channels_alone:
            return self._joint(calibrated, live)
        return sparse.mcsleep_alone(calibrated, self._blocks(calibrated.rate), self.mu, self.penalty())

    def _with_mean(self, calibrated: Signal, live: int, of_mean: Traces) -> Signal:
        """Each channel's oscillatory part, and then the mean of the joint solution's.

        The joint solution needs the most memory, so it comes first. Only it skips quiet time: a channel's own is so
        quick that choosing would save nothing.
        """
        margin = SKIP_MARGIN_SECONDS * max(self.block_seconds, 1)
        wanted = self.worth_solving(of_mean, margin) if self.channels_alone else None
        hop = self._blocks(calibrated.rate).hop
        rows = oscillation_where(wanted, calibrated, hop, partial(self._joint, live=live)).values
        mean = rows.sum(axis=0) * (self.global_gain**0.5 / live)
        if self.channels_alone:
            rows = self._per_channel(calibrated, live).oscillatory.values
        return calibrated.holding(np.vstack([rows, mean]))

    def _joint(self, calibrated: Signal, live: int) -> sparse.Parts:
        penalty = self.penalty(live**self.channel_exponent)
        return sparse.mcsleep(calibrated, self._blocks(calibrated.rate), self.mu, penalty, self.max_rank)

    def _blocks(self, rate: float) -> sparse.Blocks:
        hop = round(self.block_seconds * rate / self.block_overlap)
        return sparse.Blocks(hop, width=hop * self.block_overlap)


def _live(calibration: Calibration) -> int:
    return max(int(np.count_nonzero(calibration["gain"])), 1)
