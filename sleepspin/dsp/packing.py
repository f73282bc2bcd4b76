"""Solving only the stretches of a signal that matter, laid end to end."""

from collections.abc import Callable

import numpy as np

from sleepspin.dsp.sparse import Parts, night_grid
from sleepspin.dsp.trace import Signal, Trace


def oscillation_where(wanted: Trace | None, eeg: Signal, hop: int, solve: Callable[[Signal], Parts]) -> Signal:
    """The oscillatory part in the wanted time and zero elsewhere, or everywhere if `wanted` is None.

    `wanted` has a row for each channel, which is then solved alone, or one row for all of them together.
    Stretches meet in a step, which spoils the solution near their ends, so they must include their margins.
    """
    if wanted is None:
        return solve(eeg).oscillatory
    size, lead = night_grid(eeg, hop)
    count = -(-(lead + eeg.length) // size)
    padded = np.pad(eeg.values, [(0, 0), (lead, count * size - lead - eeg.length)], mode="edge")
    cells = padded.reshape(len(wanted.values), -1, count, size)
    middles = wanted.index(eeg.start + ((np.arange(count) + 0.5) * size - lead) / eeg.rate)
    solved = np.zeros(cells.shape, np.float32)
    for group, chosen in enumerate(wanted.values.take(middles, axis=1, mode="clip")):
        if chosen.any():
            packed = cells[group].compress(chosen, axis=1)
            parts = solve(Signal(packed.reshape(len(packed), -1), eeg.rate))
            solved[group][:, chosen] = parts.oscillatory.values.reshape(packed.shape)
    return eeg.holding(solved.reshape(padded.shape)[:, lead : lead + eeg.length])
