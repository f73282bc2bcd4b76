"""A scorer's verdicts on single events, and what became of each."""

from collections import Counter
from collections.abc import Iterable

import msgspec

ACCEPT, REJECT, ADD = "accept", "reject", "add"
# Each action, and what its event is said to be afterwards.
ACTIONS = {ACCEPT: "accepted", REJECT: "rejected", ADD: "added"}

APPLIED = "applied"
# An accepted event is kept all the same, and a rejection has nothing to remove.
NOT_DETECTED = "not detected"
# An added event takes the detection's place.
ALREADY_DETECTED = "already detected"
NOT_ANALYSED = "not analysed"
SUPERSEDED = "superseded"


class Correction(msgspec.Struct, frozen=True):
    """A row of a corrections file, with times in seconds. `outcome` is empty until a run has tried it."""

    onset: float
    duration: float
    event: str
    channel: str
    action: str
    outcome: str = ""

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
        return self.outcome in (APPLIED, NOT_DETECTED, ALREADY_DETECTED)


def tally(corrections: Iterable[Correction]) -> str:
    """Those that took effect, as in `3 accepted, 1 rejected and 0 added`."""
    counts = Counter(one.action for one in corrections if one.took_effect)
    accepted, rejected, added = (f"{counts[action]} {done}" for action, done in ACTIONS.items())
    return f"{accepted}, {rejected} and {added}"
