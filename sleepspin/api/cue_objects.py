"""Markers and periods from what Python users hold."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sleepspin.api.objects import marks_from
from sleepspin.core.errors import naming
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.night.cue_tables import cues_in


def cue_marks(name: str, value: Any, known: ReadOptions, raw: Any) -> Marks:
    """From onsets, pairs of onset and duration, a table with the columns that a file may have, or `mne.Annotations`."""
    if isinstance(value, list | tuple | np.ndarray | pd.Series) and all(map(np.isscalar, value)):
        value = pd.DataFrame({"onset": list(value)})
    with naming(f"the {name}"):
        if not isinstance(value, pd.DataFrame):
            return marks_from(value, known, raw)
        if value.empty:
            return Marks("table")
        # Read as its file would be, but for the options that are meant for the night's files.
        reading = replace(known.for_file(name), time_unit=None)
        if not all(named.scope for named in reading.named):
            reading = replace(reading, columns=None)
        return cues_in(Document(value.to_csv(index=False), ".csv"), name, reading)
