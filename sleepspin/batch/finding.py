"""The recordings that files, folders and manifests name."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sleepspin.core.errors import SleepspinError
from sleepspin.io.manifest import is_manifest, read_manifest
from sleepspin.io.recordings.formats import ENDINGS, may_be_a_recording


@dataclass(frozen=True)
class Input:
    """`in_folder` means that a folder held it; `problem` is why a folder or manifest gave nothing."""

    path: Path
    in_folder: bool = False
    hypnogram: str | None = None
    channels: tuple[str, ...] = ()
    gold: tuple[str, ...] = ()
    problem: str | None = None
    corrections: str | None = None
    invert: str = ""
    unit: str = ""
    manifest: Path | None = None
    columns: dict[str, str] = field(default_factory=dict)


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
            cells = row._asdict()
            yield Input(cells.pop("recording"), manifest=path, **cells)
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
