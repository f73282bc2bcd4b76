"""How spindles sit on slow oscillations. Phase 0 is the positive peak and ±180° the trough; it rises with time."""

import numpy as np

from sleepspin.core.table import Row, Table, length

PHASE_COLUMNS = ("coupled_count", "coupling_phase_deg", "coupling_length", "coupling_z")
COLUMNS = ("on_slow_oscillation_share", "after_kcomplex_share", *PHASE_COLUMNS)
SHUFFLES = 500
_SHUFFLES_AT_ONCE = 50
_SEED = 0
# The mean phase of fewer spindles says nothing.
FEWEST = 5


def coupling(spindles: Table) -> Row:
    row = mean_phase(spindles)
    if length(spindles):
        row["on_slow_oscillation_share"] = spindles["on_slow_oscillation"].mean()
        row["after_kcomplex_share"] = spindles["after_kcomplex"].mean()
    return row


def mean_phase(spindles: Table) -> Row:
    """Of the spindles that ride on a slow oscillation."""
    riding = spindles["on_slow_oscillation"] == 1
    row: Row = {"coupled_count": int(riding.sum())}
    if riding.sum() < FEWEST:
        return row
    mean = np.exp(1j * np.radians(spindles["so_phase_deg"][riding])).mean()
    null = _shuffled_lengths(spindles["possible_phases"][riding])
    return row | {
        "coupling_phase_deg": np.degrees(np.angle(mean)),
        "coupling_length": abs(mean),
        "coupling_z": (abs(mean) - np.mean(null)) / np.std(null),
    }


def _shuffled_lengths(possible_phases: np.ndarray) -> np.ndarray:
    """A wave spends longer at some phases than others. Moving each spindle along its own wave keeps that."""
    count, steps = possible_phases.shape
    vectors, firsts = np.exp(1j * possible_phases).ravel(), np.arange(count) * steps
    random, lengths = np.random.default_rng(_SEED), []
    for _ in range(SHUFFLES // _SHUFFLES_AT_ONCE):
        drawn = firsts + random.integers(steps, size=(_SHUFFLES_AT_ONCE, count))
        lengths.append(np.abs(vectors.take(drawn).mean(axis=1)))
    return np.concatenate(lengths)
