"""Options that several commands share, and what their values become."""

from __future__ import annotations

from collections.abc import Callable
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from sleepspin.batch.gold_files import GoldFiles
    from sleepspin.io.annotations.marks import ReadOptions
    from sleepspin.io.annotations.scorings import ScoringOptions
    from sleepspin.settings.options import Options

Decorator = Callable[[Any], Any]
Values = dict[str, Any]
# Whether a file can be read is found out when its turn comes, so that it does not stop the others.
PATH = click.Path(path_type=Path, readable=False)


class _Positive(click.ParamType):
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = click.FLOAT.convert(value, param, ctx)
        if not (isfinite(number) and number > 0):
            self.fail(f"{value} is not above zero", param, ctx)
        return number


POSITIVE = _Positive()


def group(*options: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


out = click.option(
    "--out", type=PATH, default="sleepspin-out", metavar="DIR", show_default=True, help="The results' folder."
)
jobs = click.option("--jobs", type=click.IntRange(1, 1024), metavar="N", help="Processes.  [default: the usable cores]")
quiet = click.option("--quiet", "-q", is_flag=True, help="Print errors only.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
span = click.option("--span", multiple=True, metavar="START:END", help="The seconds that were scored; may repeat.")
channel = click.option("--channel", metavar="NAME", help="The channel to score, or global.")


def _with_sensitivity(context: click.Context, option: click.Parameter, assignments: tuple[str, ...]) -> tuple[str, ...]:
    """--sensitivity is short for --set sensitivity=FACTOR. It is eager, so its value is known by now."""
    sensitivity = context.params.get("sensitivity")
    return (f"sensitivity={sensitivity}", *assignments) if isinstance(sensitivity, float) else assignments


parameters = group(
    click.option(
        "--config", metavar="FILE|PRESET", help="YAML parameters, or a preset: paper, slow-fast or release-0.1."
    ),
    click.option(
        "--sensitivity",
        type=POSITIVE,
        metavar="FACTOR",
        help="Divides the spindle threshold; above 1 finds more.  [default: 1]",
        is_eager=True,
    ),
    click.option(
        "--set",
        "assignments",
        multiple=True,
        callback=_with_sensitivity,
        metavar="KEY=VALUE",
        help="One parameter, or METHOD.KEY=VALUE.",
    ),
    click.option("--preprocess", metavar="dual-bpd", help="Remove transients before the method."),
)
signals = group(
    click.option(
        "--channels",
        multiple=True,
        metavar="A,B",
        help="Labels, positions (#3), derivations (C3-M2), C*, E1..E64 or all.  [default: scalp EEG]",
    ),
    click.option("--unit", metavar="V|mV|uV|nV", help="The true unit, if the header's is wrong."),
)
tables = group(
    click.option(
        "--columns", metavar="ROLE=NAME,...", help="A table's columns by name or number, as in onset=Begin,stage=3."
    ),
    click.option("--label-column", metavar="NAME", help="A table's column of stages or event types."),
    click.option(
        "--time-unit",
        type=click.Choice(["s", "ms", "min", "h", "samples", "epochs", "clock", "elapsed"]),
        help="A table's times, if its header does not say.",
    ),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
)
stage_files = group(
    click.option(
        "--stage-codes",
        metavar="SCHEME",
        help="What integer stages mean: yasa, nsrr, dreams, dynamo, ucddb, deltamed, or 0=W,2=N2,...",
    ),
    click.option("--epoch-length", type=POSITIVE, metavar="SECONDS", help="Of a hypnogram with one stage per line."),
)
night = group(
    signals,
    click.option("--invert", is_flag=True, help="The EEG is stored upside down."),
    click.option("--remove-ecg", is_flag=True, help="Subtract the heartbeats from the EEG first."),
    click.option("--hypnogram", metavar="FILE", help="A file, a pattern such as {stem}-hyp.txt, auto or none."),
    click.option("--staging-eeg", metavar="NAME", help="The EEG for --hypnogram auto.  [default: the most central]"),
    click.option("--staging-eog", metavar="NAME", help="The EOG for --hypnogram auto, or none."),
    click.option("--staging-emg", metavar="NAME", help="The chin EMG for --hypnogram auto, or none."),
    stage_files,
    click.option("--stages", metavar="N2,N3", help="The stages to analyse.  [default: N2,N3]"),
    click.option("--epochs", metavar="1-10,25", help="Only these 30 s epochs, counted from 1."),
    click.option(
        "--exclude",
        multiple=True,
        metavar="FILE|EPOCHS",
        help="Artifacts to leave out: a file, a pattern, or epochs as in 3,10-12.",
    ),
    tables,
)
corrections = click.option(
    "--corrections", metavar="FILE", help="A scorer's corrections, or an edited events.csv: a file or a pattern."
)
marks = group(
    click.option("--gold-label", multiple=True, metavar="TEXT", help="A label that marks the event, if it is unusual."),
    click.option(
        "--gold-duration", type=POSITIVE, metavar="SECONDS", help="The length of marks that are single points."
    ),
)
consensus = click.option(
    "--consensus",
    type=click.Choice(["union", "intersection", "majority"]),
    default="union",
    show_default=True,
    help="How several experts combine.",
)
gold = group(
    click.option(
        "--gold",
        multiple=True,
        metavar="FILE",
        help="An expert's scoring, or a pattern such as {stem}-gold.csv; may repeat.",
    ),
    consensus,
    marks,
)
timing = group(
    click.option("--recording", type=PATH, metavar="FILE", help="The recording, for its start, length and rate."),
    click.option("--duration", type=POSITIVE, metavar="SECONDS", help="The recording's length."),
    click.option("--rate", type=POSITIVE, metavar="HZ", help="The recording's sampling rate."),
)


def night_options(values: Values) -> Options:
    from sleepspin.settings.arguments import options_from
    from sleepspin.settings.options import Options

    return options_from(**{name: values[name] for name in Options.__struct_fields__ if name in values})


def reading(values: Values) -> ReadOptions:
    from sleepspin.settings.reading import reading_from

    names = ("stage_codes", "epoch_length", "label_column", "time_unit", "sheet", "recording", "duration", "rate")
    return reading_from(columns=values.get("columns"), **{name: values.get(name) for name in names})


def wanted(values: Values) -> ScoringOptions:
    from sleepspin.io.annotations.scorings import ScoringOptions

    return ScoringOptions(values.get("event"), values["gold_label"], values["gold_duration"])


def gold_files(values: Values) -> GoldFiles:
    from sleepspin.batch.gold_files import GoldFiles

    return GoldFiles(values["gold"], values["consensus"], reading(values), wanted(values))
