"""The describe command: each recording runs with the channels and the kinds of event that its marks call for."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import msgspec

from sleepspin.batch.finding import Input
from sleepspin.batch.pairing import fits_several, is_pattern, options_for, usable
from sleepspin.batch.run import Batch
from sleepspin.batch.status import FAILED, Status
from sleepspin.core.errors import SleepspinError, UsageError, listing, naming
from sleepspin.core.events import EVENTS, SPINDLE
from sleepspin.io.results.record import stored_path
from sleepspin.methods.detector import Detector
from sleepspin.methods.given import GivenMarks
from sleepspin.night.marking import marked_channels, read_given
from sleepspin.night.opening import open_night
from sleepspin.settings.options import Options


def describe_recordings(
    inputs: Sequence[Input], batch: Batch, method: GivenMarks, event: str | None
) -> Iterator[Status]:
    """`event` is the one kind to describe, or None for all that the marks have."""
    if len(inputs) > 1 and not is_pattern(str(batch.options.events)):
        raise UsageError("one --events cannot serve several recordings; give a pattern such as {stem}-marks.csv")
    each = options_for(inputs, batch.options)
    users = Counter(Path(str(options.events)).resolve() for options in each if isinstance(options, Options))
    for one, resolved in zip(inputs, each, strict=True):
        try:
            with naming(one.path):
                options = usable(resolved)
                if users[Path(str(options.events)).resolve()] > 1:
                    raise SleepspinError(fits_several(str(options.events)))
                status = _described(one, replace(batch, options=options), method, event)
        except UsageError:
            raise
        except SleepspinError as error:
            status = Status(stored_path(one.path), method.name, FAILED, str(error))
        yield status


def _described(one: Input, batch: Batch, method: GivenMarks, event: str | None) -> Status:
    asked = batch.options.channels
    # Stages may be costly to come by, and have no say in which channels were marked.
    night = open_night(one.path, msgspec.structs.replace(batch.options, hypnogram="none", stages=(), exclude=()))
    scoring = read_given(night, method, event)
    with naming(batch.options.events):
        if not scoring.marks and scoring.viewed is None:
            raise SleepspinError(f"it has no marks of a {event}" if event else "it has no marks")
        labels = marked_channels(scoring, night.labels, asked_for=bool(asked))
    kinds = tuple(kind for kind in EVENTS if kind in scoring.events) or (event or SPINDLE,)
    detector = Detector(msgspec.structs.replace(method, kinds=kinds))
    unscored = [label for label in night.labels if label not in labels]
    if unscored:
        one = replace(one, channels=tuple(labels))
    ((status,),) = replace(batch, detectors=(detector,)).run([one])
    if asked and unscored:
        status.warnings = [*status.warnings, f"{scoring.name} has no marks on {listing(unscored)}, which is left out"]
    return status
