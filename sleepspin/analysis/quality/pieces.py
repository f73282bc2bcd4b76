"""Quality is judged on pieces of 4 s, which keeps a whole night's traces small."""

import numpy as np

from sleepspin.analysis.band_power import BANDS, top_hertz
from sleepspin.dsp.trace import Trace, Traces

PIECE_SECONDS = 4
PIECE_RATE = 1 / PIECE_SECONDS
# Keeps the ratio of two powers defined on a flat line, in µV².
TINY_POWER = 1e-12


def densities(traces: Traces, rate: float) -> dict[str, Trace]:
    """One channel's power in each band and piece, in µV²/Hz. `rate` is the file's."""
    powers = traces["bands"].block_mean(PIECE_RATE)
    return {
        name: powers.holding(values / max(min(high, top_hertz(rate)) - low, 1 / PIECE_SECONDS) + TINY_POWER)
        for (name, (low, high)), values in zip(BANDS.items(), powers.values, strict=True)
    }


def mostly(marked: np.ndarray, seconds: float) -> np.ndarray:
    """Whether most of the pieces within this span around each are marked. The edges of a long run stay in place."""
    return Trace(marked.astype(np.float32), PIECE_RATE).smoothed(seconds).values > 0.5
