"""The file that a blind page saves is read like anyone's marks, but it also says which recording it is about."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from sleepspin.core.errors import SleepspinError, error_in
from sleepspin.core.limits import MAX_TEXT_BYTES
from sleepspin.corrections.belonging import recording_id
from sleepspin.corrections.file import RECORDING_ID
from sleepspin.io.cells import decode_text
from sleepspin.io.recordings.joining import open_joined


def check_blind_files(files: Iterable[Path], recording: Path | None, joined: Sequence[str] = ()) -> None:
    """Refuses another night's. Nothing is known of a file without an id, or of a recording that is not there."""
    for file in files:
        named = _ids_in(file)
        identity = _id_of(recording, joined) if named and recording else None
        if recording and identity and identity not in named:
            raise error_in(
                file,
                f"it was scored on another recording than {recording.name}; "
                "if that is a converted copy with the same times, delete the column recording_id",
            )


def _ids_in(file: Path) -> set[str]:
    with suppress(SleepspinError, OSError):
        if file.suffix.lower() in (".csv", ".tsv", ".txt") and file.is_file() and file.stat().st_size <= MAX_TEXT_BYTES:
            text = decode_text(file.read_bytes())
            return set(RECORDING_ID.findall(text)) if "recording_id" in text.partition("\n")[0] else set()
    return set()


def _id_of(recording: Path, joined: Sequence[str]) -> str | None:
    with suppress(SleepspinError):
        return recording_id(open_joined(recording, joined)[0])
    return None
