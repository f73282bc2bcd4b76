"""A table with a stage for each epoch, and no times."""

from dataclasses import replace
from itertools import pairwise
from statistics import median

from sleepspin.core.errors import SleepspinError, listing
from sleepspin.core.hypnogram import UNSCORED
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions, are_few
from sleepspin.io.annotations.sheet.columns import Columns
from sleepspin.io.annotations.sheet.guessing import CODES
from sleepspin.io.annotations.sheet.timed_rows import epoch_numbers
from sleepspin.io.annotations.sheet.verdicts import verdicts
from sleepspin.io.annotations.values import is_time
from sleepspin.io.annotations.vocabulary import stage_code, stage_named
from sleepspin.io.cells import Row

# A single row with fewer cells is one mark, and not a night's stages.
_FEWEST_IN_A_ROW = 6


def bare_list(rows: list[Row], body: list[Row], blank: Marks) -> Marks | None:
    """Stages alone, one on each line or all on one line."""
    if len(body) == 1 and len(body[0].cells) >= _FEWEST_IN_A_ROW:
        return replace(blank, sequence=[cell for cell in body[0].cells if cell])
    if any(sum(map(bool, row.cells)) > 1 for row in body):
        return None
    cells = [next(filter(None, row.cells)) for row in body]
    other_numbers = {cell for cell in {*cells} if is_time(cell) and stage_code(cell) not in CODES}
    count = sum(cell in other_numbers for cell in cells)
    if count and not (are_few(count, len(cells)) and len({*cells}) < len(cells) / 2):
        return None
    return replace(blank, sequence=cells, blanks=_blanks(rows, body))


def listed_epochs(rows: list[Row], body: list[Row], columns: Columns, blank: Marks, options: ReadOptions) -> Marks:
    position = columns.index.get("stage", columns.index.get("label"))
    if "epoch" not in columns.index:
        flagged = [at for at, accepted in enumerate(verdicts(body, columns)) if accepted is False]
        return replace(
            blank, sequence=[row.cell(position) for row in body], blanks=_blanks(rows, body), flagged=flagged
        )

    # A note has no epoch number, or that of an epoch that has a stage too.
    body = [row for row in body if is_time(row.cell(columns.index["epoch"])) or _is_stage(row.cell(position))]
    labels: dict[int, str] = {}
    numbers = epoch_numbers(body, columns.index["epoch"])
    warnings = list(blank.warnings)
    for number, row in zip(numbers, body, strict=True):
        known, label = labels.get(number), row.cell(position)
        if known is not None and known != label and _is_stage(known) and _is_stage(label):
            raise SleepspinError(f"line {row.line}: epoch {number} has two stages; keep one scoring")
        if known is None or _is_stage(label) or not known:
            labels[number] = label
    if not labels:
        raise SleepspinError("no row has an epoch number and a stage; name the columns with --columns")
    first, ordered = min(1, *labels), sorted(labels)
    if _lists_changes(ordered, labels):
        epoch = options.epoch_length or blank.epoch or EPOCH
        warnings.append("it numbers only the epochs in which the stage changes, so each stage lasts until the next")
        changes = [Mark((number - first) * epoch, None, f"stage: {labels[number]}") for number in ordered]
        return replace(blank, rows=changes, warnings=warnings)
    if missing := [before + 1 for before, after in pairwise(ordered) if after > before + 1]:
        warnings.append(
            f"epochs are missing, from {listing(missing, 5)}, and are unscored; add them if they were scored"
        )
    flagged = [
        number - first for number, stands in zip(numbers, verdicts(body, columns), strict=True) if stands is False
    ]
    sequence = [labels.get(number, "?") for number in range(first, ordered[-1] + 1)]
    return replace(blank, sequence=sequence, flagged=flagged, warnings=warnings)


def _is_stage(label: str) -> bool:
    return stage_code(label) is not None or stage_named(label) not in (None, UNSCORED)


def _lists_changes(numbers: list[int], labels: dict[int, str]) -> bool:
    pairs = list(pairwise(numbers))
    changes = len(pairs) > 1 and all(labels[before] != labels[after] for before, after in pairs)
    return changes and median(after - before for before, after in pairs) > 1


def _blanks(rows: list[Row], body: list[Row]) -> list[int]:
    """For each blank line among the stages, how many stages precede it. Double spacing has none."""
    filled = {row.line for row in rows}
    gaps = [sum(line not in filled for line in range(one.line + 1, other.line)) for one, other in pairwise(body)]
    return [] if len(gaps) > 2 and min(gaps) else [before for before, gap in enumerate(gaps, 1) for _ in range(gap)]
