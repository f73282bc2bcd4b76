"""What became of one recording and method in a run."""

from dataclasses import dataclass, field
from datetime import datetime

import msgspec

from sleepspin.analysis.quality.flags import CODES
from sleepspin.core.notices import Notice
from sleepspin.io.results.record import StoredNotice, stored_notices, valid_text

DONE, SKIPPED, FAILED, PENDING = "done", "skipped", "failed", "pending"
UP_TO_DATE = "up to date"


@dataclass
class Status:
    """`warnings` are those of this run, and `recorded` those of the run that made a result that is up to date."""

    recording: str
    method: str
    status: str = PENDING
    reason: str | None = None
    result: str | None = None
    channels: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    flags: list[Notice] = field(default_factory=list)
    manifest_warnings: tuple[Notice, ...] = ()
    recorded: list[StoredNotice] = field(default_factory=list)
    traceback: str | None = None

    def as_line(self) -> bytes:
        """For --status."""
        line = {
            "time": datetime.now().astimezone(),
            "recording": self.recording,
            "method": self.method,
            "status": self.status,
            "reason": self.reason and valid_text(self.reason),
            "result": self.result,
            "channels": self.channels,
            "counts": self.counts,
            "warnings": [valid_text(str(warning)) for warning in self.warnings],
            "flags": [valid_text(str(flag)) for flag in self.flags if flag.code in CODES.values()],
            "flag_codes": list(dict.fromkeys(flag.code for flag in self.flags)),
            "notices": [*stored_notices([*self.manifest_warnings, *self.warnings]), *self.recorded],
        }
        return msgspec.json.encode(line) + b"\n"
