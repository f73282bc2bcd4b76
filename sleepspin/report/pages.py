"""Filling the HTML templates. Everything that goes into them is escaped."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import jinja2

from sleepspin.core.version import __version__
from sleepspin.io.files import write_atomically

# A column's heading, and the decimals of its numbers.
Columns = Mapping[str, tuple[str, int]]

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("sleepspin.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write_page(path: Path, template: str, **values: Any) -> None:
    write_atomically(path, rendered(template, **values).encode(errors="backslashreplace"))


def rendered(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(version=__version__, **values)


def table(rows: Iterable[Mapping[str, Any]], columns: Columns) -> dict[str, Any]:
    """For the `table` macro. A column with nothing in it is left out."""
    rows = list(rows)
    cells = {name: [_cell(row.get(name), decimals) for row in rows] for name, (_, decimals) in columns.items()}
    filled = [name for name in columns if any(cells[name])]
    return {
        "head": [(columns[name][0], any(isinstance(row.get(name), str) for row in rows)) for name in filled],
        "rows": list(zip(*(cells[name] for name in filled), strict=True)),
    }


def _cell(value: Any, decimals: int) -> str:
    if value is None or value != value:
        return ""
    return value if isinstance(value, str) else f"{value:z.{decimals}f}"
