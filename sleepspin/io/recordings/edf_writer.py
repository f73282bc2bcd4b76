"""EDF+ files of our own. None holds anything about the patient."""

from collections.abc import Iterable, Sequence
from datetime import datetime, time
from pathlib import Path
from typing import Any

import numpy as np

from sleepspin.core.errors import SleepspinError
from sleepspin.io.recordings.edf_header import MADE_BY, MONTHS, NO_DATE, read_header

_RECORD_BYTES = 16_000


def annotation_file(notes: Iterable[tuple[float, float, str]], start: datetime | None, remark: str = "") -> bytes:
    """Annotations alone. pyedflib cannot write these: it cuts texts at 40 bytes, and fails when there are none."""
    start = _storable(start)
    offset = start.microsecond / 1e6
    stamp = f"+{_decimal(offset)}\x14\x14\0".encode()
    records = [bytearray(stamp)]
    for onset, duration, text in notes:
        note = f"+{_decimal(onset + offset)}\x15{_decimal(duration)}\x14{text}\x14\0".encode()
        if len(records[-1]) + len(note) > _RECORD_BYTES:
            records.append(bytearray(stamp))
        records[-1] += note
    samples = max(map(len, records)) // 2 + 1
    date = "X" if start.date() == NO_DATE else f"{start.day:02}-{MONTHS[start.month - 1]}-{start.year}"
    fields = [
        *[("0", 8), ("X X X X", 80), (f"Startdate {date} X X {MADE_BY} {remark}", 80), (f"{start:%d.%m.%y}", 8)],
        *[(f"{start:%H.%M.%S}", 8), (512, 8), ("EDF+C", 44), (len(records), 8), (0, 8), (1, 4)],
        *[("EDF Annotations", 16), ("", 88), (-1, 8), (1, 8), (-32768, 8), (32767, 8), ("", 80), (samples, 40)],
    ]
    header = "".join(str(value).ljust(width) for value, width in fields).encode()
    return header + b"".join(record.ljust(2 * samples, b"\0") for record in records)


def _storable(start: datetime | None) -> datetime:
    if start and 1985 <= start.year <= 2084:
        return start
    return datetime.combine(NO_DATE, start.time() if start else time())


def _decimal(seconds: float) -> str:
    return f"{seconds:.6f}".rstrip("0").rstrip(".")


def write_signals(
    path: Path,
    labels: Sequence[str],
    rate: int,
    limit: float,
    start: datetime | None,
    blocks: Iterable[np.ndarray],
    equipment: str = MADE_BY,
) -> None:
    """Blocks in µV that add up to whole seconds, a row per label. Values beyond ±`limit` are clipped."""
    import pyedflib

    seconds, rest = 0, np.zeros((len(labels), 0), np.int16)
    with pyedflib.EdfWriter(str(path), len(labels)) as writer:
        ranges = {"physical_min": -limit, "physical_max": limit, "digital_min": -32767, "digital_max": 32767}
        shared: dict[str, Any] = ranges | {"dimension": "uV", "sample_frequency": rate}
        writer.setSignalHeaders([shared | {"label": label.encode("ascii", "replace").decode()} for label in labels])
        writer.setEquipment(equipment)
        writer.setStartdatetime(_storable(start).replace(microsecond=0))
        # The library counts tenths of a microsecond, and its own conversion is ten times too large.
        pyedflib.set_starttime_subsecond(writer.handle, _storable(start).microsecond * 10)
        for block in blocks:
            digital = np.hstack([rest, np.rint(block.clip(-limit, limit) * (32767 / limit)).astype(np.int16)])
            digital, rest = np.hsplit(digital, [digital.shape[1] // rate * rate])
            for record in digital.reshape(len(labels), -1, rate).swapaxes(0, 1):
                writer.blockWriteDigitalShortSamples(record.ravel())
                seconds += 1
    # The library does not report a failed write.
    if read_header(path).records != seconds:
        raise SleepspinError("the file could not be written in full; is the disk full?")
