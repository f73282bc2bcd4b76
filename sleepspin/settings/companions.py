"""The files besides the recording that shape a result, such as its hypnogram: those that options name."""

from collections.abc import Callable
from pathlib import Path

from msgspec.structs import replace

from sleepspin.io.results.record import Fingerprint
from sleepspin.settings.declaring import declared
from sleepspin.settings.options import Options
from sleepspin.settings.values import several

FILE_OPTIONS = {name: option for name, option in declared(Options).items() if option.file}


def companion_files(options: Options) -> dict[str, tuple[str, ...]]:
    """The paths or patterns, under the name of the option that gave them."""
    files = {
        name: tuple(path for path in several(getattr(options, name)) if path not in option.words)
        for name, option in FILE_OPTIONS.items()
    }
    return {name: paths for name, paths in files.items() if paths}


def companion_fingerprints(options: Options) -> dict[str, list[Fingerprint]]:
    files = companion_files(options)
    return {name: [Fingerprint.of(Path(path)) for path in paths] for name, paths in files.items()}


def with_companions(options: Options, convert: Callable[[str, str], str]) -> Options:
    """The options with each file replaced by `convert(the option's name, file)`."""
    for name in companion_files(options):
        option = FILE_OPTIONS[name]
        given = several(getattr(options, name))
        converted = tuple(path if path in option.words else convert(name, path) for path in given)
        options = replace(options, **{name: converted if option.repeats else converted[0]})
    return options
