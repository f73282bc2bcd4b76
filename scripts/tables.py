"""Markdown tables, as the docs hold them."""

from collections.abc import Iterable


def print_table(header: Iterable[object], rows: Iterable[Iterable[object]], decimals: int = 1) -> None:
    def shown(cell: object) -> str:
        return "" if cell is None else f"{cell:.{decimals}f}" if isinstance(cell, float) else str(cell)

    header = list(header)
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(shown, row)), "|")
    print(flush=True)
