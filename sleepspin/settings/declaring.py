"""How an option is declared, and how its value is taken from the command line, Python or a manifest's cell."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

import msgspec

from sleepspin.core.errors import UsageError, unknown

DETECT, DESCRIBE, TUNE = "detect", "describe", "tune"
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)

Settings = TypeVar("Settings", bound=msgspec.Struct)


@dataclass(frozen=True)
class Option:
    """It annotates a field of a struct, which gives its name and its default. One whose default is False is a switch.

    `parse` turns what was given into the field's value, or raises ValueError with the reason why it cannot.
    """

    group: str
    metavar: str | None
    help: str
    parse: Callable[[Any], Any] | None = None
    choices: tuple[str, ...] = ()
    repeats: bool = False
    # How it is spelt on the command line, if not as its name is.
    flag: str = ""
    commands: tuple[str, ...] = (DETECT, DESCRIBE, TUNE)
    # What people call the file that it names. Such a file counts by its content, and may be given as a pattern.
    file: str | None = None
    # The words that it takes in place of a file.
    words: tuple[str, ...] = ()
    # If no two recordings may share its file: an example of a pattern.
    unshared: str | None = None
    name: str = ""
    default: Any = None

    def value_of(self, given: Any) -> Any:
        if self.choices and given not in self.choices:
            raise unknown(f"value of {self.flag}", given, self.choices)
        try:
            return self.parse(given) if self.parse else given
        except (ValueError, TypeError) as error:
            raise UsageError(f"{self.flag}: {error}") from error

    def given_in(self, cell: str) -> Any:
        """What a manifest's cell stands for on the command line."""
        if self.default is False:
            if cell.lower() not in _ANSWERS:
                raise UsageError(f"{self.name} is '{cell}'; write yes or no")
            return _ANSWERS[cell.lower()]
        return [part.strip() for part in cell.split(";") if part.strip()] if self.repeats else cell


@cache
def declared(kind: type[msgspec.Struct]) -> dict[str, Option]:
    """The options among a struct's fields, by name."""
    options = {}
    for field in msgspec.structs.fields(kind):
        for option in getattr(field.type, "__metadata__", ()):
            flag = option.flag or f"--{field.name.replace('_', '-')}"
            options[field.name] = replace(option, name=field.name, default=field.default, flag=flag)
    return options


def values_for(kind: type[msgspec.Struct], given: Mapping[str, Any]) -> dict[str, Any]:
    """The checked values of those of a struct's options that were given."""
    options = declared(kind)
    return {
        name: options[name].value_of(value) for name, value in given.items() if name in options and value is not None
    }


def parsed(kind: type[Settings], given: Mapping[str, Any]) -> Settings:
    return kind(**values_for(kind, given))
