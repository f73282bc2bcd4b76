from typing import Annotated, ClassVar, Literal

import numpy as np

from sleepspin.analysis.survey import Survey
from sleepspin.dsp import sparse
from sleepspin.dsp.trace import Signal
from sleepspin.methods.base import Calibration, Parameters, about, meaning
from sleepspin.methods.decomposing import Iterations, Step
from sleepspin.methods.gain import inverse, scaled

_WINDOW_SECONDS = (0.32, 1.28)


class DualBpd(Parameters, frozen=True, kw_only=True):
    """A pre-processor for any method: it removes transients, which ring in a band-pass like spindles.

    Departures from the paper:
    - Frames overlap four-fold, not sixteen-fold, and there are fewer iterations; the weight is scaled to match.
    - The paper gives no step size.
    - The RMS that scales the weight is that of the usable time.
    """

    name: ClassVar[str] = "dual-bpd"
    kernel: ClassVar[str] = "solve_dual_bpd"
    citation: ClassVar[str] = (
        "Parekh, Selesnick, Rapoport and Ayappa (2014). Sleep spindle detection using time-frequency sparsity."
    )

    weight: Annotated[float, about("lambda as a share of the RMS, at sixteen-fold overlap")] = 0.06
    overlap: Annotated[Literal[2, 4, 8, 16], meaning("how many frames cover each sample: 2, 4, 8 or 16")] = 4
    mu: Step = 0.2
    iterations: Iterations = 15

    def calibrate(self, survey: Survey) -> Calibration:
        return {"rms": np.sqrt(survey.mean("power"))}

    def components(self, eeg: Signal, calibration: Calibration) -> dict[str, Signal]:
        sizes = (2 ** round(np.log2(seconds * eeg.rate)) for seconds in _WINDOW_SECONDS)
        short, long = (sparse.tight_frame(size, self.overlap, 1) for size in sizes)
        # A tight frame's coefficients shrink with the root of its overlap.
        weight = self.weight * (16 / self.overlap) ** 0.5
        unit_rms = scaled(eeg.broadband, inverse(calibration["rms"]))
        parts = sparse.dual_bpd(unit_rms, short, long, self.mu, weight, self.iterations)
        return {name: scaled(part, calibration["rms"]) for name, part in parts._asdict().items()}

    def clean(self, eeg: Signal, calibration: Calibration) -> Signal:
        return eeg.holding(eeg.values - self.components(eeg, calibration)["transient"].values)
