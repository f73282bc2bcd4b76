"""Sleep stages over time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sleepspin.core.intervals import Intervals, covered_by
from sleepspin.core.notices import Notice

STAGES = ("W", "N1", "N2", "N3", "NREM", "REM")
UNSCORED = "unscored"
AUTOMATIC = "automatic"
# NREM is what a hypnogram has when it does not tell N1, N2 and N3 apart.
DEFAULT_STAGES = ("N2", "N3", "NREM")


@dataclass(frozen=True)
class Hypnogram:
    """The time spent in each stage that occurs. All other time is unscored."""

    stages: Mapping[str, Intervals]
    length: float
    automatic: bool = False
    warnings: tuple[Notice, ...] = ()

    @classmethod
    def from_runs(cls, starts: np.ndarray, ends: np.ndarray, names: Sequence[str]) -> "Hypnogram":
        named = np.asarray(names)
        stages = {
            stage: Intervals(starts[named == stage], ends[named == stage]).merged()
            for stage in STAGES
            if stage in named
        }
        return cls(stages, float(ends.max(initial=0)))

    @classmethod
    def from_epochs(cls, names: Sequence[str], epoch: float) -> "Hypnogram":
        edges = np.arange(len(names) + 1) * float(epoch)
        return cls.from_runs(edges[:-1], edges[1:], names)

    def time_in(self, stages: Iterable[str]) -> Intervals:
        return covered_by([self.stages[stage] for stage in stages if stage in self.stages], at_least=1)

    def runs(self) -> list[tuple[float, float, str]]:
        return sorted((start, end, stage) for stage, time in self.stages.items() for start, end in time)

    def stage_at(self, times: np.ndarray) -> np.ndarray:
        names = np.full(len(times), UNSCORED, object)
        for stage, time in self.stages.items():
            names[time.contains(times)] = stage
        return names


def source_of(hypnogram: Hypnogram | None) -> str:
    return "none" if hypnogram is None else AUTOMATIC if hypnogram.automatic else "scored"
