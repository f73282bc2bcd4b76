"""The recordings that files, folders and manifests name."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sleepspin.batch.manifest_options import cells_for, columns_without_effect, given_by
from sleepspin.core.errors import SleepspinError
from sleepspin.core.notices import Notice, about
from sleepspin.io.manifest import is_manifest, read_manifest
from sleepspin.io.recordings.formats import ENDINGS, may_be_a_recording
from sleepspin.settings.declaring import DETECT


@dataclass(frozen=True)
class Input:
    """`in_folder` means that a folder held it, and `problem` is why a folder or manifest gave nothing.

    `cells` are the options in its row of a manifest, as typed, and `warnings` are about that manifest.
    """

    path: Path
    in_folder: bool = False
    problem: str | None = None
    gold: tuple[str, ...] = ()
    manifest: Path | None = None
    cells: dict[str, str] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()

    def given(self) -> dict[str, Any]:
        """Its own options, as they would be given on the command line."""
        return given_by(self.cells, self.manifest.parent) if self.manifest else {}


def find_inputs(places: Sequence[Path], command: str = DETECT) -> list[Input]:
    inputs: dict[str, Input] = {}
    for place in places:
        try:
            found = list(
                _in_folder(place) if place.is_dir() else _in_file(place, command, among_others=len(places) > 1)
            )
        except SleepspinError as error:
            found = [Input(place, problem=str(error))]
        for given in found:
            inputs.setdefault(os.path.realpath(given.path), given)
    return list(inputs.values())


def _in_file(path: Path, command: str, *, among_others: bool) -> Iterator[Input]:
    if is_manifest(path):
        warnings: list[Notice] = []
        entries = read_manifest(path, warnings)
        if entries:
            warnings += columns_without_effect(entries[0], command)
        said = tuple(about(path.name, warnings))
        for entry in entries:
            cells = cells_for(entry, command)
            yield Input(
                entry.recording, gold=entry.gold, manifest=path, cells=cells, columns=entry.columns, warnings=said
            )
    # The shell's *.edf also catches hypnograms.
    elif not among_others or may_be_a_recording(path):
        yield Input(path)


def _in_folder(folder: Path) -> Iterator[Input]:
    unreadable: list[OSError] = []
    seen = set()
    for parent, folders, files in os.walk(folder, onerror=unreadable.append, followlinks=True):
        seen.add(os.path.realpath(parent))
        folders[:] = sorted(one for one in folders if one[0] != "." and os.path.realpath(Path(parent, one)) not in seen)
        for path in (Path(parent, name) for name in sorted(files) if name[0] != "."):
            if path.name.lower().endswith(ENDINGS) and may_be_a_recording(path):
                yield Input(path, in_folder=True)
    for error in unreadable:
        yield Input(Path(error.filename), problem=f"{error.filename}: {str(error.strerror).lower()}")
