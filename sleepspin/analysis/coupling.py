"""How spindles sit on slow oscillations. Phase 0 is the positive peak and ±180° the trough; it rises with time."""

import numpy as np

from sleepspin.core.table import Row, Table

COLUMNS: tuple[str, ...] = ("on_slow_oscillation_share", "after_kcomplex_share", "coupled_count")
COLUMNS += ("coupling_phase_deg", "coupling_length", "coupling_z")
SHUFFLES = 500
_SEED = 0
# The mean phase of fewer spindles says nothing.
_FEWEST = 5


def coupling(spindles: Table) -> Row:
    riding = spindles["on_slow_oscillation"] == 1
    if not len(riding):
        return {"coupled_count": 0}
    row = {
        "on_slow_oscillation_share": riding.mean(),
        "after_kcomplex_share": spindles["after_kcomplex"].mean(),
        "coupled_count": int(riding.sum()),
    }
    if riding.sum() < _FEWEST:
        return row
    mean = np.exp(1j * np.radians(spindles["so_phase_deg"][riding])).mean()
    # A wave spends longer at some phases than others. Moving each spindle along its own wave keeps that in the null.
    possible = np.exp(1j * spindles["possible_phases"][riding])
    random, each = np.random.default_rng(_SEED), np.arange(len(possible))
    null = [abs(possible[each, random.integers(possible.shape[1], size=len(each))].mean()) for _ in range(SHUFFLES)]
    return row | {
        "coupling_phase_deg": np.degrees(np.angle(mean)),
        "coupling_length": abs(mean),
        "coupling_z": (abs(mean) - np.mean(null)) / np.std(null),
    }
