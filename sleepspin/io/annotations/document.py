"""An annotation file's content, in whichever shape a format's reader asks for it."""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from sleepspin.core.errors import SleepspinError
from sleepspin.core.limits import MAX_TEXT_BYTES
from sleepspin.io.cells import Row, check_size, split_text

# A header lies within this many rows of the top.
LONGEST_PREAMBLE = 200
_HEAD_CHARACTERS = 20_000
# DREAMS titles and WFDB times start with a bracket too. JSON under a comment is damaged JSON, and no table.
_JSON_START = re.compile(r'\s*(?://.*\n\s*)?(\{\s*"|\[\s*([\[{"\]]|null|NaN|-?[\d.]+\s*[,\]]))')


@dataclass
class Document:
    """A workbook has `cells` and no text."""

    text: str = ""
    suffix: str = ""
    cells: list[Row] | None = None

    @property
    def head(self) -> str:
        return self.text[:_HEAD_CHARACTERS]

    @cached_property
    def rows(self) -> list[Row]:
        if self.cells is not None:
            return self.cells
        self._check_size()
        return split_text(self.text)

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        """The lines that are not blank, with their numbers."""
        self._check_size()
        return [(number, line.strip()) for number, line in enumerate(self.text.split("\n"), 1) if line.strip()]

    @cached_property
    def xml(self) -> Element | None:
        """The root, with no namespace on any tag."""
        if not self.head.lstrip().startswith("<"):
            return None
        self._check_size()
        try:
            root: Element = ElementTree.fromstring(self.text.lstrip())
        except DefusedXmlException as error:
            raise SleepspinError("XML that defines entities is refused; export the annotations again") from error
        except ParseError as error:
            raise SleepspinError(f"the XML is damaged ({error}); export it again") from error
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
        return root

    @cached_property
    def json(self) -> Any:
        if not _JSON_START.match(self.head):
            return None
        self._check_size()
        check_size(rows=self.text.count("[") + self.text.count("{"), cells=0)
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError) as error:
            raise SleepspinError(f"the JSON is damaged ({str(error)[:80]}); export it again") from error

    @cached_property
    def top(self) -> list[Row]:
        """The first rows of a table, which is cheap however long the file is. XML and JSON have none."""
        if self.xml is not None or self.json is not None:
            return []
        whole_lines = self.head if len(self.text) <= _HEAD_CHARACTERS else self.head.rpartition("\n")[0]
        return (self.cells or split_text(whole_lines))[:LONGEST_PREAMBLE]

    @property
    def first_cells(self) -> list[str]:
        return [cell for row in self.top[:1] for cell in row.cells if cell]

    def root(self, tag: str) -> Element | None:
        """The root of the XML, if it has this tag."""
        return self.xml if self.xml is not None and self.xml.tag == tag else None

    def has_header(self, *names: str) -> bool:
        """Whether a row at the top has all of these cells, in any case."""
        wanted = {name.casefold() for name in names}
        return any(wanted <= {cell.casefold() for cell in row.cells} for row in self.top)

    def _check_size(self) -> None:
        if len(self.text) > MAX_TEXT_BYTES:
            raise SleepspinError(
                f"the file is past the limit of {MAX_TEXT_BYTES // 10**6} MB for annotations; keep one night's rows"
            )
        if self.head.lstrip().startswith("<"):
            check_size(rows=0, cells=self.text.count("<"))
        else:
            check_size(rows=self.text.count("\n"), cells=max(self.text.count(one) for one in ",;\t|"))
