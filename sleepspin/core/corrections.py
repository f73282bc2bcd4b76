"""A scorer's verdicts on single events, and what became of each."""

from collections import Counter
from collections.abc import Iterable

import msgspec

ACCEPT, REJECT, ADD = "accept", "reject", "add"
# Each action, and what its event is said to be afterwards.
ACTIONS = {ACCEPT: "accepted", REJECT: "rejected", ADD: "added"}
# It takes back an earlier decision.
CLEAR = "clear"
# The scorer of the decisions that were read from an edited events.csv.
HAND_EDIT = "hand edit"
# As the value of --corrections, it drops those that a result has.
NO_CORRECTIONS = "none"

APPLIED = "applied"
# An accepted event is kept all the same, and a rejection has nothing to remove.
NOT_DETECTED = "not detected"
# An added event takes the detection's place.
ALREADY_DETECTED = "already detected"
NOT_ANALYSED = "not analysed"
SUPERSEDED = "superseded"


class Correction(msgspec.Struct, frozen=True, omit_defaults=True):
    """A row of a corrections file, with times in seconds. `outcome` is empty until a run has tried it."""

    onset: float
    duration: float
    event: str
    channel: str
    action: str
    outcome: str = ""
    # The detection that was acted on. A row without these is matched by its own edges.
    detected_onset: float | None = None
    detected_duration: float | None = None
    scorer: str = ""
    # In UTC, as 2025-03-01T14:05:09.120Z, so that texts sort as their times do.
    decided: str = ""
    # A run fills in the rest: the recording, the file's path, and each displaced detection's onset and duration.
    recording_id: str = ""
    source: str = ""
    replaced: tuple[tuple[float, float], ...] | None = None

    @property
    def content(self) -> tuple[object, ...]:
        """What was decided, apart from who did so and when."""
        times = (self.onset, self.duration, self.detected_onset, self.detected_duration)
        return (self.event, self.channel, self.action, *(time and round(time, 3) for time in times))

    @property
    def is_mark(self) -> bool:
        """Whether it says that there is an event at its edges."""
        return self.action in (ACCEPT, ADD)

    @property
    def end(self) -> float:
        return self.onset + self.duration

    @property
    def centre(self) -> float:
        return self.onset + self.duration / 2

    @property
    def took_effect(self) -> bool:
        if self.action == REJECT:
            return self.outcome == APPLIED
        return self.is_mark and self.outcome in (APPLIED, NOT_DETECTED, ALREADY_DETECTED)


def tally(corrections: Iterable[Correction]) -> str:
    """Those that took effect, as in `3 accepted, 1 rejected and 0 added`."""
    counts = Counter(one.action for one in corrections if one.took_effect)
    accepted, rejected, added = (f"{counts[action]} {done}" for action, done in ACTIONS.items())
    return f"{accepted}, {rejected} and {added}"
