"""What a person reads when `detect` or `describe` ends: a night's figures, or the nights that need a look."""

from collections import Counter
from pathlib import Path

from sleepspin.analysis.summary import ALL
from sleepspin.batch.flags import flags_in, quality_rows, stored_rows
from sleepspin.batch.status import FAILED, Status
from sleepspin.cli.console import print_table
from sleepspin.core.errors import listing, log
from sleepspin.core.events import KCOMPLEX, SLOW_OSCILLATION, SPINDLE
from sleepspin.io.results.store import Result
from sleepspin.io.results.tables import SUMMARY

_HEADINGS = {SPINDLE: "spindles/min", KCOMPLEX: "K-complexes/min", SLOW_OSCILLATION: "slow osc./min"}
_MOST_LINES = 20


def print_night(status: Status, result: Result) -> None:
    record = result.record()
    flags = {row["channel"]: flags_in(row) for row in quality_rows(result)}
    for flag in status.flags:
        for channel in flag.channels:
            flags.setdefault(channel, []).append(flag.name)
    whole = {(row["channel"], row["event"]): row for row in stored_rows(result, SUMMARY) if row.get("stage") == ALL}
    band = listing(f"{low:g}-{high:g}" for low, high in record.bands_hz)
    # Of a dense net, those with flags come first.
    shown = sorted(record.rows, key=lambda channel: len(record.rows) > _MOST_LINES and not flags.get(channel))
    lines = []
    for channel in shown[:_MOST_LINES]:
        rows = [whole.get((channel, kind), {}) for kind in record.events]
        figures = [_number(rows[0], "minutes", 1), *(_number(row, "density_per_min", 2) for row in rows)]
        lines.append([channel, *figures, band, ", ".join(dict.fromkeys(flags.get(channel, [])))])
    time = "+".join(record.stages_analysed) or "all"
    header = [record.method, f"minutes ({time})", *(_HEADINGS[kind] for kind in record.events), "band, Hz", "flags"]
    print_table(header, lines, right=range(1, 2 + len(record.events)))
    if len(shown) > _MOST_LINES:
        log.info(f"the other {len(shown) - _MOST_LINES} channels are in {result.path(SUMMARY)}")


def _number(row: dict[str, str], column: str, decimals: int) -> str:
    return f"{float(row[column]):.{decimals}f}" if row.get(column) else "-"


def tell_batch(statuses: list[Status]) -> None:
    tally = Counter(status.status for status in statuses)
    log.info("results: " + listing(f"{count} {status}" for status, count in sorted(tally.items())))
    causes: dict[str, dict[str, None]] = {}
    for status in sorted(statuses, key=lambda status: status.status != FAILED):
        for cause in ["failed"] if status.status == FAILED else (flag.name for flag in status.flags):
            causes.setdefault(status.recording, {})[cause] = None
    if not causes:
        return
    log.info(f"{len(causes)} of {len({status.recording for status in statuses})} nights need a look:")
    names = Counter(Path(recording).name for recording in {status.recording for status in statuses})
    for recording in list(causes)[:_MOST_LINES]:
        log.info(
            f"  {Path(recording).name if names[Path(recording).name] == 1 else recording}: {listing(causes[recording])}"
        )
    if len(causes) > _MOST_LINES:
        log.info(f"  and {len(causes) - _MOST_LINES} more, which sleepspin summarize lists")
