"""Which part of a night a scorer looked at, as far as their marks show it."""

import numpy as np

from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import EPOCH

# Sleep goes without spindles for a minute or two, so a shorter stretch is no sign that nobody looked.
UNMARKED_SECONDS = 120
# An unmarked stretch of this share of the time changes any score or density so much that it is worth a warning.
UNMARKED_SHARE = 0.25
# The scorer has surely stopped if the rest is this many times their longest pause, and should hold this many marks.
_PAUSES = 2
_MISSING_MARKS = 10


def unmarked_stretches(marks: Intervals, time: Intervals) -> tuple[Intervals, np.ndarray]:
    """The stretches before, between and after the marks that lie in `time`, and how many seconds of it each holds."""
    centres = np.sort(marks.centres[time.contains(marks.centres)])
    stretches = Intervals(np.r_[time.starts[0], centres], np.r_[centres, time.ends[-1]])
    return stretches, stretches.overlap(time)


def marked_part(marks: Intervals, time: Intervals, *, staged: bool) -> tuple[float, float]:
    """Where the scoring starts and ends, in whole epochs: the ends of `time`, unless the marks clearly fall short.

    Recordings begin with wake, so a late first mark means something only if `time` is `staged` sleep.
    """
    start, end = float(time.starts[0]), float(time.ends[-1])
    stretches, seconds = unmarked_stretches(marks, time)
    pauses = seconds[1:-1]
    if not len(pauses):
        return start, end
    too_long = max(UNMARKED_SECONDS, _PAUSES * pauses.max(), _MISSING_MARKS * pauses.mean())
    if staged and seconds[0] > too_long:
        start = float(stretches.ends[0] // EPOCH * EPOCH)
    if seconds[-1] > too_long:
        end = float((stretches.starts[-1] // EPOCH + 1) * EPOCH)
    return start, end
