"""The header of EDF and BDF files, read leniently where the meaning is certain.

The patient field is never read, so it cannot reach an output or a log.
"""

import re
from dataclasses import dataclass
from datetime import date, datetime, time
from fractions import Fraction
from pathlib import Path

from sleepspin.core.errors import SleepspinError, printable
from sleepspin.core.limits import MAX_RATE, MAX_SECONDS, MAX_SIGNALS
from sleepspin.core.notices import Notice, notice

# What EDF+ writes for a date that is unknown or withheld.
NO_DATE = date(1985, 1, 1)
# In the equipment field of our outputs, so that they are not taken for recordings.
MADE_BY = "sleepspin"
_SIGNAL_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class SignalHeader:
    label: str
    unit: str
    per_record: int
    offset: int
    gain: float = 1.0
    zero: float = 0.0
    digital: tuple[int, int] = (0, 0)
    unsigned: bool = False
    fault: str | None = None
    prefiltering: str = ""

    @property
    def holds_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    kind: str
    sample_bytes: int
    data_offset: int
    record_bytes: int
    record_seconds: Fraction
    records: int
    stated_records: int
    trailing_bytes: int
    start: datetime | None
    signals: tuple[SignalHeader, ...]
    warnings: tuple[Notice, ...]
    ours: bool

    @property
    def annotations_only(self) -> bool:
        return all(signal.holds_annotations for signal in self.signals)

    @property
    def unfinished(self) -> bool:
        return self.stated_records != self.records


def looks_like_edf(first_bytes: bytes) -> bool:
    if first_bytes[1:8] == b"BIOSEMI":
        return True
    return len(first_bytes) >= 256 and first_bytes[:8].strip(b" \0") == b"0" and b"\n" not in first_bytes[168:256]


def read_header(path: Path) -> Header:
    if path.exists() and not path.is_file():
        raise SleepspinError("this is not a regular file")
    size = path.stat().st_size
    with path.open("rb") as file:
        fixed = file.read(256)
        if not looks_like_edf(fixed) or len(fixed) < 256:
            raise SleepspinError(_not_edf(fixed))
        count = _whole(fixed[252:256])
        if count is None or not 1 <= count <= MAX_SIGNALS:
            raise SleepspinError(f"the header claims '{_text(fixed[252:256])}' signals; the limit is {MAX_SIGNALS}")
        table = file.read(256 * count)
    if len(table) < 256 * count:
        raise SleepspinError("the file ends inside its header; copy it again")

    warnings: list[Notice] = []
    width = 3 if fixed[1:8] == b"BIOSEMI" else 2
    signals = _signals(table, count, width, warnings)
    record_bytes = width * sum(signal.per_record for signal in signals)
    offset = _data_offset(fixed, count, size, record_bytes, warnings)
    records, trailing = divmod(size - offset, record_bytes or size)
    if not records:
        raise SleepspinError("there is no whole data record after the header; the file is empty or cut short")
    stated = _whole(fixed[236:244]) or -1
    variant = re.match(rb"[EB]DF(\+[CD])", fixed[192:197])
    kind = ("BDF" if width == 3 else "EDF") + (variant[1].decode() if variant else "")
    seconds = _record_seconds(fixed[244:252], signals, max(records, stated))
    start = _start(fixed, warnings)
    layout = (width, offset, record_bytes, seconds, records, stated, trailing)
    return Header(kind, *layout, start, signals, (*warnings,), _text(fixed[88:168]).split()[4:5] == [MADE_BY])


def _not_edf(first_bytes: bytes) -> str:
    if not first_bytes:
        return "the file is empty"
    if first_bytes.startswith((b"\x1f\x8b", b"PK")):
        return "not an EDF or BDF file: it is compressed; unpack it first"
    return "not an EDF or BDF file, or cut short inside its header; export the recording as EDF"


def decode(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def _text(raw: bytes) -> str:
    return printable(" ".join(decode(raw.lstrip(b"\0 ").split(b"\0")[0]).split()))


def _number(raw: bytes) -> Fraction | None:
    text = _text(raw).replace(",", ".")
    return Fraction(text) if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?0?\d\d?)?", text, re.ASCII) else None


def _whole(raw: bytes) -> int | None:
    value = _number(re.sub(rb"(?<=\d),(?=\d{3}\b)", b"", raw))
    return int(value) if value is not None and value.denominator == 1 else None


def _signals(table: bytes, count: int, width: int, warnings: list[Notice]) -> tuple[SignalHeader, ...]:
    columns, at = [], 0
    for size in _SIGNAL_FIELDS:
        columns.append([table[at + size * index : at + size * (index + 1)] for index in range(count)])
        at += size * count
    if any(b"," in field for field in columns[3] + columns[4]):
        warnings.append(notice("decimal-commas-in-header", "the header has decimal commas, read as decimal points"))

    signals, offset, half = [], 0, 1 << (8 * width - 1)
    for raw_label, _, unit, *limits, filters, samples, _ in zip(*columns, strict=True):
        label, per_record = _text(raw_label), _whole(samples)
        if per_record is None or per_record < 0:
            raise SleepspinError(f"signal {label} has '{_text(samples)}' samples per record, so none can be located")
        bottom, top, low, high = _number(limits[0]), _number(limits[1]), _whole(limits[2]), _whole(limits[3])
        known = (label, _text(unit), per_record, offset)
        if not per_record:
            signals.append(SignalHeader(*known, fault="it has no samples"))
        elif bottom is None or top is None or bottom == top or max(abs(bottom), abs(top)) > 1e15:
            signals.append(SignalHeader(*known, fault=f"its physical range is {_range(limits[:2])}"))
        elif low is None or high is None or low >= high or max(-low, high) > 2**40:
            signals.append(SignalHeader(*known, fault=f"its digital range is {_range(limits[2:])}"))
        else:
            gain = (top - bottom) / (high - low)
            unsigned = low >= 0 and half <= high < 2 * half
            storable = (low, high) if unsigned else (max(low, -half), min(high, half - 1))
            scaling = (float(gain), float(bottom - low * gain), storable, unsigned)
            signals.append(SignalHeader(*known, *scaling, prefiltering=_text(filters)))
        offset += per_record * width
    return tuple(signals)


def _range(fields: list[bytes]) -> str:
    return " to ".join(f"'{_text(field)}'" for field in fields)


def _data_offset(fixed: bytes, count: int, size: int, record_bytes: int, warnings: list[Notice]) -> int:
    needed, stated = 256 * (count + 1), _whole(fixed[184:192])
    if stated == needed:
        return needed
    if record_bytes and (size - needed) % record_bytes == 0:
        wording = "the header misstates its own size; {size_bytes} bytes fits the file and was used"
        warnings.append(notice("header-size", wording, size_bytes=needed))
        return needed
    if record_bytes and stated is not None and needed < stated < size and (size - stated) % record_bytes == 0:
        return stated
    raise SleepspinError(f"the header is damaged: its size is '{_text(fixed[184:192])}', not {needed} bytes")


def _record_seconds(field: bytes, signals: tuple[SignalHeader, ...], records: int) -> Fraction:
    seconds = _number(field)
    samples = [signal.per_record for signal in signals if not signal.holds_annotations]
    if not samples:
        return Fraction(0)
    if seconds is None or seconds <= 0:
        raise SleepspinError(f"the record duration is '{_text(field)}', so the sampling rate is unknown")
    if seconds * records > MAX_SECONDS:
        raise SleepspinError(f"the header claims {float(seconds * records / 86400):.4g} days; the limit is 10")
    if max(samples) / seconds > MAX_RATE:
        raise SleepspinError(f"the header claims {float(max(samples) / seconds):.4g} Hz; the limit is {MAX_RATE}")
    return seconds


def _start(fixed: bytes, warnings: list[Notice]) -> datetime | None:
    try:
        hour, minute, second = map(int, re.findall(rb"\d+", fixed[176:184]))
        clock = time(hour, minute, second)
    except ValueError:
        warnings.append(
            notice("no-start-time", "the start time is impossible, so clock times cannot be aligned with it")
        )
        return None
    try:
        if full := re.match(r"STARTDATE (\d\d)-(\w{3})-(\d{4})", _text(fixed[88:168]).upper()):
            day, month, year = int(full[1]), MONTHS.index(full[2]) + 1, int(full[3])
        else:
            day, month, year = map(int, re.findall(rb"\d+", fixed[168:176]))
            year += 1900 if year >= 85 else 2000
        if 1900 <= year <= 2200:
            return datetime.combine(date(year, month, day), clock)
    except ValueError:
        pass
    warnings.append(notice("no-start-date", "the start date is impossible, so only the time of day is used"))
    return datetime.combine(NO_DATE, clock)
