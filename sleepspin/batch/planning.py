"""What is run on each recording: the detectors of `detect`, or the marks of `describe`."""

from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from typing import ClassVar, NamedTuple

from msgspec.structs import replace

from sleepspin.batch.finding import Input
from sleepspin.batch.pairing import blaming_the_row
from sleepspin.core.errors import SleepspinError, UsageError, import_extra, naming
from sleepspin.core.events import EVENTS, SPINDLE
from sleepspin.core.limits import MAX_SECONDS
from sleepspin.core.notices import Notice, notice
from sleepspin.methods.detector import Detector
from sleepspin.methods.given import GivenMarks
from sleepspin.night.marking import marked_channels, read_given
from sleepspin.night.opening import open_night
from sleepspin.settings.arguments import spans_from
from sleepspin.settings.configuring import detectors_for
from sleepspin.settings.declaring import DESCRIBE, DETECT, values_for
from sleepspin.settings.options import MarkOptions, MethodOptions, Options


class Plan(NamedTuple):
    detectors: tuple[Detector, ...]
    options: Options
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Detecting:
    command: ClassVar[str] = DETECT
    choice: MethodOptions

    @cached_property
    def detectors(self) -> tuple[Detector, ...]:
        """Those of a recording that has no settings of its own."""
        return tuple(detectors_for(self.choice))

    def plan(self, given: Input, options: Options) -> Plan:
        detectors = self.detectors
        with blaming_the_row(given):
            if changes := values_for(MethodOptions, given.given()):
                # The row's parameters come on top of the command line's, and its options take their place.
                kept = ((key, value) for key, value in self.choice.params if key.rpartition(".")[2] not in changes)
                params = (*kept, *changes.get("params", ()))
                detectors = tuple(detectors_for(replace(self.choice, **changes | {"params": params})))
            check_possible(detectors, options)
        return Plan(detectors, options)


@dataclass(frozen=True)
class Describing:
    command: ClassVar[str] = DESCRIBE
    choice: MarkOptions

    @property
    def detectors(self) -> tuple[Detector, ...]:
        return (Detector(_given_marks(self.choice)),)

    def plan(self, given: Input, options: Options) -> Plan:
        """With the channels and the kinds of event that the recording's marks call for."""
        with blaming_the_row(given):
            choice = replace(self.choice, **values_for(MarkOptions, given.given()))
            if not options.events:
                raise UsageError("give --events, or a manifest with a column option:events")
        method = _given_marks(choice)
        # Stages may be costly to come by, and have no say in which channels were marked.
        night = open_night(given.path, replace(options, hypnogram="none", stages=(), exclude=()))
        scoring = read_given(night, method, choice.event)
        with naming(options.events):
            if not scoring.marks and scoring.viewed is None:
                raise SleepspinError(f"it has no marks of a {choice.event}" if choice.event else "it has no marks")
            labels = marked_channels(scoring, night.labels, asked_for=bool(options.channels))
        kinds = tuple(kind for kind in EVENTS if kind in scoring.events) or (choice.event or SPINDLE,)
        detectors = (Detector(replace(method, kinds=kinds)),)
        unscored = [label for label in night.labels if label not in labels]
        if not unscored:
            return Plan(detectors, options)
        said = notice(
            "unmarked-channel", "{file} has no marks on {channels:40}, which is left out", unscored, file=scoring.name
        )
        return Plan(detectors, replace(options, channels=tuple(labels)), (said,) if options.channels else ())


Planner = Detecting | Describing


def check_possible(detectors: tuple[Detector, ...], options: Options) -> None:
    if options.hypnogram == "auto" and not find_spec("yasa"):
        import_extra("yasa", "staging")
    for detector in detectors if options.save_components else ():
        if not detector.decomposes:
            raise UsageError(
                f"{detector.method.name} has no components to save; "
                "auto, detoks, mcsleep and --preprocess dual-bpd have"
            )


def _given_marks(choice: MarkOptions) -> GivenMarks:
    return GivenMarks(
        source=choice.name or "",
        labels=choice.gold_label,
        point_duration=choice.gold_duration,
        consensus=choice.consensus,
        spans=tuple((start, min(end, MAX_SECONDS)) for start, end in spans_from(choice.span) or ()),
        artifacts=not choice.keep_artifacts,
    )
