"""From the bytes of a text file or a workbook to rows of cells."""

import codecs
import csv
import datetime
import io
import re
import string
import warnings
import zipfile
from collections import Counter
from typing import NamedTuple

from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.limits import MAX_TABLE_CELLS, MAX_TABLE_ROWS, MAX_TEXT_BYTES

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOK_ALIKES = str.maketrans(
    {"\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-", "\u2013": "-", "\u201c": '"', "\u201d": '"'}
    | dict.fromkeys("\ufeff\u200b\x1a\x0c", "")
    # East Asian keyboards type these at full width.
    | {chr(ord(plain) + 0xFEE0): plain for plain in string.digits + string.ascii_letters + ".:"}
)
# Text that was copied from a chat or a web page may still have its code fence.
_FENCED = re.compile(r"\s*```\w*\n(.*\n)```\s*", re.DOTALL)
_MAX_COLUMNS = 1024


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        """A row's number, or a spreadsheet's error, starts with # too."""
        return self.cells[0].startswith("#") and not re.fullmatch(r"#(\d+|[A-Z/0]+[!?]|N/A)", self.cells[0])


def check_size(*, rows: int, cells: int) -> None:
    if rows > MAX_TABLE_ROWS or cells > MAX_TABLE_CELLS:
        raise SleepspinError(
            f"it is past the limit of {MAX_TABLE_ROWS:,} rows or {MAX_TABLE_CELLS:,} cells; "
            "keep one night's rows, and the columns that are needed"
        )


def decode_text(raw: bytes) -> str:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)
    head = raw[:400]
    if encoding is None and head.rstrip(b"\0").count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = raw.decode(encoding or "cp1252", errors="replace")
    text = text.rstrip("\0")
    for code, plain in _LOOK_ALIKES.items():
        text = text.replace(chr(code), plain or "")
    if "\r" in text:
        text = re.sub(r"\r{2,9}\n", "\n", text).replace("\r\n", "\n").replace("\r", "\n")
    if re.search(r"[\x00-\x08]", text):
        raise SleepspinError("this is not text, EDF+ or .xlsx; export it as CSV")
    fenced = _FENCED.fullmatch(text)
    return fenced[1] if fenced else text


def split_text(text: str) -> list[Row]:
    """The rows that are not blank. A comment is a row of one cell that starts with `#`."""
    # A quoted cell may hold line breaks.
    if '"' in text:
        text = re.sub(r'(?<=[,;\t])"(?:[^"]|"")*"(?=[,;\t\n]|$)', lambda cell: cell[0].replace("\n", " "), text)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[ ,;]*', lines[0][1], re.IGNORECASE)):
        separator, lines = declared[1], lines[1:]
    else:
        separator = _separator([line for _, line in lines if not line.lstrip().startswith("#")])
    rows: list[Row] = []
    count = 0
    for number, line in lines:
        cells = _split(line, separator, number)
        count += len(cells) - 1
        check_size(rows=len(rows), cells=count)
        if Row(number, cells).is_comment:
            cells = ["#" + line.strip(' "').lstrip("#")]
        if any(cells):
            rows.append(Row(number, cells))
    return rows


def split_line(line: str, separator: str | None = None) -> list[str]:
    return _split(line, separator or next((one for one in "\t;,|" if one in line), " "), 1)


def _split(line: str, separator: str, number: int) -> list[str]:
    if separator == " ":
        # A unit, or AM or PM, belongs to the word before it.
        cells = re.findall(r'"[^"]*"|\S+(?: (?:[\[(]\w+[\])]|[AP]M\b))?', line)
        return [cell.strip('"') for cell in cells]
    if '"' not in line and "'" not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise SleepspinError(f"line {number}: {error}") from error
    return [unquote(cell.strip()) for cell in cells]


def unquote(cell: str) -> str:
    """Undo what keeps a cell text in a spreadsheet."""
    if match := re.fullmatch(r"""="(.*)"|'([^']*)'|'('*[=+\-@\d].*)""", cell):
        return match[match.lastindex or 0]
    return cell


def _separator(lines: list[str]) -> str:
    sample = [re.sub(r'"[^"]*"', "x", line) for line in lines[:100] + lines[100:][-100:]]
    data = [line for line in sample if re.search(r"\d", line)] or sample
    timed = [line for line in data if re.search(r"(^|[\s;,|])[+-]?\d", line)] or data
    for separator in "\t;|,":
        having = [line for line in timed if separator in line]
        if not having or (len(having) < len(timed) / 2 and separator not in sample[-1]):
            continue
        if separator == "," and all(re.search(r"\d,\d+ +[+-]?\d+(,\d| |$)", line) for line in having):
            break  # decimal commas in columns parted by spaces
        return separator
    widths = Counter(len(line.split()) for line in timed)
    numeric = sum(bool(re.match(r"\s*[+-]?[\d.]|.*\s\d+[.,:]\d|\s*\S+ +\d\d+\s*$", line)) for line in timed)
    return " " if widths and widths.most_common(1)[0][0] > 1 and numeric >= len(timed) / 2 else "\t"


def split_workbook(raw: bytes, sheet: str | None) -> list[Row]:
    import openpyxl

    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > MAX_TEXT_BYTES:
            raise SleepspinError(f"unpacked, the workbook is past the limit of {MAX_TEXT_BYTES // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            sheets: dict[str, list[Row]] = {}
            cells = 0
            for page in book.worksheets:
                page.reset_dimensions()
                sheets[page.title] = []
                for number, values in enumerate(page.values, 1):
                    row = Row(number, [_shown(value) for value in values[:_MAX_COLUMNS]])
                    if any(row.cells):
                        cells += len(row.cells)
                        check_size(rows=len(sheets[page.title]), cells=cells)
                        sheets[page.title].append(row)
    except SleepspinError:
        raise
    except Exception as error:  # openpyxl has no error class of its own
        raise SleepspinError("this is not a readable .xlsx workbook; save it again as .xlsx or CSV") from error
    if sheet is not None and sheet not in sheets:
        raise SleepspinError(f"no sheet '{sheet}'; --sheet takes {listing(sheets)}")
    filled = [name for name, rows in sheets.items() if rows]
    tables = [name for name in filled if any(re.match(r"\d", cell) for row in sheets[name] for cell in row.cells)]
    names = [sheet] if sheet is not None else tables or filled
    if len(names) > 1:
        raise SleepspinError(f"several sheets have data; choose with --sheet from {listing(names)}")
    return sheets[names[0]] if names else []


def _shown(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, float):
        return f"{value:.6f}".removesuffix(".000000")
    return "" if value is None else unquote(str(value).translate(_LOOK_ALIKES).strip())
