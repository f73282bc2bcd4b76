"""What became of one recording and method in a run."""

from dataclasses import dataclass, field

DONE, SKIPPED, FAILED, PENDING = "done", "skipped", "failed", "pending"
UP_TO_DATE = "up to date"


@dataclass
class Status:
    recording: str
    method: str
    status: str = PENDING
    reason: str | None = None
    result: str | None = None
    channels: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    traceback: str | None = None
