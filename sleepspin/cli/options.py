"""Click's options, from the declarations in `settings` and for the commands that read results."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sleepspin.settings import values as parsers
from sleepspin.settings.declaring import TUNE, Option, declared
from sleepspin.settings.options import GROUPS, MarkOptions, MethodOptions, Options, RunOptions

if TYPE_CHECKING:
    from sleepspin.batch.gold_files import GoldFiles
    from sleepspin.io.annotations.marks import ReadOptions
    from sleepspin.io.annotations.scorings import ScoringOptions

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


# Within a group, these come last.
_RARER = ("--staging-", "--save-", "-h")


class _Grouped(click.Option):
    def __init__(self, *arguments: Any, heading: str, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.heading = heading


class GroupedCommand(click.Command):
    """Its help lists the options by purpose."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        by_heading = defaultdict(list)
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (line := parameter.get_help_record(ctx)):
                by_heading[getattr(parameter, "heading", GROUPS[0])].append(line)
        for lines in by_heading.values():
            lines.sort(key=lambda line: line[0].startswith(_RARER))
        for heading in sorted(by_heading, key=GROUPS.index):
            with formatter.section(heading):
                formatter.write_dl(by_heading[heading], col_max=26)


_TYPES: dict[Any, click.ParamType] = {
    Path: PATH,
    parsers.positive: POSITIVE,
    parsers.number: click.FLOAT,
    parsers.processes: click.IntRange(1, 1024),
}


def _as_click(option: Option) -> Decorator:
    settings: dict[str, Any] = {"is_flag": True}
    if option.default is not False:
        kind = click.Choice(option.choices) if option.choices else _TYPES.get(option.parse)
        settings = {"type": kind, "metavar": option.metavar, "multiple": option.repeats}
    if option.default:
        settings |= {"default": str(option.default), "show_default": True}
    flags = option.flag.split()
    return click.option(*flags, option.name, cls=_Grouped, heading=option.group, help=option.help, **settings)


def of_command(command: str, *kinds: Any) -> Decorator:
    """The options of these kinds that a command takes."""
    options = (option for kind in kinds for option in declared(kind).values())
    return group(*(_as_click(option) for option in options if command in option.commands))


def named(*names: str) -> Decorator:
    options = declared(Options) | declared(MethodOptions) | declared(MarkOptions) | declared(RunOptions)
    return group(*(_as_click(options[name]) for name in names))


out, jobs, quiet = named("out"), named("jobs"), named("quiet")
span, consensus, marks = named("span"), named("consensus"), named("gold_label", "gold_duration")
signals = named("channels", "unit", "reference")
tables = named("columns", "label_column", "time_unit", "sheet")
stage_files = named("stage_codes", "epoch_length", "hypnogram_offset")
parameters, night = of_command(TUNE, MethodOptions), of_command(TUNE, Options)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
channel = click.option("--channel", metavar="NAME", help="The channel to score, or global.")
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

    return options_from(**values)


def reading(values: Values) -> ReadOptions:
    from sleepspin.settings.reading import reading_from

    names = ("stage_codes", "epoch_length", "label_column", "time_unit", "sheet", "recording", "duration", "rate")
    return reading_from(
        **{name: values.get(name) or None for name in (*names, "columns", "hypnogram_offset", "exclude_labels")},
        join=values.get("join") or (),
    )


def wanted(values: Values) -> ScoringOptions:
    from sleepspin.io.annotations.scorings import ScoringOptions

    return ScoringOptions(values.get("event"), values["gold_label"], values["gold_duration"])


def gold_files(values: Values) -> GoldFiles:
    from sleepspin.batch.gold_files import GoldFiles

    return GoldFiles(values["gold"], values["consensus"], reading(values), wanted(values))
