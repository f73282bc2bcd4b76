"""Which of a cohort's figures go into the wide table."""

from collections.abc import Collection
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import msgspec

from sleepspin.core.electrodes import same_site
from sleepspin.core.errors import UsageError, listing, unknown
from sleepspin.io.files import json_bytes, write_atomically

MAIN = "main"
_MAIN_MEASURES = (
    *("spindle_count", "spindle_minutes", "density_per_min", "spindle_duration_s", "spindle_amplitude_uv"),
    *("spindle_frequency_hz", "fast_peak_hz", "fast_from_hz", "fast_density_per_min"),
    *("fast_coupling_phase_deg", "fast_coupling_length", "sigma_background_uv"),
    *("total_sleep_min", "sleep_efficiency_percent", "n2_min", "n3_min", "rem_min"),
)
# No table goes without these, since they say whether its figures can be trusted.
_ALWAYS = ("flags", "stage_source")
_REMEMBERED = ".cohort-wide.json"


class Figure(NamedTuple):
    """What a column of the wide table holds. A part that does not apply is empty."""

    method: str
    channel: str = ""
    stage: str = ""
    event: str = ""
    measure: str = ""

    def is_named(self, pattern: str) -> bool:
        names = [self.measure, f"{self.event}_{self.measure}"] if self.event else [self.measure]
        return any(fnmatchcase(name, pattern.lower()) for name in names)

    def is_on(self, channel: str) -> bool:
        return bool(self.channel) and (fnmatchcase(self.channel, channel) or same_site(channel, self.channel))

    def is_in(self, stage: str) -> bool:
        return self.stage.lower() == stage.lower()


class Choice(msgspec.Struct, frozen=True):
    """What is empty takes everything."""

    measures: tuple[str, ...] = ()
    stages: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()

    def takes(self, figure: Figure) -> bool:
        patterns = [*self.measures, *(_MAIN_MEASURES if MAIN in self.measures else ())]
        return figure.measure in _ALWAYS or (
            (not patterns or any(map(figure.is_named, patterns)))
            and (not (self.stages and figure.stage) or any(map(figure.is_in, self.stages)))
            and (not (self.channels and figure.channel) or any(map(figure.is_on, self.channels)))
        )

    def check(self, figures: Collection[Figure]) -> None:
        """A misspelt name must not pass for a measure that no night has."""
        for measure in self.measures:
            if measure != MAIN and not any(figure.is_named(measure) for figure in figures):
                raise unknown("measure", measure, dict.fromkeys([MAIN, *(figure.measure for figure in figures)]))
        for part, wanted, fits in (("stage", self.stages, Figure.is_in), ("channel", self.channels, Figure.is_on)):
            for name in wanted:
                if not any(fits(figure, name) for figure in figures):
                    known = dict.fromkeys(filter(None, (getattr(figure, part) for figure in figures)))
                    raise UsageError(f"no result has the {part} '{name}'; they have {listing(known)}")

    def remember(self, folder: Path) -> None:
        """So that the table keeps its columns when it is renewed."""
        if self == Choice():
            (folder / _REMEMBERED).unlink(missing_ok=True)
        else:
            write_atomically(folder / _REMEMBERED, json_bytes(self))

    @classmethod
    def remembered(cls, folder: Path) -> "Choice":
        try:
            return msgspec.json.decode((folder / _REMEMBERED).read_bytes(), type=cls)
        except (OSError, msgspec.MsgspecError):
            return cls()
