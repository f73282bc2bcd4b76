"""Recordings opened together with their experts' marks."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from sleepspin.batch.finding import Input
from sleepspin.batch.gold_files import GoldFiles
from sleepspin.batch.pairing import options_for, usable
from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.events import GLOBAL, SPINDLE
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, about, notice
from sleepspin.corrections.blind_file import check_blind_files
from sleepspin.evaluation import metrics
from sleepspin.evaluation.comparison import pick_channel
from sleepspin.evaluation.coverage import marked_part
from sleepspin.evaluation.gold import Gold
from sleepspin.methods.base import Method
from sleepspin.methods.detector import Detector
from sleepspin.night.opening import Night, open_night
from sleepspin.night.surveying import FirstPass, survey_night
from sleepspin.settings.options import Options
from sleepspin.settings.reading import read_options
from sleepspin.workers.local import Workers

FEWEST_MARKS = 5
# A spindle whose middle lies just outside the scored time still reaches into it, and `evaluate` counts that part.
_MARGIN_SECONDS = 3


@dataclass(frozen=True)
class ScoredNight:
    """A scored recording. Parameters are fitted to `tuning`; `testing` is empty unless the user set time aside."""

    night: Night
    row: int
    gold: Intervals
    tuning: Intervals
    testing: Intervals = field(default_factory=Intervals)

    def surveyed(self, detector: Detector, workers: Workers) -> FirstPass:
        night = self.night
        unit_given = bool(night.options.unit)
        return survey_night(night.reader, night.time, night.hypnogram, detector, workers, unit_given=unit_given)


def around(night: Night, scored: Intervals, within: Intervals) -> Night:
    return night.narrowed(scored.widened(_MARGIN_SECONDS) & within)


def open_scored_nights(
    inputs: Sequence[Input],
    options: Options,
    gold: GoldFiles,
    method: Method,
    spans: tuple[Intervals | None, Intervals | None],
    channel: str | None,
    warnings: list[Notice],
) -> list[ScoredNight]:
    """`spans` are the time to tune on and the time to test on."""
    gold.check_unambiguous([one.path.name for one in inputs if not one.gold])
    cases, unscored = [], []
    for one, own_options in zip(inputs, options_for(inputs, options), strict=True):
        with naming(one.path):
            own = replace(gold, patterns=one.gold or gold.patterns, wanted=replace(gold.wanted, event=SPINDLE))
            paths = own.paths(one.path)
            if not paths and not one.problem:
                unscored.append(one.path.name)
                continue
            night = open_night(one.path, usable(own_options), method.top_hertz)
            check_blind_files(paths, one.path, night.options.join)
            standard = own.read(paths, read_options(Options(), night.recording))
            said = [*night.warnings, *(text for expert in standard.experts for text in expert.warnings)]
            labels = [*night.labels, GLOBAL] if method.has_global(len(night.labels)) else night.labels
            label = pick_channel(channel, labels) if channel else standard.channels_among(labels, said)[0]
            recorded = night.recording.recorded
            testing = standard.scored_time(recorded, spans[1]) & night.time.staged if spans[1] else Intervals()
            tuning = (standard.scored_time(recorded, spans[0]) & night.time.chosen) - testing
            if len(tuning) and not (spans[0] or options.epochs):
                tuning = _as_far_as_marked(tuning, standard, said, staged=night.hypnogram is not None)
            if not len(tuning):
                raise SleepspinError("no scored time is left to tune on; check --span, --epochs and --hypnogram")
            said += standard.doubts(tuning | testing, night.recording.duration, bool(spans[0] or options.epochs))
            if len(standard.channels_among(labels, [])) > 1 and not channel:
                said.append(notice("one-channel-tuned", "tuned on {channels}; --channel picks another", label))
            warnings += about(one.path.name, said)
            night = around(night, tuning | testing, night.time.staged)
            cases.append(ScoredNight(night, labels.index(label), standard.times(SPINDLE, label), tuning, testing))
    if not cases:
        raise SleepspinError(f"no gold file goes with {listing(unscored, 5)}; check --gold")
    if unscored:
        wording = "no gold file goes with {recordings:5}, so tuning is on the other {scored}"
        warnings.append(notice("no-gold-file", wording, recordings=unscored, scored=len(cases)))
    count = sum(len(metrics.inside(case.gold, case.tuning)) for case in cases)
    if count < FEWEST_MARKS:
        raise SleepspinError(f"the time to tune on has {count} gold spindles; at least {FEWEST_MARKS} are needed")
    if spans[1] and not any(len(metrics.inside(case.gold, case.testing)) for case in cases):
        raise SleepspinError("--test-span holds no gold spindles in the stages analysed, so it can test nothing")
    return cases


def _as_far_as_marked(time: Intervals, gold: Gold, said: list[Notice], *, staged: bool) -> Intervals:
    """Time that nobody scored would count as having no spindles, and teach the method to find fewer."""
    marked = time
    for expert in gold.experts:
        if expert.viewed is None:
            start, end = marked_part(expert.times(SPINDLE), time, staged=staged)
            if len(time - Intervals(start, end)):
                wording = "the marks in {expert} cover only {start_s:.0f}-{end_s:.0f} s, so tuning keeps to that"
                said.append(notice("tuned-on-part", wording, expert=expert.name, start_s=start, end_s=end))
                marked &= Intervals(start, end)
    return marked
