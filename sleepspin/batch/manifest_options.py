"""The options that a manifest's columns give a recording."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sleepspin.core.errors import SleepspinError, unknown
from sleepspin.core.notices import Notice, notice
from sleepspin.io.manifest import OPTION_PREFIX, Entry, option_named
from sleepspin.settings.declaring import DESCRIBE, DETECT, Option, declared
from sleepspin.settings.options import MarkOptions, MethodOptions, Options
from sleepspin.settings.values import lists_epochs

_EVERY = declared(Options) | declared(MethodOptions) | declared(MarkOptions)
# As Python and as the command line spell them.
_BY_SPELLING = _EVERY | {option_named(option.flag): option for option in _EVERY.values()}


def taken_by(command: str) -> set[str]:
    """The options that may differ between the nights of this command."""
    own = {DETECT: declared(MethodOptions), DESCRIBE: declared(MarkOptions)}.get(command, {})
    return {name for name, option in (declared(Options) | own).items() if command in option.commands}


def cells_for(entry: Entry, command: str) -> dict[str, str]:
    """The filled cells that this command takes, by their option's name."""
    cells = {_option(name).name: cell for name, cell in entry.options.items() if cell}
    return {name: cell for name, cell in cells.items() if name in taken_by(command)}


def columns_without_effect(entry: Entry, command: str) -> Iterator[Notice]:
    taken = taken_by(command)
    if idle := [name for name in entry.options if _option(name).name not in taken]:
        wording = "{command} does not take {columns} from a manifest, so that column has no effect"
        yield notice("manifest-option-unused", wording, command=command, columns=idle)
    for name in entry.columns:
        option = _BY_SPELLING.get(option_named(name))
        if option and option.name in taken:
            wording = "the column {column} is only copied as text; if it is meant as {flag}, call it {spelling}"
            spelling = OPTION_PREFIX + option.flag.removeprefix("--")
            yield notice("manifest-column-is-text", wording, column=name, flag=option.flag, spelling=spelling)


def given_by(cells: dict[str, str], folder: Path) -> dict[str, Any]:
    """What the cells stand for on the command line. Their paths count from the manifest's folder."""
    given = {}
    for name, cell in cells.items():
        option = _EVERY[name]
        value = option.given_in(cell)
        if option.file:
            value = (
                [_placed(text, option, folder) for text in value] if option.repeats else _placed(value, option, folder)
            )
        elif name == "config" and os.path.isfile(folder / value):  # noqa: PTH113 (it never raises)
            value = str(folder.absolute() / value)
        given[name] = value
    return given


def _placed(text: str, option: Option, folder: Path) -> str:
    is_epochs = option.name == "exclude" and lists_epochs(text) and not (folder / text).exists()
    return text if is_epochs or text in option.words else str(folder.absolute() / text)


def _option(name: str) -> Option:
    if name not in _BY_SPELLING:
        flags = [option.flag.removeprefix("--") for option in _EVERY.values()]
        raise SleepspinError(str(unknown("option for a column", name.replace("_", "-"), flags)))
    return _BY_SPELLING[name]
