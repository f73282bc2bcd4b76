"""A STEM for each recording, so that no two share one, in this run or across runs."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from sleepspin.core.errors import SleepspinError
from sleepspin.io.results.record import Fingerprint, read_identity, stored_path
from sleepspin.io.results.store import records_in


def stems_for(recordings: Sequence[Path], out: Path) -> list[str]:
    """The file's own stem if that is free, then with its folder's name before it, then with a digest after that."""
    records: dict[str, Path] = {}
    for record in records_in(out):
        records.setdefault(record.name.rsplit(".", 3)[0].casefold(), record)
    choices = [list(stem_choices(path)) for path in recordings]
    wanted = Counter(stem.casefold() for own in choices for stem in own)
    stems = []
    for path, own in zip(recordings, choices, strict=True):
        owners = {
            stem: identity.input
            for stem in own
            if (at := records.get(stem.casefold())) and (identity := read_identity(at))
        }
        mine = (stem for stem, owner in owners.items() if _is_same(owner, path, moved=wanted[stem.casefold()] == 1))
        free = (stem for stem in own if stem not in owners and wanted[stem.casefold()] == 1)
        stems.append(next(mine, None) or next(free, own[-1]))
    return stems


def stem_choices(path: Path) -> Iterator[str]:
    whole = Path(stored_path(path))
    yield path.stem
    yield f"{whole.parent.name}_{path.stem}"
    yield f"{whole.parent.name}_{path.stem}_{hashlib.sha256(os.fsencode(whole)).hexdigest()[:8]}"


def _is_same(owner: Fingerprint, path: Path, moved: bool) -> bool:
    """The same file, or with `moved`, the same content in another place now that the old place is empty."""
    if owner.path == stored_path(path):
        return True
    try:
        if Path(owner.path).exists():
            return path.samefile(owner.path)
        return moved and Fingerprint.of(path, owner).sha256 == owner.sha256
    except (OSError, SleepspinError):
        return False


def belongs_to_another(owner: Fingerprint, path: Path) -> bool:
    return not _is_same(owner, path, moved=True)
