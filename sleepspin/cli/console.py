"""What the commands say: logs on standard error, and tables on standard output."""

import logging
import sys
from collections.abc import Container, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import click

from sleepspin.core.errors import log, naming, printable


class _Plain(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        level = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        return level + printable(record.getMessage())


class _LogFile(logging.FileHandler):
    """A log that cannot be written is said once, and the run goes on without it."""

    def handleError(self, record: logging.LogRecord) -> None:
        error = sys.exception()
        if not isinstance(error, OSError):
            super().handleError(record)
            return
        # A new list, since the logger is going through the old one.
        log.handlers = [handler for handler in log.handlers if handler is not self]
        with suppress(OSError):
            self.close()
        log.error(f"{self.baseFilename}: {str(error.strerror).lower()}; the run goes on without this log")


_terminal = logging.StreamHandler()


def start_logging() -> None:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    _terminal.stream = sys.stderr
    _terminal.setFormatter(_Plain())
    _terminal.setLevel(logging.INFO)
    log.handlers = [_terminal]
    log.setLevel(logging.DEBUG)
    log.propagate = False
    # Without a home folder it would say so on every run, and cron would mail that.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)


def route_logs(quiet: bool, file: Path | None = None) -> None:
    if quiet:
        _terminal.setLevel(logging.ERROR)
    if file:
        with naming(file):
            file.parent.mkdir(parents=True, exist_ok=True)
            handler = _LogFile(file, encoding="utf-8", errors="backslashreplace")
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        log.addHandler(handler)


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "", right: Container[int] = ()
) -> None:
    """Text to the left, numbers and the columns in `right` to the right, and a dash for what is undefined."""
    rows = list(rows)
    textual = [
        column not in right and any(isinstance(row[column], str) for row in rows) for column in range(len(header))
    ]
    lines = [list(header), *([_shown(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (cell.ljust(n) if left else cell.rjust(n) for cell, n, left in zip(line, widths, textual, strict=True))
        click.echo(indent + "  ".join(cells).rstrip())


def _shown(value: object) -> str:
    return "-" if value is None else f"{value:.3f}" if isinstance(value, float) else printable(str(value))


def print_json(value: object) -> None:
    from sleepspin.io.files import json_bytes

    click.echo(json_bytes(value), nl=False)
