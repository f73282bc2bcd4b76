"""What the public functions share: their arguments on the way in, and tables on the way out."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sleepspin.core.errors import UsageError
from sleepspin.methods.detector import Detector
from sleepspin.settings.arguments import several
from sleepspin.settings.configuring import choose_detectors

PathLike = str | os.PathLike[str]


def one_detector(
    method: str | None,
    config: PathLike | None,
    params: Mapping[str, Any] | None,
    preprocess: str | None,
    sensitivity: float | None = None,
) -> Detector:
    given = dict(params or {})
    if sensitivity is not None:
        given["sensitivity"] = sensitivity
    plain = {
        key: value.tolist() if isinstance(value, np.generic | np.ndarray) else value for key, value in given.items()
    }
    detector, *others = choose_detectors(several(method), os.fspath(config) if config else None, plain, preprocess)
    if others:
        raise UsageError("one call runs one method")
    return detector


def with_durations(table: pd.DataFrame) -> pd.DataFrame:
    table["end"] = (table["end"] - table["start"]).astype(float).round(6)
    return table.rename(columns={"start": "onset", "end": "duration"})
