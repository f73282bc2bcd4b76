"""The experts' files that --gold or a manifest names."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from sleepspin.batch.pairing import is_pattern, partners
from sleepspin.core.errors import SleepspinError, UsageError, listing
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.evaluation.expert_names import Clue
from sleepspin.evaluation.gold import Gold
from sleepspin.io.annotations.hypnograms import read_hypnogram
from sleepspin.io.annotations.marks import ReadOptions
from sleepspin.io.annotations.scorings import ScoringOptions, read_scoring
from sleepspin.io.results.record import valid_text


@dataclass(frozen=True)
class GoldFiles:
    """Files or patterns, and how to read them. `hypnogram` replaces the stages that the detections come with."""

    patterns: tuple[str, ...]
    consensus: str = "union"
    reading: ReadOptions = field(default_factory=ReadOptions)
    wanted: ScoringOptions = field(default_factory=ScoringOptions)
    hypnogram: str | None = None

    def paths(self, recording: Path) -> list[Path]:
        """Empty unless every pattern finds something."""
        found = [partners(pattern, recording) for pattern in self.patterns]
        return list(dict.fromkeys(path for own in found for path in own)) if all(found) else []

    def read(self, paths: Sequence[Path], known: ReadOptions) -> Gold:
        """`known` is what the recording says of itself; what the user says comes first."""
        reading = overridden(known, self.reading)
        read = [(expert, path) for path in paths for expert in read_scoring(path, reading, self.wanted).by_scorer()]
        return Gold([expert for expert, _ in read], self.consensus, files=tuple(path for _, path in read))

    def clues(self, gold: Gold, recording: Path) -> list[Clue]:
        """What shows, of each expert, which of another recording's is the same person."""
        return [
            Clue(valid_text(expert.marks[0].scorer) if expert.marks else "", valid_text(self._place(file, recording)))
            for expert, file in zip(gold.experts, gold.files, strict=True)
        ]

    def _place(self, file: Path, recording: Path) -> str:
        for pattern in filter(is_pattern, self.patterns):
            if not {*"*?"} & {*pattern} and partners(pattern, recording) == [file]:
                return pattern
        place = file.absolute().as_posix()
        # Windows has no relative path between drives.
        with suppress(ValueError):
            place = Path(os.path.relpath(file, recording.parent)).as_posix()
        # In scorer1_1.csv, nothing says which 1 is the recording.
        return place.replace(recording.stem, "{stem}") if place.count(recording.stem) == 1 else place

    def stages(self, recording: Path, known: ReadOptions) -> Hypnogram:
        found = partners(str(self.hypnogram), recording)
        if len(found) != 1:
            raise SleepspinError(f"--hypnogram {self.hypnogram} matches {len(found)} files, and must match one")
        return read_hypnogram(found[0], overridden(known, self.reading))

    def check_stages(self, stages: tuple[str, ...], *, several: bool) -> None:
        if self.hypnogram and not stages:
            raise UsageError("--hypnogram serves --stages here; say which to score, as in --stages N2,N3")
        if several and self.hypnogram and not is_pattern(self.hypnogram):
            raise UsageError("one --hypnogram cannot serve several recordings; give a pattern such as {stem}-hyp.txt")

    def check_unambiguous(self, recordings: Sequence[str]) -> None:
        if len(recordings) > 1 and (plain := [one for one in self.patterns if not is_pattern(one)]):
            raise UsageError(
                f"--gold {plain[0]} could belong to any of {listing(recordings, 20)}; "
                "name the files of one recording, or give a pattern such as {stem}-gold.csv"
            )


def overridden(known: ReadOptions, said: ReadOptions) -> ReadOptions:
    return replace(known, **{name: value for name, value in vars(said).items() if value is not None})
