from functools import cache
from typing import Annotated, ClassVar

import numpy as np

from sleepspin.core.events import Band
from sleepspin.dsp import delay_model
from sleepspin.dsp.resample import PASSBAND
from sleepspin.dsp.trace import Signal, Traces
from sleepspin.methods.base import SCORE, BandOption, Calibration, meaning
from sleepspin.methods.dda import Delay, DelayMethod, model_of

Delays = tuple[Delay, Delay]

# The paper's table 5 at 500 Hz, by the band's top in Hz.
_PAPER_DELAYS_MS = {14: ((78, 36), (20, 4)), 17: ((4, 34), (4, 18))}
_NOISE_DB = 5
_TONES = 500
_TOP_HERTZ = 100


class DdaBand(DelayMethod, frozen=True, kw_only=True):
    """DDA's frequency-band detector: one model says "above the band's bottom", another "below its top".

    Departures from the paper:
    - The paper prints the delays but not the weights. They are fitted again to noisy sinusoids, with those in the
      band against those below it, and against those above it.
    - The noise falls with frequency, as scalp EEG does. Weights fitted in white noise miss even clear spindles.
    - Every file goes to 100 Hz and then up to 500 Hz, and takes the paper's delays for that rate. It gives them for
      11-14 Hz and 11-17 Hz; another band takes those whose top is nearer.
    """

    name: ClassVar[str] = "dda-band"

    band: BandOption = (11.0, 14.0)
    high_pass_delays_ms: Annotated[Delays | None, meaning("the delays for the band's bottom; null is the paper's")] = (
        None
    )
    low_pass_delays_ms: Annotated[Delays | None, meaning("the delays for the band's top; null is the paper's")] = None

    @property
    def delays_ms(self) -> tuple[Delays, Delays]:
        """For the band's bottom, and for its top."""
        high_pass, low_pass = _PAPER_DELAYS_MS[min(_PAPER_DELAYS_MS, key=lambda top: abs(top - self.band[1]))]
        return self.high_pass_delays_ms or high_pass, self.low_pass_delays_ms or low_pass

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        fast = eeg.resampled(delay_model.RATE)
        top = min(_TOP_HERTZ, PASSBAND * eeg.rate)
        distances = []
        for outside, delays in zip([(0.1, self.band[0]), (self.band[1], top)], self.delays_ms, strict=True):
            model = model_of(delay_model.PAPER_TERMS, delays)
            fitted, weights = delay_model.fit(fast, model), _weights(model, self.band, outside, eeg.rate)
            distances.append(np.einsum("f,f...", weights[1:], fitted.values) + weights[0])
        return {SCORE: fitted.holding(np.sign(np.min(distances, axis=0)) * np.abs(distances).sum(axis=0))}


@cache
def _weights(model: delay_model.Model, inside: Band, outside: Band, rate: float) -> np.ndarray:
    """On (1, a1, a2, a3, error). Their sum is near 1 for noisy tones inside, and near -1 for those outside."""
    random, hertz = np.random.default_rng(0), np.concatenate([np.linspace(*band, _TONES) for band in (inside, outside)])
    seconds = np.arange(2 * rate) / rate
    tones = np.sqrt(2) * np.sin(2 * np.pi * (hertz[:, None] * seconds + random.random((len(hertz), 1))))
    white = np.fft.rfft(random.standard_normal(tones.shape))
    noise = np.fft.irfft(white / np.maximum(np.fft.rfftfreq(len(seconds), 1 / rate), 1))
    tones += 10 ** (-_NOISE_DB / 20) * noise / noise.std()
    features = delay_model.fit(Signal(tones.astype(np.float32), rate).resampled(delay_model.RATE), model).values[..., 5]
    design = np.column_stack([np.ones(len(hertz)), features.T])
    return np.linalg.lstsq(design, np.repeat([1, -1], _TONES))[0].astype(np.float32)
