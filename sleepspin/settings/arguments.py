"""From what a user typed or passed to a night's options, the same for the command line, a manifest and Python."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from msgspec.structs import asdict

from sleepspin.core.intervals import Intervals
from sleepspin.settings import values
from sleepspin.settings.declaring import values_for
from sleepspin.settings.options import Options


def options_from(**given: Any) -> Options:
    """Names that are no options of a night are passed over."""
    return overruled(Options(), given)


def overruled(options: Options, given: Mapping[str, Any]) -> Options:
    changes = values_for(Options, given)
    if "exclude" in changes:
        epochs = [text for text in changes["exclude"] if values.lists_epochs(text) and not Path(text).exists()]
        changes["exclude"] = tuple(text for text in changes["exclude"] if text not in epochs)
        changes["excluded_epochs"] = values.epochs(epochs, "--exclude") if epochs else ()
    return Options(**asdict(options) | changes)


def spans_from(spans: Iterable[Any]) -> Intervals | None:
    pairs = values.spans(spans)
    return Intervals.of(pairs).merged() if pairs else None
