"""The files besides the recording that shape a result: its hypnogram, artifact lists, corrections and marks."""

from collections.abc import Callable
from pathlib import Path

from msgspec.structs import replace

from sleepspin.io.results.record import Fingerprint
from sleepspin.settings.options import Options


def companion_files(options: Options) -> dict[str, tuple[str, ...]]:
    """The paths or patterns, under the name of the option that gave them."""
    files = {"hypnogram": (options.hypnogram_file,) if options.hypnogram_file else (), "exclude": options.exclude}
    files |= {option: (path,) for option in ("corrections", "events") if (path := getattr(options, option))}
    return {option: paths for option, paths in files.items() if paths}


def companion_fingerprints(options: Options) -> dict[str, list[Fingerprint]]:
    return {
        option: [Fingerprint.of(Path(path)) for path in paths] for option, paths in companion_files(options).items()
    }


def with_companions(options: Options, convert: Callable[[str, str], str]) -> Options:
    """The options with each file replaced by `convert(option, file)`."""
    for option, paths in companion_files(options).items():
        converted = tuple(convert(option, path) for path in paths)
        holds_one = isinstance(getattr(options, option), str)
        options = replace(options, **{option: converted[0] if holds_one else converted})
    return options
