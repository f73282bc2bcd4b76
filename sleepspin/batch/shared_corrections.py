"""One corrections file that is given for several recordings. Only a sheet that names them can serve."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sleepspin.core.errors import SleepspinError
from sleepspin.corrections.belonging import is_name_of
from sleepspin.corrections.file import Owner, read_corrections


def recordings_named(file: str) -> set[Owner]:
    """Empty if the file names none, or cannot be read."""
    with suppress(SleepspinError):
        return read_corrections(Path(file)).recordings
    return set()


def file_for_each(file: str, recordings: Sequence[Path]) -> list[bool | SleepspinError]:
    """For each recording, whether it is to read the file, or why it cannot."""
    owners = recordings_named(file)
    if not owners:
        cause = "fits several recordings; give each its own file, or add a column recording that says whose each row is"
        return [SleepspinError(f"{file} {cause}") for _ in recordings]
    named = {owner: [path for path in recordings if is_name_of(owner.recording, path)] for owner in owners}
    # A night without rows is told so when it reads the sheet, but it would refuse the file of one other night.
    only_for = next(iter(named.values())) if len(named) == 1 else []
    answers: list[bool | SleepspinError] = [not only_for or path in only_for for path in recordings]
    for owner, paths in named.items():
        for path in paths if len(set(paths)) > 1 and not owner.recording_id else ():
            answers[recordings.index(path)] = SleepspinError(
                f"in {file}, {owner.recording} could be any of several recordings; "
                f"write it with its folder, as {path.absolute().parent.name}/{path.name}"
            )
    return answers
