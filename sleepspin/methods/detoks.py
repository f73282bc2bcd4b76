from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

import numpy as np

from sleepspin.core.events import KCOMPLEX, SPINDLE, Detection
from sleepspin.core.intervals import Intervals
from sleepspin.dsp import sparse
from sleepspin.dsp.filters import Butterworth
from sleepspin.dsp.packing import oscillation_where
from sleepspin.dsp.trace import Signal, Traces
from sleepspin.methods import kcomplexes
from sleepspin.methods.base import SCORE, BandOption, Calibration, Grid, about, meaning, steps, strength_of
from sleepspin.methods.decomposing import SparseMethod
from sleepspin.methods.gain import gain_for, inverse, scaled

Rule = Annotated[
    Literal["shape", "teager", "none"],
    meaning("shape (a negative then a positive wave that stands out), teager (the paper's threshold) or none"),
]


class Detoks(SparseMethod, frozen=True, kw_only=True):
    """Spindles and K-complexes from a split into transient, low-frequency and oscillatory parts.

    Departures from the paper:
    - It works at 100 Hz, because the weights and the Teager energy depend on the rate.
    - The spindle threshold is 0.3, ten times the published 0.03.
    - The window, the cut-off and the warm start are those of the authors' program, which gave the published scores.
    - Drift below 0.3 Hz is removed first, and the total-variation step is relaxed, not exact.
    - The Teager threshold cuts a K-complex in two, so by default the shape of the 0.5-4 Hz wave decides.
    - A spindle must stand out from alpha and beta activity, and its edges are taken from the EEG.
    """

    name: ClassVar[str] = "detoks"
    kernel: ClassVar[str] = "solve_detoks"
    citation: ClassVar[str] = (
        "Parekh, Selesnick, Rapoport and Ayappa (2015). Detection of K-complexes and sleep spindles (DETOKS) "
        "using sparse optimization. Journal of Neuroscience Methods."
    )
    measure_grid: ClassVar[Grid] = {"lambda2": steps(5, 12, 8)}
    decide_grid: ClassVar[Grid] = {"threshold": steps(0.01, 10, 13)}

    band: BandOption = (11.5, 15.5)
    cutoff: Annotated[float, about("where the low-frequency part ends, Hz", 0.5, 8)] = 2.0
    window_power: Annotated[int, about("the power of the STFT's sine window", 1, 3)] = 2
    kcomplex_rule: Rule = "shape"
    kcomplex_from_hz: kcomplexes.LowEdge = kcomplexes.BAND[0]
    kcomplex_swing: kcomplexes.Swing = kcomplexes.SWING_MICROVOLTS
    kcomplex_contrast: kcomplexes.Contrast = kcomplexes.CONTRAST
    kcomplex_threshold: Annotated[float, about("for the teager rule, the energy of the low-frequency part")] = 1.0

    @property
    def events(self) -> tuple[str, ...]:
        return (SPINDLE,) if self.kcomplex_rule == "none" else (SPINDLE, KCOMPLEX)

    @property
    def kcomplex_shape(self) -> kcomplexes.Shape:
        return kcomplexes.Shape(
            band=(self.kcomplex_from_hz, kcomplexes.BAND[1]),
            swing=self.kcomplex_swing,
            contrast=self.kcomplex_contrast,
            minds_artifacts=self.rules.knows_pops,
        )

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        calibrated, traces = _calibrated(eeg, calibration), self.burst_traces(eeg)
        if self.kcomplex_rule == "teager":
            parts = self._solve(calibrated)
            traces["slow"] = self._components(eeg, parts, calibration)["low"].teager()
            oscillatory = parts.oscillatory
        else:
            hop = self._frame(eeg.rate).hop
            oscillatory = oscillation_where(self.worth_solving(traces), calibrated, hop, self._solve)
        return {SCORE: self.energy(oscillatory, self.band)} | traces

    def measure_uncleaned(self, eeg: Signal) -> Traces:
        return {"slow": kcomplexes.kcomplex_trace(eeg, self.kcomplex_shape)} if self.kcomplex_rule == "shape" else {}

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        yield self.spindles_among(self.spindle_times(traces), traces[SCORE], traces)
        if self.kcomplex_rule == "teager":
            times = traces["slow"].above(self.kcomplex_threshold).lasting(*kcomplexes.TEAGER_SECONDS)
            strength = strength_of(times, traces["slow"], self.kcomplex_threshold, power=2)
            yield Detection(KCOMPLEX, self.kcomplex_shape.band, times, strength)
        elif self.kcomplex_rule == "shape":
            yield kcomplexes.kcomplexes(traces["slow"], self.kcomplex_shape, clean=baseline)

    def spindle_times(self, traces: Traces) -> Intervals:
        return traces[SCORE].above(self.threshold)

    def components(self, eeg: Signal, calibration: Calibration) -> dict[str, Signal]:
        return self._components(eeg, self._solve(_calibrated(eeg, calibration)), calibration)

    def _frame(self, rate: float) -> sparse.Frame:
        return sparse.tight_frame(2 ** int(np.ceil(np.log2(rate))), 4, self.window_power)

    def _solve(self, calibrated: Signal) -> sparse.Parts:
        return sparse.detoks(calibrated, self._frame(calibrated.rate), self.cutoff, self.mu, self.penalty())

    def _components(self, eeg: Signal, parts: sparse.Parts, calibration: Calibration) -> dict[str, Signal]:
        transient, oscillatory = (scaled(part, inverse(gain_for(eeg, calibration))) for part in parts)
        low = eeg.holding(eeg.values - transient.values - oscillatory.values).filtered(Butterworth(0, self.cutoff, 2))
        return {"transient": transient, "oscillatory": oscillatory, "low": low}


def _calibrated(eeg: Signal, calibration: Calibration) -> Signal:
    return scaled(eeg.broadband, gain_for(eeg, calibration))
