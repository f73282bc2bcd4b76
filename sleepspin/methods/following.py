"""From a sleeper's spindle peaks to their band, and to the boundary between their slow and fast spindles."""

from sleepspin.analysis.spindle_peaks import Peaks
from sleepspin.core.events import Band

# The usual bands suit a fast peak between these, so many adults keep them.
USUAL_PEAKS = (13.5, 14.0)
USUAL_SPLIT = 13.0
# Spindles spread about this far on each side of their peak, as a share of its frequency.
_SPREAD = 0.075
_USUAL_SLOW_EDGE = 9.0
# A band with slow spindles begins below this share of the usual bottom.
_WIDER = 0.92


def own_band(usual: Band, peaks: Peaks) -> Band:
    """The usual band, moved only as far as makes the fast peak a usual one."""
    if peaks.fast is None:
        return usual
    pitch = peaks.fast / min(max(peaks.fast, USUAL_PEAKS[0]), USUAL_PEAKS[1])
    return round(usual[0] * pitch, 1), round(usual[1] * pitch, 1)


def slow_edge(peaks: Peaks, pitch: float) -> float:
    """Where a band that holds slow spindles too begins."""
    return round(peaks.slow * (1 - 2 * _SPREAD) if peaks.slow else _USUAL_SLOW_EDGE * pitch, 1)


def holds_slow(band: Band, usual: Band) -> bool:
    """Whether a band reaches well below where the usual one would, with the same top."""
    return band[0] / band[1] < _WIDER * usual[0] / usual[1]


def own_split(peaks: Peaks) -> float:
    """Midway between two peaks, or just below the spindles of a single one."""
    if peaks.fast is None:
        return USUAL_SPLIT
    return round((peaks.fast + peaks.slow) / 2 if peaks.slow else peaks.fast * (1 - _SPREAD), 1)
