"""What the public functions share: their arguments on the way in, and tables on the way out."""

import os
from collections.abc import Mapping
from typing import Any

import pandas as pd
from msgspec.structs import replace

from sleepspin.core.errors import UsageError
from sleepspin.methods.detector import Detector
from sleepspin.settings.configuring import detectors_for
from sleepspin.settings.declaring import parsed
from sleepspin.settings.options import MethodOptions

PathLike = str | os.PathLike[str]


def method_options(given: Mapping[str, Any]) -> MethodOptions:
    choice = parsed(MethodOptions, given)
    # In Python, an argument of its own wins over `params`.
    return replace(choice, params=(*choice.params, *replace(choice, params=()).overrides))


def only_detector(choice: MethodOptions) -> Detector:
    detector, *others = detectors_for(choice)
    if others:
        raise UsageError("one call runs one method")
    return detector


def with_durations(table: pd.DataFrame) -> pd.DataFrame:
    table["end"] = (table["end"] - table["start"]).astype(float).round(6)
    return table.rename(columns={"start": "onset", "end": "duration"})
