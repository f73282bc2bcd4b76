"""The detection trace that --save-trace keeps."""

import zipfile
from pathlib import Path

import numpy as np

from sleepspin.core.errors import SleepspinError, naming
from sleepspin.dsp.trace import Trace


def write_trace(path: Path, trace: Trace, channels: list[str]) -> None:
    np.savez(path, values=trace.values, rate_hz=trace.rate, start_s=trace.start, channels=channels)


def read_traces(path: Path) -> dict[str, Trace]:
    with naming(path):
        try:
            with np.load(path) as saved:
                rate, start = float(saved["rate_hz"]), float(saved["start_s"])
                rows = zip(saved["channels"].tolist(), saved["values"], strict=False)
                return {channel: Trace(values, rate, start) for channel, values in rows}
        except (ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise SleepspinError("the trace is damaged; run detect --save-trace --force again") from error
