"""A night's verdict on its stages: the figure, the flag, and what is said."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from sleepspin.core.electrodes import most_central
from sleepspin.core.errors import SleepspinError
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.intervals import Intervals
from sleepspin.core.montage import Lead
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH, Recording
from sleepspin.io.annotations.hypnograms import read_hypnogram
from sleepspin.io.annotations.marks import ReadOptions
from sleepspin.settings.options import Options
from sleepspin.settings.reading import read_options
from sleepspin.stages.agreement import levels_at, middles, rank_correlation
from sleepspin.stages.depth import eeg_depth
from sleepspin.stages.judging import Judgement, Staging, judge
from sleepspin.stages.rivals import Reread

_MOST_LEADS = 3
# Stages that fit a lead with this share of the recording need no second lead.
_NEARLY_ALL = 0.8
_SEVERAL_TIMES = 2.5


@dataclass(frozen=True)
class StageFit:
    """`fits` is None if there is too little to judge. A `gross` mismatch fails the night, unless the user insists."""

    fit: float | None = None
    fits: bool | None = None
    warnings: tuple[Notice, ...] = ()
    gross: bool = False

    @property
    def flags(self) -> list[str]:
        return [warning.name for warning in self.warnings if self.fits is False]


def stage_fit(
    recording: Recording, leads: list[Lead], excluded: Sequence[Intervals], hypnogram: Hypnogram, options: Options
) -> StageFit:
    """From the most central lead. In doubt two more are tried, and the one that agrees best with any reading counts."""
    depths = _depths(recording, leads, excluded)
    if options.hypnogram == "auto":
        # The classifier read this very EEG, so its stages can be poor, but not another night's or another hour's.
        fits = (rank_correlation(depth, levels_at(hypnogram, middles(len(depth)))) for _, depth in depths)
        return StageFit(next((fit for fit in fits if fit is not None), None))
    reread = _rereader(options.hypnogram_file, read_options(options, recording))
    staging = Staging(
        hypnogram, recording.duration, recording.gaps, reread, options.hypnogram_offset, options.stage_codes
    )
    judgements = {}
    for label, depth in depths:
        judgements[label] = judge(depth, staging)
        if judgements[label].fits and np.isfinite(depth).sum() * EPOCH >= _NEARLY_ALL * recording.recorded.total:
            break
    label = max(judgements, key=lambda label: (judgements[label].evidence, judgements[label].fit is not None))
    return _verdict(judgements[label], label, staging)


def _depths(recording: Recording, leads: list[Lead], excluded: Sequence[Intervals]) -> Iterator[tuple[str, np.ndarray]]:
    rows = [row for row, lead in enumerate(leads) if not lead.intracranial] or [0]
    for _ in range(min(_MOST_LEADS, len(rows))):
        row = rows.pop(most_central([leads[row].label for row in rows]))
        depth = eeg_depth(recording, leads[row])
        starts = np.arange(len(depth)) * EPOCH
        depth[Intervals(starts, starts + EPOCH).overlap(excluded[row]) > EPOCH / 2] = np.nan
        yield leads[row].label, depth


def _rereader(path: str | None, reading: ReadOptions) -> Reread:
    @cache
    def reread(option: str, value: str | int) -> Hypnogram | None:
        try:
            return read_hypnogram(Path(path), replace(reading, **{option: value})) if path else None  # type: ignore[arg-type]
        except SleepspinError:
            return None

    return reread


def _verdict(judgement: Judgement, label: str, staging: Staging) -> StageFit:
    fit = None if judgement.fit is None else round(judgement.fit, 4)
    if judgement.fits:
        return StageFit(fit, True)
    if judgement.fits is None and not _is_evidently_misplaced(staging):
        wording = (
            "the stages were not checked against the EEG: there is too little of it, or too little change, to judge"
        )
        return StageFit(fit, None, (notice("too-little-to-judge", wording),))
    gross = judgement.fits is None or staging.too_long or staging.too_short or _lies_outside(staging)
    return StageFit(fit, False, (_misfit(judgement, label, staging, gross),), gross)


def _lies_outside(staging: Staging) -> bool:
    return len(staging.scored) > 0 and not len(staging.scored & Intervals(0, staging.duration))


def _is_evidently_misplaced(staging: Staging) -> bool:
    """Without the EEG's word: no stage lies in the recording, or just one of a hypnogram several times as long.

    One that begins before the recording was placed by its clock or by the user, and is trusted.
    """
    whole = Intervals(0, staging.duration)
    inside = sum(len(time & whole) > 0 for time in staging.hypnogram.stages.values())
    overlong = staging.too_long and staging.scored_seconds > _SEVERAL_TIMES * staging.duration
    return _lies_outside(staging) or (overlong and inside == 1 and staging.scored.starts[0] >= 0)


def _misfit(judgement: Judgement, label: str, staging: Staging, gross: bool) -> Notice:
    wording, figures = "stages do not fit the EEG of {channels}", dict[str, object]()
    if judgement.fit is not None:
        wording += " (stage_fit {stage_fit:.2f})"
        figures["stage_fit"] = round(judgement.fit, 4)
    if gross:
        wording += ": they run from {first_s:g} to {last_s:g} s, and the recording lasts {recording_s:g} s"
        first, last = staging.scored.edges[[0, -1]].tolist()
        figures |= {"first_s": first, "last_s": last, "recording_s": staging.duration}
    if cause := judgement.cause:
        wording += "; they would reach {better_fit:.2f} " + cause.wording
        figures |= {"cause": cause.code, "better_fit": round(judgement.better_fit or 0, 4), **cause.figures}
        return notice("stages-do-not-fit", wording, label, **figures)
    if judgement.out_of_order and not gross:
        wording += ", where {lighter} looks deeper than {deeper}"
        figures |= dict(zip(("lighter", "deeper"), judgement.out_of_order, strict=True))
    wording += "; the EEG does not show why, so check that the two belong together"
    if staging.too_long:
        wording += ", and whether the recording is only a part of the night"
    return notice("stages-do-not-fit", wording, label, **figures)
