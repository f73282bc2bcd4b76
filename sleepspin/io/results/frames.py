"""Our own CSV files as DataFrames, and DataFrames as such files."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from sleepspin.core.errors import SleepspinError, listing, naming
from sleepspin.core.table import Table
from sleepspin.io.files import csv_bytes, unguarded

# A channel may be called 1 or NA.
_TEXT: tuple[str, ...] = ("event", "channel", "stage", "spindle_type", "channels", "extent", "stage_source", "flags")
_TEXT += ("header_filter", "label")


def read_frame(path: Path, needed: Iterable[str], numbers: Iterable[str] = ()) -> pd.DataFrame:
    """The table must have the columns `needed`, and the columns `numbers` with nothing but numbers in them."""
    with naming(path):
        try:
            frame = pd.read_csv(path, dtype=dict.fromkeys(_TEXT, object), keep_default_na=False, na_values=[""])
        except ValueError as error:
            raise SleepspinError(f"the table is damaged ({error}); run detect --force again") from error
        if missing := [name for name in (*needed, *numbers) if name not in frame]:
            raise SleepspinError(f"the table lacks {listing(missing)}; run detect --force again")
        if textual := [name for name in numbers if not pd.api.types.is_numeric_dtype(frame[name])]:
            raise SleepspinError(f"the table has no numbers in {listing(textual)}; run detect --force again")
    frame = frame.assign(
        **{
            name: frame[name].map(unguarded, "ignore")
            for name in ("channel", "channels", "header_filter", "label")
            if name in frame
        }
    )
    return frame.infer_objects()


def to_frame(table: Table) -> pd.DataFrame:
    """An empty cell is NaN, as it is when the CSV is read."""
    columns = {name: np.where(pd.isna(one), np.nan, one) if one.dtype == object else one for name, one in table.items()}
    return pd.DataFrame(columns).infer_objects()


def frame_bytes(frame: pd.DataFrame) -> bytes:
    return csv_bytes({name: frame[name].to_numpy(object) for name in frame})
