"""Markers and periods from what Python users hold."""

from typing import Any

import numpy as np
import pandas as pd

from sleepspin.api.objects import marks_from
from sleepspin.core.errors import naming
from sleepspin.io.annotations.marks import Marks, ReadOptions


def cue_marks(name: str, value: Any, known: ReadOptions, raw: Any) -> Marks:
    """From onsets, pairs of onset and duration, a table that may also have a `label`, or `mne.Annotations`."""
    if isinstance(value, list | tuple | np.ndarray | pd.Series) and all(map(np.isscalar, value)):
        value = pd.DataFrame({"onset": list(value)})
    if isinstance(value, pd.DataFrame):
        value = value.assign(duration=value["duration"].fillna(0) if "duration" in value else 0)
        if labels := [column for column in ("label", "trial_type") if column in value]:
            value = value.assign(event=value[labels[0]])
    with naming(f"the {name}"):
        return marks_from(value, known, raw)
