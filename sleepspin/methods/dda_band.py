from functools import cache
from typing import Annotated, ClassVar

import numpy as np

from sleepspin.analysis.survey import Traces
from sleepspin.dsp import delay_model
from sleepspin.dsp.trace import Signal
from sleepspin.methods.base import SCORE, BandOption, Calibration, Grid, meaning
from sleepspin.methods.dda import Dda, Delay, DelayMethod, ZScore, model_of

_NOISE_DB = 5
_TONES = np.linspace(0.1, 100, 1000)


class DdaBand(DelayMethod, frozen=True, kw_only=True):
    """DDA's frequency-band detector: one model says "above the band's bottom", another "below its top".

    Departures from the paper:
    - The paper prints the delays but not the weights. They are fitted again as it describes, to noisy sinusoids.
    - Every file goes to 100 Hz and then up to 500 Hz, and takes the paper's delays for that rate.
    """

    name: ClassVar[str] = "dda-band"
    decide_grid: ClassVar[Grid] = Dda.decide_grid | {"threshold": tuple(n / 4 for n in range(9))}

    band: BandOption = (11.0, 14.0)
    threshold: ZScore = 0.0
    high_pass_delays_ms: Annotated[tuple[Delay, Delay], meaning("the delays for the band's bottom")] = (78, 36)
    low_pass_delays_ms: Annotated[tuple[Delay, Delay], meaning("the delays for the band's top")] = (20, 4)

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        fast = eeg.resampled(delay_model.RATE)
        distances = []
        for delays, edge, side in zip(
            (self.high_pass_delays_ms, self.low_pass_delays_ms), self.band, (1, -1), strict=True
        ):
            model = model_of(delay_model.PAPER_TERMS, delays)
            fitted, weights = delay_model.fit(fast, model), side * _above(model, edge)
            distances.append(np.einsum("f,f...", weights[1:], fitted.values) + weights[0])
        return {SCORE: fitted.holding(np.sign(np.min(distances, axis=0)) * np.abs(distances).sum(axis=0))}


@cache
def _above(model: delay_model.Model, edge: float) -> np.ndarray:
    """Weights on (1, a1, a2, a3, error) whose sum is positive for tones above this frequency."""
    random = np.random.default_rng(0)
    seconds = np.arange(2 * delay_model.RATE) / delay_model.RATE
    tones = np.sqrt(2) * np.sin(2 * np.pi * (_TONES[:, None] * seconds + random.random((len(_TONES), 1))))
    tones += 10 ** (-_NOISE_DB / 20) * random.standard_normal(tones.shape)
    features = delay_model.fit(Signal(tones.astype(np.float32), delay_model.RATE), model).values[..., 5]
    above = edge < _TONES
    # The two sides count equally, though one has many more tones.
    balance = np.where(above, 1 / above.sum(), 1 / (~above).sum()) ** 0.5
    design = np.column_stack([np.ones(len(_TONES)), features.T]) * balance[:, None]
    return np.linalg.lstsq(design, np.where(above, 1, -1) * balance)[0].astype(np.float32)
