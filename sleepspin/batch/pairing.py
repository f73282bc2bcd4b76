"""The files that go with each recording: its hypnogram, artifact lists, corrections and gold scorings."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from sleepspin.batch.finding import Input
from sleepspin.core.errors import SleepspinError, UsageError, error_in, listing, naming
from sleepspin.core.montage import MICROVOLTS, standard_unit
from sleepspin.settings.companions import companion_files, with_companions
from sleepspin.settings.options import Options

_ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
# A file of these belongs to one recording. Each has an example of a pattern.
_UNSHARED = {"hypnogram": "{stem}-hyp.txt", "corrections": "{stem}-corrections.csv"}
_NOT_WITHIN_A_NUMBER = r"(?!(?<=\d)\d)"
_PLACEHOLDER = re.compile(r"\{(stem|dir)(?::\.?(\d+))?\}")


def is_pattern(text: str) -> bool:
    if (strange := re.search(r"\{\w*\}", _PLACEHOLDER.sub("", text))) and not Path(text).exists():
        raise UsageError(f"{text}: unknown placeholder {strange[0]}; use {{stem}} or {{dir}}")
    return bool(_PLACEHOLDER.search(text))


def partners(pattern: str, recording: Path) -> list[Path]:
    """The files that a pattern names for a recording: beside it, or else from the current folder."""
    if not is_pattern(pattern):
        return [Path(pattern)]

    def filled(match: re.Match[str]) -> str:
        value = recording.stem if match[1] == "stem" else str(recording.absolute().parent)
        return glob.escape(value[: int(match[2])] if match[2] else value)

    wanted = _PLACEHOLDER.sub(filled, pattern.replace("[", "[[]"))
    # A wildcard must not turn subject 1 into subject 10 or 21.
    loose = "{stem}*" in pattern or "*{stem}" in pattern
    whole = f"{_NOT_WITHIN_A_NUMBER}{re.escape(recording.stem)}{_NOT_WITHIN_A_NUMBER}" if loose else ""
    for root in (recording.parent, Path()):
        names = glob.glob(wanted, root_dir=root)  # noqa: PTH207 (the pattern may be absolute)
        if found := [root / name for name in sorted(names) if re.search(whole, name)]:
            return found
    return []


def _partner(pattern: str, recording: Path, option: str) -> str:
    found = partners(pattern, recording)
    if len(found) != 1:
        cause = f"several files ({listing(found, 5)})" if found else "no file beside it or in the current folder"
        raise SleepspinError(f"{option} {pattern} matches {cause}")
    return str(found[0])


def options_for(inputs: Sequence[Input], options: Options) -> list[Options | SleepspinError]:
    """Each recording's own options, or why it has none. Its manifest row comes first, and patterns become files."""
    for option, example in _UNSHARED.items():
        for shared in companion_files(options).get(option, ()):
            if not is_pattern(shared) and sum(not getattr(one, option) for one in inputs) > 1:
                raise UsageError(f"one --{option} cannot serve several recordings; give a pattern such as {example}")
    # Few labs correct every night, but a pattern that fits no recording at all is a slip.
    some_corrected = any(one.corrections or _has_corrections(one, options) for one in inputs)
    each: list[Options | SleepspinError] = []
    users = defaultdict(list)
    for index, one in enumerate(inputs):
        try:
            with naming(one.path):
                uncorrected = some_corrected and not _has_corrections(one, options)
                own = _resolved(one, replace(options, corrections=None) if uncorrected else options)
            each.append(own)
        except UsageError as error:
            raise UsageError(*error.args) from error
        except SleepspinError as error:
            each.append(error)
        else:
            for option, files in companion_files(own).items():
                if option in _UNSHARED and not getattr(one, option):
                    users[os.path.realpath(files[0])].append(index)
    for file, indices in users.items():
        for index in indices if len(indices) > 1 else ():
            each[index] = error_in(inputs[index].path, fits_several(file))
    return each


def _has_corrections(one: Input, options: Options) -> bool:
    return bool(options.corrections and partners(options.corrections, one.path))


def fits_several(file: str) -> str:
    return f"{file} fits several recordings; put each one's beside it, or pair them in a manifest"


def usable(options: Options | SleepspinError) -> Options:
    if isinstance(options, SleepspinError):
        raise options
    return options


def _resolved(one: Input, options: Options) -> Options:
    if one.problem:
        raise SleepspinError(one.problem.removeprefix(f"{one.path}: "))
    if one.invert and one.invert.lower() not in _ANSWERS:
        raise SleepspinError(f"the manifest's invert is '{one.invert}'; write yes or no")
    if one.unit and not standard_unit(one.unit):
        raise SleepspinError(f"the manifest's unit is '{one.unit}'; write {listing(MICROVOLTS)}, or rename the column")
    options = replace(
        options,
        hypnogram=one.hypnogram or options.hypnogram,
        channels=one.channels or options.channels,
        invert=_ANSWERS.get(one.invert.lower(), options.invert),
        unit=one.unit or options.unit,
        corrections=one.corrections or options.corrections,
    )
    return with_companions(options, lambda option, pattern: _partner(pattern, one.path, f"--{option}"))
