"""Telling the user what became of the files that they edited, when a result is redone."""

from collections.abc import Iterator
from contextlib import contextmanager

from sleepspin.io.results import store


@contextmanager
def noticing_edits(result: store.Result, warnings: list[str]) -> Iterator[None]:
    before = result.kept_edits()
    yield
    for kept in result.kept_edits():
        if kept not in before:
            warnings.append(f"the earlier result had been edited, and the edited file is kept as {kept}")
