"""Events around markers, such as the sounds of a memory-reactivation study."""

from collections.abc import Mapping

import numpy as np

from sleepspin.analysis.time_at_risk import Exposure, seconds_before
from sleepspin.core.errors import UsageError
from sleepspin.core.intervals import TICK, Intervals
from sleepspin.core.table import Table

COLUMNS: tuple[str, ...] = ("label", "channel", "event", "from_s", "to_s")
COLUMNS += ("markers", "count", "minutes", "density_per_min", "stage_source")
_MOST_BINS = 200
_FARTHEST_SECONDS = 3600
_NARROWEST_SECONDS = 0.02
# So many typical lengths stand for those of all events.
_LENGTHS = 16


def bin_edges(text: str) -> np.ndarray:
    """From `FROM,TO,WIDTH`, in seconds after a marker."""
    try:
        first, last, width = map(float, text.replace(",", " ").split())
    except ValueError:
        raise UsageError(f"--marker-bins: '{text}' is not FROM,TO,WIDTH in seconds, as in -3,6,0.5") from None
    count = (last - first) / width if width >= _NARROWEST_SECONDS else 0
    if not (1 - TICK <= count <= _MOST_BINS + TICK and abs(count - round(count)) < TICK):
        raise UsageError(
            f"--marker-bins: '{text}' must part the time from FROM to TO into 1 to {_MOST_BINS} whole bins, "
            f"each of {_NARROWEST_SECONDS:g} s or more, as -3,6,0.5 does"
        )
    if max(-first, last) > _FARTHEST_SECONDS:
        raise UsageError(f"--marker-bins: '{text}' reaches over an hour from the marker; give it in seconds")
    return np.round(np.linspace(first, last, round(count) + 1), 6) + 0.0


def around_markers(
    markers: Mapping[str, np.ndarray], edges: np.ndarray, events: Intervals, exposure: Exposure
) -> Table:
    """A row for each label and bin, of one channel's events of one kind. `markers` has each label's times."""
    times = np.concatenate(list(markers.values()))
    firsts = np.cumsum([0, *map(len, markers.values())])[:-1]
    borders = times[:, None] + edges
    # Times are written to the millisecond, so a middle may lie on a border, and rounding must not choose its side.
    counts = np.diff(np.searchsorted(np.sort(events.centres), borders - TICK), axis=1)
    seconds = _seconds_at_risk(borders, events.durations, exposure)
    count, used, minutes = (np.add.reduceat(each, firsts) for each in (counts, 1 * (seconds > TICK), seconds / 60))
    density = np.divide(count, minutes, out=np.full(count.shape, np.nan), where=used > 0)
    return {
        "label": np.repeat(np.array(list(markers), object), len(edges) - 1),
        "from_s": np.tile(edges[:-1], len(markers)),
        "to_s": np.tile(edges[1:], len(markers)),
        "markers": used.ravel(),
        "count": count.ravel(),
        "minutes": minutes.ravel().round(6),
        "density_per_min": density.ravel().round(4),
    }


def _seconds_at_risk(borders: np.ndarray, durations: np.ndarray, exposure: Exposure) -> np.ndarray:
    """The time between each two borders in which an event would have been counted, as a mean over events' lengths.

    A cue's artifact comes at a fixed delay, so the bins beside it are always cut at the same place. There short events
    still count where long ones do not, and one mean length would give too much time to one bin and none to the next.
    """
    lengths = exposure.typical_lengths(durations, _LENGTHS)
    so_far = np.zeros(borders.shape)
    for seconds in lengths:
        so_far += seconds_before(exposure.for_length(seconds), borders)
    return np.diff(so_far / len(lengths), axis=1)
