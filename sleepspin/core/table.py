"""Columns by name. A detection run is over sooner than pandas would take to load, so it uses these."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

Table = dict[str, np.ndarray]
Row = dict[str, Any]


def joined(tables: Sequence[Table]) -> Table:
    """One under the other. A column that a table lacks is NaN there."""
    columns = {name: column for table in tables for name, column in table.items()}
    return {
        name: np.concatenate(
            [table[name] if name in table else np.full((length(table), *like.shape[1:]), np.nan) for table in tables]
        )
        for name, like in columns.items()
    }


def length(table: Table) -> int:
    return len(next(iter(table.values()), ()))


def taken(table: Table, rows: np.ndarray) -> Table:
    return {name: column[rows] for name, column in table.items()}


def with_column(table: Table, name: str, values: np.ndarray, *, before: str) -> Table:
    """It keeps its place ahead of the columns that were released later, of which `before` is the first."""
    columns = list(table.items())
    columns.insert(list(table).index(before) if before in table else len(table), (name, values))
    return dict(columns)


def from_rows(rows: Iterable[Mapping[str, Any]], columns: Iterable[str]) -> Table:
    rows = list(rows)
    return {name: np.array([row.get(name) for row in rows], object) for name in columns}
