"""Whether corrections are those of this recording and this method."""

import hashlib
import re
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from sleepspin.core.corrections import ACCEPT, REJECT, Correction
from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.recording import Recording
from sleepspin.corrections.file import CorrectionsFile, Owner, is_method
from sleepspin.corrections.matching import Detections, Spans, edges_of, lane_of, named_by

_SAMPLED_SECONDS = 16
# Another night's events fall on this one's by chance, about one in ten. Fewer rows than these show nothing.
FEWEST_TO_JUDGE = 5
CHANCE_SHARE = 0.25
# The names that detect and the review page give, and the number that a browser or a rerun adds.
_OF_A_RESULT = re.compile(r"(.+)\.([^.]+)\.(?:corrections|events)(?:-edited|-dropped)?(?:-\d+| ?\(\d+\))?\.\w+")
_OF_THE_PAGE = re.compile(r"(.+)-corrections(?: ?\(\d+\))?\.\w+")


def recording_id(recording: Recording) -> str:
    """From where the signals rise, in seconds spread over the night. Saved files hold this, so it must never change.

    It owes nothing to the header or the file's name, so it tells nothing of the patient and survives anonymising.
    """
    stored_seconds = sum(segment.duration for segment in recording.segments)
    rates = {index: channel.rate for index, channel in enumerate(recording.channels) if not channel.fault}
    digest = hashlib.sha256()
    for part in range(_SAMPLED_SECONDS):
        start = stored_seconds * part / _SAMPLED_SECONDS
        end = min(start + 1, stored_seconds)
        samples = recording.samples.read({at: range(int(start * rate), int(end * rate)) for at, rate in rates.items()})
        for index in rates:
            digest.update((samples[index][1:] > samples[index][:-1]).astype(np.uint8).tobytes())
    # The letters keep a spreadsheet from taking it for a number.
    return f"eeg-{digest.hexdigest()[:16]}"


def is_name_of(name: str, path: Path) -> bool:
    """As people write it: with or without its extension and its folder, or as its results are named."""
    *folders, last = re.split(r"[/\\]", name.casefold())
    stem, folder = path.stem.casefold(), path.absolute().parent.name.casefold()
    if folders and folders[-1] not in (folder, "."):
        return False
    # A spreadsheet makes 7 of 007.
    is_its_number = stem.isdecimal() and last == stem.lstrip("0")
    of_results = re.fullmatch(re.escape(f"{folder}_{stem}") + "(_[0-9a-f]{8})?", last)
    return last in (stem, path.name.casefold()) or is_its_number or bool(of_results)


def part_for(file: CorrectionsFile, recording: Recording, identity: str) -> tuple[CorrectionsFile | None, bool]:
    """The rows of this recording, and whether the file itself says that they are. A lab's sheet may have none."""
    owners = file.recordings
    if not owners:
        return file, False
    path = recording.path or Path(recording.name)
    ours = {
        owner
        for owner in owners
        if (owner.recording_id == identity if owner.recording_id else is_name_of(owner.recording, path))
    }
    names = sorted({owner.recording or owner.recording_id for owner in owners})
    if len(names) > 1 and any(owner._replace(method="") == Owner() for owner in file.owners):
        raise SleepspinError("it holds several recordings, and a row names none; fill in the column recording")
    if ours:
        return file.only(lambda owner: owner._replace(method="") in {*ours, Owner()}), True
    if len(names) == 1 and (not recording.path or _is_loosely_named(owners, path)):
        return file, False
    if any(is_name_of(name, path) for name in names):
        raise SleepspinError(
            f"it was made on another recording named {path.stem}, whose signals differ; "
            "if this is a converted copy with the same times, delete the column recording_id"
        )
    if len(names) == 1:
        raise SleepspinError(f"it belongs to the recording {names[0]}, not to {path.stem}; give this night's own file")
    return None, False


def _is_loosely_named(owners: set[Owner], path: Path) -> bool:
    """By a part of the name, as a lab's code for the sleeper is."""
    whole = f"{path.absolute().parent.name}/{path.stem}"
    return all(
        not owner.recording_id and re.search(rf"(?<![^\W_]){re.escape(owner.recording)}(?![^\W_])", whole, re.I)
        for owner in owners
    )


def methods_of(file: CorrectionsFile, path: Path) -> set[str]:
    """By its column, or else by its name. Empty if neither says."""
    named = _result_named(path)
    return {owner.method for owner in file.owners if owner.method} or ({named[1]} if named else set())


def _result_named(path: Path) -> tuple[str, str] | None:
    named = _OF_A_RESULT.fullmatch(path.name)
    return (named[1], named[2]) if named and is_method(named[2]) else None


def of_another_method(made_on: Collection[str], method: str) -> SleepspinError:
    return SleepspinError(
        f"it corrects the events of {listing(sorted(made_on))}, not those of {method}; "
        f"to apply it all the same, add --corrections-from {min(made_on)}"
    )


def check_fit(path: Path, rows: Sequence[Correction], detections: Detections, recording: Recording) -> None:
    """For a file that does not say whose it is. `rows` are those in the channels and the time that were analysed."""
    about = [row for row in rows if row.action in (ACCEPT, REJECT, "")]
    found = sum(bool(detections.get(lane_of(row), Spans()).like(named_by(row) or edges_of(row))) for row in about)
    other = _other_recording_named(path, recording.path) if recording.path else None
    if other and exact_count(about, detections) <= len(about) / 2:
        raise SleepspinError(f"its name says that it belongs to {other}; if it is this recording's, rename it")
    if len(about) >= FEWEST_TO_JUDGE and found <= CHANCE_SHARE * len(about):
        raise SleepspinError(
            f"only {found} of its {len(about)} events were detected here, so it seems to be another night's; "
            f"if it is this one's, add a column recording that says {Path(recording.path or recording.name).stem}"
        )


def exact_count(rows: Sequence[Correction], detections: Detections) -> int:
    return sum(bool(detections.get(lane_of(row), Spans()).exactly(named_by(row) or edges_of(row))) for row in rows)


def _other_recording_named(path: Path, recording: Path) -> str | None:
    """A name such as my-corrections.csv is anyone's, unless there is a recording of that name."""
    if result := _result_named(path):
        return None if is_name_of(result[0], recording) else result[0]
    page = _OF_THE_PAGE.fullmatch(path.name)
    if not page or is_name_of(page[1], recording):
        return None
    beside = (folder / f"{page[1]}{recording.suffix}" for folder in (recording.parent, path.parent))
    return page[1] if any(map(Path.is_file, beside)) else None
