"""Telling the user what became of their edits and corrections when a result is redone."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sleepspin.io.results import store
from sleepspin.io.results.record import RECORD, FileMark, read_identity


@contextmanager
def noticing_edits(result: store.Result, warnings: list[str]) -> Iterator[None]:
    """The result is replaced inside."""
    kept_before, earlier = result.kept_edits(), read_identity(result.path(RECORD))
    yield
    kept_now = [path for path in result.kept_edits() if path not in kept_before]
    now = read_identity(result.path(RECORD))
    if not now:
        return
    corrections = [mark.sha256 for mark in now.companions.get("corrections", [])]
    for kept in kept_now:
        if not earlier:
            warnings.append(
                f"the earlier run record is lost, so its events are kept as {kept} in case they were edited"
            )
        elif FileMark.of(kept).sha256 not in corrections:
            same_settings = earlier.settings_sha256 == now.settings_sha256
            warnings.append(_advice(result.kind_of_kept(kept), kept, same_settings=same_settings))
    for mark in earlier.companions.get("corrections", []) if earlier and not corrections else ():
        warnings.append(
            f"the earlier result had the corrections in {mark.path}, and this one has none; see --corrections"
        )


def _advice(kind: str, kept: Path, *, same_settings: bool) -> str:
    said = f"{kind} had been edited, and the new result does not have those edits; the edited file is kept as {kept}"
    if kind == store.SAVED_STAGES:
        return f"{said}; to use its stages, give it as --hypnogram"
    if kind != store.EVENTS:
        return said
    if same_settings:
        return f'{said}; to make them count, add --corrections "{kept}"'
    return f'{said}; to make them count, run detect with the settings that it was made with, and --corrections "{kept}"'
