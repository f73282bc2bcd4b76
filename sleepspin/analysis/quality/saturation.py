"""An amplifier that saturates short of the range that the header states."""

import numpy as np

from sleepspin.analysis.quality.pieces import PIECE_RATE
from sleepspin.dsp.trace import Trace

# Coarse steps can hold one peak level for a few samples, but not the very same level in piece after piece.
_LEAST_SAMPLES, _LEAST_PIECES = 3, 3


def saturated(stored: Trace, start: float, pieces: int) -> np.ndarray:
    """For each piece, whether the samples stay at their own highest or lowest value in it."""
    found = np.zeros(pieces, bool)
    for extreme in (stored.values.min(), stored.values.max()):
        times = stored.start + np.flatnonzero(stored.values == extreme) / stored.rate
        counts = np.bincount(((times - start) * PIECE_RATE).astype(int).clip(0, pieces - 1), minlength=pieces)
        if np.sum(counts >= _LEAST_SAMPLES) >= _LEAST_PIECES:
            found |= counts >= _LEAST_SAMPLES
    return found
