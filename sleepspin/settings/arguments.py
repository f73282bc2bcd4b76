"""Checking what a user typed or passed, the same for the command line and for Python."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from sleepspin.analysis.waves import FIXED, RELATIVE
from sleepspin.core.errors import UsageError, unknown
from sleepspin.core.hypnogram import STAGES
from sleepspin.core.intervals import Intervals
from sleepspin.core.units import MICROVOLTS, standard_unit
from sleepspin.io.annotations.named_columns import named_columns
from sleepspin.io.annotations.vocabulary import code_scheme, stage_named
from sleepspin.io.results.exports import FORMATS
from sleepspin.settings.options import Options


def several(value: Any) -> tuple[Any, ...]:
    """None, one thing or many, as a tuple."""
    if value is None:
        return ()
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else (value,)


def _words(value: Any) -> list[str]:
    return [word.strip() for one in several(value) for word in str(one).split(",") if word.strip()]


def options_from(
    *,
    channels: Any = None,
    stages: Any = None,
    epochs: Any = None,
    exclude: Any = None,
    formats: Any = None,
    **rest: Any,
) -> Options:
    excluded = [os.fspath(one) for one in several(exclude)]
    epoch_lists = [one for one in excluded if re.fullmatch(r"[0-9][0-9, -]*", one) and not Path(one).exists()]
    options = Options(
        channels=tuple(map(str, several(channels))),
        stages=_stages(_words(stages)),
        epochs=tuple(map(_epoch_range, _words(epochs))),
        exclude=tuple(one for one in excluded if one not in epoch_lists),
        excluded_epochs=tuple(_epoch_range(word, "--exclude") for word in _words(epoch_lists)),
        formats=tuple(sorted(set(_words(formats)))),
        **rest,
    )
    if epochs is not None and not options.epochs:
        raise UsageError("--epochs names no epoch")
    if options.unit is not None and not standard_unit(options.unit):
        raise unknown("unit", options.unit, MICROVOLTS)
    if strange := set(options.formats) - set(FORMATS):
        raise unknown("format", min(strange), FORMATS)
    if options.slow_oscillations not in (FIXED, RELATIVE):
        raise unknown("rule for slow oscillations", options.slow_oscillations, [FIXED, RELATIVE])
    if options.slow_oscillations == RELATIVE and not options.coupling:
        raise UsageError("--slow-oscillations needs --coupling")
    if options.stage_codes:
        code_scheme(options.stage_codes)
    if options.columns is not None:
        named_columns(options.columns)
    if options.hypnogram == "":
        raise UsageError("--hypnogram is empty; give a file, auto or none")
    return options


def _stages(words: list[str]) -> tuple[str, ...]:
    stages: set[str] = set()
    for word in words:
        stage = stage_named(word)
        if word.lower() == "all":
            stages |= {*STAGES}
        elif stage in STAGES:
            stages |= {"N1", "N2", "N3", "NREM"} if stage == "NREM" else {stage}
        else:
            raise unknown("stage", word, [*STAGES, "all"])
    return tuple(stage for stage in STAGES if stage in stages)


def _epoch_range(word: str, flag: str = "--epochs") -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{1,7})(?:[-:]([0-9]{1,7}))?", word)
    if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
        raise UsageError(f"{flag}: '{word}' is not like 25 or 1-10; epochs count from 1")
    return int(match[1]), int(match[2] or match[1])


def spans_from(spans: Iterable[Any]) -> Intervals | None:
    """Each is `START:END` in seconds, where either may be left out, or a pair."""
    pairs = []
    for span in (part for one in spans for part in (_words(one) if isinstance(one, str) else [one])):
        try:
            start, end = span.split(":") if isinstance(span, str) else span
            pairs.append((float(start or 0), np.inf if end in ("", None) else float(end)))
        except (ValueError, TypeError):
            pairs.append((np.nan, np.nan))
        if not 0 <= pairs[-1][0] < pairs[-1][1]:
            raise UsageError(f"the span '{span}' is not like 0:1000, in seconds")
    return Intervals.of(pairs).merged() if pairs else None
