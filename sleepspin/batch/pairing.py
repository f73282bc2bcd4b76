"""The files that go with each recording: its hypnogram, artifact lists, corrections and gold scorings."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path

from msgspec.structs import replace

from sleepspin.batch.finding import Input
from sleepspin.batch.shared_corrections import file_for_each, recordings_named
from sleepspin.batch.stems import stem_choices
from sleepspin.core.errors import SleepspinError, UsageError, error_in, listing, naming
from sleepspin.settings.arguments import overruled
from sleepspin.settings.companions import FILE_OPTIONS, companion_files, with_companions
from sleepspin.settings.options import Options

_NOT_WITHIN_A_NUMBER = r"(?!(?<=\d)\d)"
_PLACEHOLDER = re.compile(r"\{(stem|dir)(?::\.?(\d+))?\}")


def is_pattern(text: str) -> bool:
    if (strange := re.search(r"\{\w*\}", _PLACEHOLDER.sub("", text))) and not Path(text).exists():
        raise UsageError(f"{text}: unknown placeholder {strange[0]}; use {{stem}} or {{dir}}")
    return bool(_PLACEHOLDER.search(text))


def partners(pattern: str, recording: Path) -> list[Path]:
    """The files that a pattern names for a recording: beside it, or else from the current folder.

    `{stem}` is the file's stem, or else the longer one that its results have, after which the review page names files.
    """
    if not is_pattern(pattern):
        return [Path(pattern)]
    # A part of the longer stem would be a part of the folder's name.
    stems = list(stem_choices(recording)) if "{stem}" in pattern else [recording.stem]
    for stem, root in product(stems, (recording.parent, Path())):
        if found := _matching(pattern, stem, recording, root):
            return found
    return []


def _matching(pattern: str, stem: str, recording: Path, root: Path) -> list[Path]:
    def filled(match: re.Match[str]) -> str:
        value = stem if match[1] == "stem" else str(recording.absolute().parent)
        return glob.escape(value[: int(match[2])] if match[2] else value)

    wanted = _PLACEHOLDER.sub(filled, pattern.replace("[", "[[]"))
    # A wildcard must not turn subject 1 into subject 10 or 21.
    loose = "{stem}*" in pattern or "*{stem}" in pattern
    whole = f"{_NOT_WITHIN_A_NUMBER}{re.escape(stem)}{_NOT_WITHIN_A_NUMBER}" if loose else ""
    names = glob.glob(wanted, root_dir=root)  # noqa: PTH207 (the pattern may be absolute)
    return [root / name for name in sorted(names) if re.search(whole, name)]


def _partner(pattern: str, recording: Path, option: str) -> str:
    found = partners(pattern, recording)
    if len(found) != 1:
        cause = f"several files ({listing(found, 5)})" if found else "no file beside it or in the current folder"
        raise SleepspinError(f"{option} {pattern} matches {cause}")
    return str(found[0])


def options_for(inputs: Sequence[Input], options: Options) -> list[Options | SleepspinError]:
    """Each recording's own options, or why it has none. Its manifest row comes first, and patterns become files."""
    unshared = {name: files for name, files in companion_files(options).items() if FILE_OPTIONS[name].unshared}
    for name, files in unshared.items():
        is_shared = not all(map(is_pattern, files)) and sum(name not in given.cells for given in inputs) > 1
        if is_shared and not (name == "corrections" and recordings_named(files[0])):
            option = FILE_OPTIONS[name]
            raise UsageError(
                f"one {option.flag} cannot serve several recordings; give a pattern such as {option.unshared}"
            )
    # Few labs correct every night, but a pattern that fits no recording at all is a slip.
    some_corrected = any("corrections" in given.cells or _has_corrections(given, options) for given in inputs)
    each: list[Options | SleepspinError] = []
    users = defaultdict(list)
    for index, given in enumerate(inputs):
        try:
            with naming(given.path):
                uncorrected = some_corrected and not _has_corrections(given, options)
                resolved = _resolved(given, replace(options, corrections=None) if uncorrected else options)
            each.append(resolved)
        except UsageError as error:
            raise UsageError(*error.args) from error
        except SleepspinError as error:
            each.append(error)
        else:
            for name, files in companion_files(resolved).items():
                if name in unshared and name not in given.cells and name != "corrections":
                    users[os.path.realpath(files[0])].append(index)
    for file, indices in users.items():
        for index in indices if len(indices) > 1 else ():
            each[index] = error_in(inputs[index].path, fits_several(file))
    return _with_shared_corrections(inputs, each)


def _with_shared_corrections(
    inputs: Sequence[Input], each: list[Options | SleepspinError]
) -> list[Options | SleepspinError]:
    users: dict[str, dict[int, Options]] = defaultdict(dict)
    for index, options in enumerate(each):
        if isinstance(options, Options):
            for file in companion_files(options).get("corrections", ()):
                users[os.path.realpath(file)][index] = options
    for file, sharing in users.items():
        recordings = [inputs[index].path for index in sharing]
        if len(set(recordings)) == 1:
            continue
        for (index, options), answer in zip(sharing.items(), file_for_each(file, recordings), strict=True):
            if isinstance(answer, SleepspinError):
                each[index] = error_in(inputs[index].path, str(answer))
            elif not answer:
                each[index] = replace(options, corrections=None)
    return each


def _has_corrections(given: Input, options: Options) -> bool:
    return bool(options.corrections and partners(options.corrections, given.path))


def fits_several(file: str) -> str:
    return f"{file} fits several recordings; put each one's beside it, or pair them in a manifest"


def usable(options: Options | SleepspinError) -> Options:
    if isinstance(options, SleepspinError):
        raise options
    return options


@contextmanager
def blaming_the_row(given: Input) -> Iterator[None]:
    """A wrong cell fails its own night, and not the run."""
    try:
        yield
    except UsageError as error:
        if not given.cells:
            raise
        raise SleepspinError(f"in its row of the manifest, {error}") from error


def _resolved(given: Input, options: Options) -> Options:
    if given.problem:
        raise SleepspinError(given.problem.removeprefix(f"{given.path}: "))
    with blaming_the_row(given):
        options = overruled(options, given.given())
    return with_companions(options, lambda name, pattern: _partner(pattern, given.path, FILE_OPTIONS[name].flag))
