"""The errors that a user can act on, and the one logger."""

import difflib
import importlib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType

log = logging.getLogger("sleepspin")


class SleepspinError(Exception):
    """An input could not be used. The message names the file, the cause and the remedy."""

    source: str | None = None

    def __str__(self) -> str:
        cause = super().__str__()
        return printable(f"{self.source}: {cause}" if self.source else cause)


class UsageError(SleepspinError):
    """An option or a parameter is wrong, whatever the input."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the file's name on errors raised inside, unless a nearer file has been named."""
    try:
        yield
    except SleepspinError as error:
        error.source = error.source or str(source)
        raise
    except OSError as error:
        raise error_in(source, (error.strerror or str(error)).lower()) from error


def error_in(source: object, cause: str) -> SleepspinError:
    error = SleepspinError(cause)
    error.source = str(source)
    return error


def printable(text: str) -> str:
    """Keep a file's control characters from breaking a line or steering a terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)


def listing(names: Iterable[object], most: int = 40) -> str:
    shown = [str(name)[:200] for name in names]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return (", ".join(shown[:most]) or "none") + more


def unknown(what: str, name: object, choices: Iterable[str]) -> UsageError:
    choices = list(choices)
    close = difflib.get_close_matches(str(name).lower(), choices, n=1)
    hint = f" (did you mean '{close[0]}'?)" if close else ""
    return UsageError(f"unknown {what} '{name}'{hint}; choose from {listing(choices)}")


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise UsageError(
            f"this needs the extra sleepspin[{extra}] ({error}); "
            f'in the folder that sleepspin was installed from, run: pip install ".[{extra}]"'
        ) from error
