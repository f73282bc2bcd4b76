"""A table with a stage for each epoch, and no times."""

from dataclasses import replace
from itertools import pairwise
from statistics import median

from sleepspin.core.errors import SleepspinError
from sleepspin.core.limits import MAX_SECONDS
from sleepspin.core.notices import Notice, notice
from sleepspin.core.recording import EPOCH
from sleepspin.io.annotations.clock_changes import check_one_part
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.sheet.columns import Columns
from sleepspin.io.annotations.sheet.guessing import CODES
from sleepspin.io.annotations.sheet.timed_rows import epoch_number
from sleepspin.io.annotations.sheet.verdicts import verdicts
from sleepspin.io.annotations.slips import are_few, without_slips
from sleepspin.io.annotations.stage_labels import rarer_spellings
from sleepspin.io.annotations.values import is_time
from sleepspin.io.annotations.vocabulary import names_a_sleep_stage, names_a_stage, stage_code, stage_named
from sleepspin.io.cells import Row

# A single row with fewer cells is one mark, and not a night's stages.
_FEWEST_IN_A_ROW = 6
_MOST_EPOCHS = MAX_SECONDS // EPOCH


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
    if len(cells) > _FEWEST_IN_A_ROW and _heads_the_list(cells[0], cells[1:]):
        wording = "its first line, {text}, is unlike the rest and is taken for a title; if not, write ? there"
        warning = notice("first-line-taken-as-title", wording, text=cells[0][:12])
        return replace(blank, sequence=cells[1:], blanks=_blanks(rows, body[1:]), warnings=[*blank.warnings, warning])
    return replace(blank, sequence=cells, blanks=_blanks(rows, body))


def _heads_the_list(first: str, rest: list[str]) -> bool:
    """A subject's number, a count of epochs, or the 0 that pandas calls a column."""
    if not first.isdigit() or first in rest:
        return False
    return all(map(stage_named, {*rest})) or (stage_code(first) not in CODES and all(map(names_a_stage, {*rest})))


def listed_epochs(rows: list[Row], body: list[Row], columns: Columns, blank: Marks, options: ReadOptions) -> Marks:
    position = columns.stage_or_label
    if "epoch" not in columns.index:
        sequence = [row.cell(position) for row in body]
        return replace(blank, sequence=sequence, blanks=_blanks(rows, body), flagged=_flagged(body, columns))

    numbered, warnings = _numbered(body, columns.index["epoch"], position)
    labels = _one_for_each_epoch(numbered, position, options.duration, warnings)
    if not labels:
        raise SleepspinError("no row has an epoch number and a stage; name the columns with --columns")
    first, ordered = min(1, *labels), sorted(labels)
    pairs = list(pairwise(ordered))
    only_changes = len(pairs) > 1 and all(labels[before] != labels[after] for before, after in pairs)
    if only_changes and median(after - before for before, after in pairs) > 1:
        option = f'--columns "hypnogram:onset_epochs={columns.index["epoch"] + 1}"'
        option += f" --epoch-length {blank.epoch:g}" if blank.epoch else ""
        raise SleepspinError(f"it numbers only some epochs; if each stage lasts until the next, give {option}")
    flagged = [numbered[at][0] - first for at in _flagged([row for _, row in numbered], columns)]
    sequence = [labels.get(number, "") for number in range(first, ordered[-1] + 1)]
    return replace(blank, sequence=sequence, flagged=flagged, warnings=blank.warnings + warnings)


def _flagged(body: list[Row], columns: Columns) -> list[int]:
    return [at for at, accepted in enumerate(verdicts(body, columns)) if accepted is False]


def _numbered(body: list[Row], epoch: int, stage: int | None) -> tuple[list[tuple[int, Row]], list[Notice]]:
    """The rows with their epochs' numbers. A note may have none."""
    body = [row for row in body if is_time(row.cell(epoch)) or names_a_sleep_stage(row.cell(stage))]

    def with_number(row: Row) -> tuple[int, Row]:
        number = epoch_number(row, epoch)
        if number > _MOST_EPOCHS + len(body):
            raise SleepspinError(f"line {row.line}: no night has an epoch {number}; if it is a time, give --columns")
        return number, row

    numbered, warnings = without_slips(body, with_number)
    if numbered and numbered[0][0] == 1 and names_a_sleep_stage(body[0].cell(stage)):
        # A slip above epoch 1 may be epoch 0, and without it every stage would be early.
        with_number(body[0])
    return numbered, warnings


def _one_for_each_epoch(
    numbered: list[tuple[int, Row]], position: int | None, duration: float | None, warnings: list[Notice]
) -> dict[int, str]:
    """A note may have the number of an epoch that has a stage too."""
    notes = rarer_spellings([row.cell(position) for _, row in numbered])
    labels: dict[int, str] = {}
    stages: dict[int, set[str]] = {}
    for number, row in numbered:
        label = row.cell(position)
        labels[number] = labels.get(number) or label
        if names_a_sleep_stage(label):
            stages.setdefault(number, set()).add(label)
    stages = {number: own - notes or {min(own)} for number, own in stages.items()}
    twice = [number for number, own in stages.items() if len(own) > 1]
    if twice and not are_few(len(twice), len(labels)):
        check_one_part([Mark(number * EPOCH, None, row.cell(position)) for number, row in numbered], duration)
        raise SleepspinError(f"epoch {twice[0]} has two stages; keep one scoring")
    if twice:
        wording = "epoch {epochs:5} has two stages and is left unscored; keep one of them"
        warnings.append(notice("epoch-with-two-stages", wording, epochs=twice))
    return labels | {number: min(own) if len(own) == 1 else "?" for number, own in stages.items()}


def _blanks(rows: list[Row], body: list[Row]) -> list[int]:
    """For each blank line among the stages, how many stages precede it. Double spacing has none."""
    filled = {row.line for row in rows}
    gaps = [sum(line not in filled for line in range(one.line + 1, other.line)) for one, other in pairwise(body)]
    return [] if len(gaps) > 2 and min(gaps) else [before for before, gap in enumerate(gaps, 1) for _ in range(gap)]
