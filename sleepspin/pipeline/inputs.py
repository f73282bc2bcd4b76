"""The recordings that files, folders and manifests name, and the files that go with each."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from sleepspin.core.errors import SleepspinError, UsageError, error_in, listing, naming
from sleepspin.io.edf_header import read_header
from sleepspin.io.manifest import is_manifest, read_manifest
from sleepspin.pipeline.settings import Options

_EXTENSIONS = (".edf", ".bdf", ".rec")
_NOT_WITHIN_A_NUMBER = r"(?!(?<=\d)\d)"
_PLACEHOLDER = re.compile(r"\{(stem|dir)(?::\.?(\d+))?\}")


@dataclass(frozen=True)
class Input:
    """`found` means that a folder held it; `problem` is why a folder or manifest gave nothing."""

    path: Path
    found: bool = False
    hypnogram: str | None = None
    channels: tuple[str, ...] = ()
    gold: tuple[str, ...] = ()
    problem: str | None = None


def find_inputs(places: Sequence[Path]) -> list[Input]:
    inputs: dict[str, Input] = {}
    for place in places:
        try:
            own = list(_in_folder(place) if place.is_dir() else _in_file(place, among_others=len(places) > 1))
        except SleepspinError as error:
            own = [Input(place, problem=str(error))]
        for one in own:
            inputs.setdefault(os.path.realpath(one.path), one)
    return list(inputs.values())


def _in_file(path: Path, among_others: bool) -> Iterator[Input]:
    if is_manifest(path):
        for row in read_manifest(path):
            yield Input(row.recording, hypnogram=row.hypnogram, channels=row.channels, gold=row.gold)
    # The shell's *.edf also catches hypnograms.
    elif not among_others or _may_be_a_recording(path):
        yield Input(path)


def _in_folder(folder: Path) -> Iterator[Input]:
    unreadable: list[OSError] = []
    seen = set()
    for parent, folders, files in os.walk(folder, onerror=unreadable.append, followlinks=True):
        seen.add(os.path.realpath(parent))
        folders[:] = sorted(one for one in folders if one[0] != "." and os.path.realpath(Path(parent, one)) not in seen)
        for path in (Path(parent, name) for name in sorted(files) if name[0] != "."):
            if path.suffix.lower() in _EXTENSIONS and _may_be_a_recording(path):
                yield Input(path, found=True)
    for error in unreadable:
        yield Input(Path(error.filename), problem=f"{error.filename}: {str(error.strerror).lower()}")


def _may_be_a_recording(path: Path) -> bool:
    """A damaged file may be one, and is reported when its turn comes."""
    try:
        with naming(path):
            header = read_header(path)
    except SleepspinError:
        return True
    return not header.annotations_only and not header.ours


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
    shared = options.hypnogram_file
    if shared and not is_pattern(shared) and sum(not one.hypnogram for one in inputs) > 1:
        raise UsageError("one --hypnogram cannot serve several recordings; give a pattern such as {stem}-hyp.txt")
    each: list[Options | SleepspinError] = []
    users = defaultdict(list)
    for index, one in enumerate(inputs):
        try:
            with naming(one.path):
                each.append(own := _resolved(one, options))
        except UsageError as error:
            raise UsageError(*error.args) from error
        except SleepspinError as error:
            each.append(error)
        else:
            if own.hypnogram_file and not one.hypnogram:
                users[os.path.realpath(own.hypnogram_file)].append(index)
    for file, indices in users.items():
        for index in indices if len(indices) > 1 else ():
            each[index] = error_in(inputs[index].path, fits_several(file))
    return each


def fits_several(file: str) -> str:
    return f"{file} fits several recordings; put each one's beside it, or pair them in a manifest"


def usable(options: Options | SleepspinError) -> Options:
    if isinstance(options, SleepspinError):
        raise options
    return options


def _resolved(one: Input, options: Options) -> Options:
    if one.problem:
        raise SleepspinError(one.problem.removeprefix(f"{one.path}: "))
    options = replace(options, hypnogram=one.hypnogram or options.hypnogram, channels=one.channels or options.channels)
    if options.hypnogram_file:
        options = replace(options, hypnogram=_partner(options.hypnogram_file, one.path, "--hypnogram"))
    return replace(options, exclude=tuple(_partner(pattern, one.path, "--exclude") for pattern in options.exclude))
