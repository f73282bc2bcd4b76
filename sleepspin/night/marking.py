"""Someone's marks in place of detection: on which channels they are measured, and over which time they were made."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from sleepspin.core.electrodes import most_central
from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.events import Band, EventGroup
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, about, notice
from sleepspin.core.recording import EPOCH
from sleepspin.core.scoring import Scoring
from sleepspin.corrections.applying import counted_span
from sleepspin.corrections.blind_file import check_blind_files
from sleepspin.evaluation.coverage import UNMARKED_SECONDS, UNMARKED_SHARE, marked_part, unmarked_stretches
from sleepspin.evaluation.gold import Gold
from sleepspin.io.annotations.scorings import ScoringOptions, read_scoring
from sleepspin.methods.given import GivenMarks
from sleepspin.night.detecting import Decided
from sleepspin.night.opening import Night
from sleepspin.settings.reading import read_options
from sleepspin.usable.analysed_time import AnalysedTime


def read_given(night: Night, method: GivenMarks, event: str | None) -> Scoring:
    """The file of `--events`, or only its marks of one kind."""
    check_blind_files([Path(str(night.options.events))], night.recording.path, night.options.join)
    wanted = ScoringOptions(event, method.labels, method.point_duration)
    return read_scoring(Path(str(night.options.events)), read_options(night.options, night.recording), wanted)


def marked_channels(scoring: Scoring, labels: list[str], *, asked_for: bool) -> list[str]:
    """Of these channels, those to measure. One that nobody scored must not get a density of zero."""
    if not scoring.channels:
        return labels if asked_for else [labels[most_central(labels)]]
    named = [label for label in labels if scoring.channels_like(label)]
    if named:
        return named
    if asked_for and len(scoring.channels) == 1:
        return labels
    raise SleepspinError(
        f"its marks are on {listing(scoring.channels, 6)}, and the channels are {listing(labels, 6)}; "
        "say with --channels where to measure them"
    )


@dataclass(frozen=True)
class NightMarks:
    """`scored` is the part of the chosen time that was scored, and `times` holds the marks by row and kind."""

    name: str
    times: dict[tuple[int, str], Intervals]
    scored: Intervals
    notes: list[Notice]

    @classmethod
    def read(cls, night: Night, method: GivenMarks) -> "NightMarks":
        scoring = read_given(night, method, method.kinds[0] if len(method.kinds) == 1 else None)
        notes: list[Notice] = []
        with naming(night.options.events):
            everything = Intervals.of(mark[:2] for mark in scoring.marks)
            scored = _scored_time(night, method, scoring, everything, notes)
            experts = _on_channels(scoring, night.labels, notes).by_scorer()
        if len(experts) > 1:
            wording = "it has {scorers} scorers, whose {consensus} is taken; see --consensus"
            notes.append(notice("several-scorers", wording, scorers=len(experts), consensus=method.consensus))
        gold = Gold(experts, method.consensus)
        times = {
            (row, kind): gold.times(kind, label) for row, label in enumerate(night.labels) for kind in method.kinds
        }
        if len(experts) == 1:
            each = sum(len(gold.of_each(kind, night.labels[row])[0]) for row, kind in times)
            joined = each - sum(map(len, times.values()))
            if joined:
                wording = "{count} marks overlap another of their kind and channel, and are joined with it"
                notes.append(notice("marks-joined", wording, count=joined))
        return cls(scoring.name, times, scored, [*scoring.warnings, *about(scoring.name, notes)])

    def counted(self, analysed: AnalysedTime, bands: dict[str, Band]) -> tuple[Decided, list[Notice]]:
        """The marks that lie in the time that densities are taken over, and all that is to be said of the others."""
        usable = analysed.usable
        groups, total, outside, too_long = [], 0, 0, 0
        for (row, kind), times in self.times.items():
            short = times.lasting(0, EPOCH)
            spans = (counted_span(start, end, usable[row], analysed.recorded) for start, end in short)
            groups.append(EventGroup(row, kind, bands[kind], Intervals.of(filter(None, spans))))
            total += len(times)
            too_long += len(times) - len(short)
            outside += int(sum(~analysed.chosen.contains(short.centres)))
        in_artifacts = total - too_long - outside - sum(len(group.times) for group in groups)
        causes = {
            "they lie outside the stages or the time analysed; see --stages": outside,
            "they lie in time that is left out as an artifact; see --keep-artifacts": in_artifacts,
            f"they last more than {EPOCH} s": too_long,
        }
        said = [
            notice(
                "marks-not-counted", f"{{count}} of {{total}} marks are not counted: {cause}", count=count, total=total
            )
            for cause, count in causes.items()
            if count
        ]
        return Decided(groups), [*self.notes, *about(self.name, said)]


def _on_channels(scoring: Scoring, labels: list[str], notes: list[Notice]) -> Scoring:
    """The scoring without the marks that belong to none of these channels."""
    met = {cell for label in labels for cell in scoring.channels_like(label)}
    if not met:
        where = "are on {marked:6}" if scoring.channels else "name no channel"
        wording = f"its marks {where}, and are measured on {{channels:40}}; see --channels"
        notes.append(notice("marks-measured-elsewhere", wording, labels, marked=scoring.channels))
        return scoring
    # Among marks on several channels, one without any may be a copy of them, as a global spindle is in an export.
    if len(scoring.channels) == 1:
        met.add("")
    others = [mark.channel or "no channel" for mark in scoring.marks if mark.channel not in met]
    if others:
        wording = "{count} marks on {channels:6} are not measured; see --channels"
        notes.append(notice("marks-on-other-channels", wording, dict.fromkeys(others), count=len(others)))
    return replace(scoring, marks=tuple(mark for mark in scoring.marks if mark.channel in met))


def _scored_time(
    night: Night, method: GivenMarks, scoring: Scoring, marks: Intervals, notes: list[Notice]
) -> Intervals:
    duration, scored = night.recording.duration, night.time.chosen
    late = int(sum(marks.starts >= duration))
    if late > len(marks) / 2:
        raise SleepspinError(
            f"{late} of its {len(marks)} marks lie after the recording's end at {duration:g} s; "
            "check that the two belong together, and see --time-unit"
        )
    if method.spans:
        scored &= Intervals.of(method.spans)
    if scoring.viewed is not None:
        scored &= scoring.viewed
    if not len(scored):
        raise SleepspinError("none of the scored time lies in the stages analysed; see --stages and --span")
    if scoring.viewed is not None:
        wording = "densities are over the {minutes:.1f} min of the time analysed that it says were viewed"
        notes.append(notice("viewed-time-only", wording, minutes=scored.total / 60))
        return scored
    if not (method.spans or night.options.epochs):
        start, end = marked_part(marks, scored, staged=night.hypnogram is not None)
        part = scored & Intervals(start, end)
        if part.total < scored.total:
            wording = (
                "its marks cover only {from_s:.0f}-{to_s:.0f} s, so that is taken as the time scored; "
                "give the true time with --span, which is 0: if all was scored"
            )
            notes.append(notice("marks-cover-a-part", wording, from_s=start, to_s=end))
            scored = part
    notes += _long_pauses(marks, scored)
    return scored


def _long_pauses(marks: Intervals, scored: Intervals) -> Iterator[Notice]:
    stretches, seconds = unmarked_stretches(marks, scored)
    for start, end in stretches[seconds > max(UNMARKED_SHARE * scored.total, UNMARKED_SECONDS)]:
        wording = "it has no marks from {from_s:.0f} to {to_s:.0f} s; if that was not scored, leave it out with --span"
        yield notice("unmarked-stretch", wording, from_s=start, to_s=end)
