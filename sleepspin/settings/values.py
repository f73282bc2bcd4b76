"""The values that options take, from what was typed or passed. What is heavy is imported late, for --help's sake."""

import os
import re
from collections.abc import Iterable, Mapping
from math import inf, isfinite
from typing import Any

from sleepspin.core.errors import UsageError, unknown
from sleepspin.core.units import MICROVOLTS, standard_unit


def several(value: Any) -> tuple[Any, ...]:
    """None, one thing or many, as a tuple."""
    if value is None:
        return ()
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else (value,)


def texts(value: Any) -> tuple[str, ...]:
    return tuple(map(str, several(value)))


def words(value: Any) -> tuple[str, ...]:
    """Those that commas or semicolons separate, too."""
    return tuple(word.strip() for text in texts(value) for word in re.split("[,;]", text) if word.strip())


def path(value: Any) -> str | None:
    return os.fspath(value) or None


def paths(value: Any) -> tuple[str, ...]:
    return tuple(map(os.fspath, several(value)))


def number(value: Any) -> float:
    """A spreadsheet may have given it a decimal comma."""
    try:
        result = float(value.replace(",", ".") if isinstance(value, str) and not _THOUSANDS.fullmatch(value) else value)
    except ValueError:
        result = inf
    if not isfinite(result):
        raise ValueError(f"'{value}' is not a number")
    return result


_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def positive(value: Any) -> float:
    if number(value) <= 0:
        raise ValueError(f"{value} is not above zero")
    return number(value)


def band(value: Any) -> tuple[float, float] | str:
    if isinstance(value, str) and value.lower() == "own":
        return "own"
    edges = list(value)
    if isinstance(value, str):
        text = value.lower().removesuffix("hz").strip()
        edges = re.split(r"\s*[-–:;]\s*" if re.search("[-–:;]", text) else r"\s*,\s*|\s+", text)
    if len(edges) != 2:
        raise ValueError(f"'{value}' is not like 11-15, or own")
    return positive(edges[0]), positive(edges[1])


def split(value: Any) -> float | str:
    return "own" if str(value).lower() == "own" else positive(value)


def processes(value: Any) -> int:
    if not re.fullmatch(r"[0-9]{1,4}", str(value)) or not 1 <= int(value) <= 1024:
        raise ValueError(f"'{value}' is not a number from 1 to 1024")
    return int(value)


def unit(value: str) -> str:
    if not standard_unit(value):
        raise unknown("unit", value, MICROVOLTS)
    return value


def hypnogram(value: Any) -> str:
    if not os.fspath(value):
        raise UsageError("--hypnogram is empty; give a file, auto or none")
    return os.fspath(value)


def stages(value: Any) -> tuple[str, ...]:
    from sleepspin.core.hypnogram import STAGES
    from sleepspin.io.annotations.vocabulary import stage_named

    chosen: set[str] = set()
    for word in words(value):
        stage = stage_named(word)
        if word.lower() == "all":
            chosen |= {*STAGES}
        elif stage in STAGES:
            chosen |= {"N1", "N2", "N3", "NREM"} if stage == "NREM" else {stage}
        else:
            raise unknown("stage", word, [*STAGES, "all"])
    return tuple(stage for stage in STAGES if stage in chosen)


def stage_codes(value: str) -> str:
    from sleepspin.io.annotations.vocabulary import code_scheme

    if value:
        code_scheme(value)
    return value


def columns(value: str) -> str:
    from sleepspin.io.annotations.named_columns import named_columns

    named_columns(value)
    return value


def slow_oscillations(value: str) -> str:
    from sleepspin.analysis.wave_criteria import criteria_from

    criteria_from(value)
    return value


def marker_bins(value: Any) -> str:
    from sleepspin.analysis.cues import bin_edges

    text = ",".join(words(value))
    bin_edges(text)
    return text


def formats(value: Any) -> tuple[str, ...]:
    from sleepspin.io.results.exports import FORMATS

    if strange := set(words(value)) - set(FORMATS):
        raise unknown("format", min(strange), FORMATS)
    return tuple(sorted(set(words(value))))


def epochs(value: Any, flag: str = "--epochs") -> tuple[tuple[int, int], ...]:
    ranges = []
    for word in words(value):
        match = re.fullmatch(r"([0-9]{1,7})(?:[-:]([0-9]{1,7}))?", word)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
            raise UsageError(f"{flag}: '{word}' is not like 25 or 1-10; epochs count from 1")
        ranges.append((int(match[1]), int(match[2] or match[1])))
    if not ranges:
        raise UsageError(f"{flag} names no epoch")
    return tuple(ranges)


def lists_epochs(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9][0-9, -]*", text))


def spans(value: Iterable[Any]) -> tuple[tuple[float, float], ...]:
    """Each is `START:END` in seconds, where either may be left out, or a pair."""
    pairs = []
    for span in (part for given in value for part in (words(given) if isinstance(given, str) else [given])):
        try:
            first, last = span.split(":") if isinstance(span, str) else span
            start, end = float(first or 0), inf if last in ("", None) else float(last)
        except (ValueError, TypeError):
            start = end = 0
        if not 0 <= start < end:
            raise UsageError(f"the span '{span}' is not like 0:1000, in seconds")
        pairs.append((start, end))
    return tuple(pairs)


def shard(value: str) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", value)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise UsageError(f"--shard {value} is not like 3/10; parts count from 1")
    return int(match[1]), int(match[2])


def result_name(value: str) -> str:
    if not re.fullmatch(r"[\w-]{1,40}", value):
        raise UsageError("--name becomes part of file names, so it takes up to 40 letters, digits, - and _")
    return value


def parameters(value: Mapping[str, Any] | Iterable[str]) -> tuple[tuple[str, Any], ...]:
    """From a mapping, or from assignments such as threshold=0.5."""
    pairs = value.items() if isinstance(value, Mapping) else map(_assigned, several(value))
    return tuple((key, plain(given)) for key, given in pairs)


def _assigned(assignment: str) -> tuple[str, Any]:
    from sleepspin.io.config import parse_yaml

    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not equals or not text:
        raise UsageError(f"--set '{assignment}' is not like threshold=0.5")
    try:
        # A comma makes a list, so that band=11,16 needs no brackets or quotes.
        return key, parse_yaml(f"[{text}]" if "," in text and text[0] != "[" else text)
    except UsageError as error:
        raise UsageError(f"--set {key}: {error}") from error


def plain(value: Any) -> Any:
    """Without NumPy's types and paths, at any depth."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
