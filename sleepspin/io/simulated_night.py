"""A synthetic night as files: the recording, its hypnogram and its true events."""

from datetime import datetime
from pathlib import Path

from sleepspin.analysis.synthetic import SyntheticNight
from sleepspin.core.errors import SleepspinError
from sleepspin.core.events import KCOMPLEX, SPINDLE
from sleepspin.core.table import from_rows
from sleepspin.io.files import csv_bytes, replacing, write_atomically
from sleepspin.io.recordings.edf_writer import write_signals

_START = datetime(2000, 1, 1, 22, 30)
_MICROVOLTS = 1000
_EQUIPMENT = "synthetic"


def write_night(path: Path, night: SyntheticNight, overwrite: bool = False) -> list[Path]:
    paths = [path, path.with_name(f"{path.stem}-hyp.txt"), path.with_name(f"{path.stem}-truth.csv")]
    if not overwrite and (there := next((one for one in paths if one.exists()), None)):
        raise SleepspinError(f"{there}: the file exists; give another name, or --force to replace it")
    with replacing(path) as partial:
        write_signals(partial, night.labels, night.rate, _MICROVOLTS, _START, night.blocks(), _EQUIPMENT)
    write_atomically(paths[1], "".join(f"{stage}\n" for stage in night.stages).encode())
    rows = (
        {"onset": round(float(one.onset), 3), "duration": round(one.duration, 3), "event": one.event}
        for one in night.planted
        if one.event in (SPINDLE, KCOMPLEX)
    )
    write_atomically(paths[2], csv_bytes(from_rows(rows, ("onset", "duration", "event"))))
    return paths
